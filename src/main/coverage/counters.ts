import { pathToFileURL } from 'node:url';
import type { FileCoverageData, Range } from 'istanbul-lib-coverage';
import type { CountedRange } from '../../core/protocol/worker-messages.ts';
import { type Counters, tidied } from './measurement.ts';
import type { Syntax } from './trace.ts';

type Convert = typeof import('ast-v8-to-istanbul').convert;

/** The converter keeps counts in 32 bits. */
const LARGEST_COUNT = 2 ** 32 - 1;

export interface Counted {
  /** Missing if the file has nothing to count. */
  counters?: Counters;
  syntaxError?: { line: number; message: string };
}

/** Finds the statements, functions and branches of a source file, and gives each its count in `ranges`. */
export async function countSource(
  path: string,
  source: string,
  { program, errors }: Syntax,
  ranges: CountedRange[],
): Promise<Counted> {
  const [error] = errors;
  if (error) {
    const line = source.slice(0, error.labels.at(-1)?.start ?? 0).split('\n').length;
    return { counters: uncoveredLines(source), syntaxError: { line, message: error.message } };
  }
  const v8Ranges = ranges.map(([startOffset, endOffset, count]) => ({
    startOffset,
    endOffset,
    count: Math.min(count, LARGEST_COUNT),
  }));
  // It is an ES module, which `require` loads with a warning on some versions of Node.
  const { convert } = await import('ast-v8-to-istanbul');
  const converted = await convert({
    // The converter would follow this comment to other files.
    code: source.replaceAll('sourceMappingURL=', 'sourceMappingURL:'),
    ast: { ...program, body: program.body.filter((statement) => !isAmbient(statement)) },
    coverage: {
      url: pathToFileURL(path).href,
      functions: [{ functionName: '', isBlockCoverage: true, ranges: v8Ranges }],
    },
    ignoreNode: isOverload,
  } as Parameters<Convert>[0]);
  const [data] = Object.values(converted) as FileCoverageData[];
  const isEmpty = !data || [data.s, data.f, data.b].every((counts) => Object.keys(counts).length === 0);
  return isEmpty ? {} : { counters: tidied(data, source) };
}

function isAmbient(statement: object): boolean {
  const { declare, declaration } = statement as { declare?: boolean; declaration?: { declare?: boolean } };
  return Boolean(declare || declaration?.declare);
}

function isOverload(node: unknown): boolean {
  const { type, value } = node as { type: string; value?: { body: unknown } };
  return type === 'MethodDefinition' && !value?.body;
}

/** For a file that cannot be parsed. Leaving it out would raise the figures. */
function uncoveredLines(source: string): Counters {
  const places = source.split(/\r?\n/).flatMap((text, index): Range[] => {
    const line = index + 1;
    return text.trim() ? [{ start: { line, column: 0 }, end: { line, column: text.length } }] : [];
  });
  const statementMap = Object.fromEntries(places.entries());
  const s = Object.fromEntries(places.map((_, index) => [index, 0]));
  return { statementMap, fnMap: {}, branchMap: {}, s, f: {}, b: {} };
}
