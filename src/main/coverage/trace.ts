// Carries counts from the code that ran back to the source. Statements and branches are then found in the
// source itself, so that nothing a transform adds is counted, and the totals are the same however a file ran.
import type { ParseResult, Program } from 'oxc-parser';
import type { CountedRange } from '../../core/protocol/worker-messages.ts';
import type { TransformInput } from '../../runtime/loader/compile/compiled-form.ts';
import { codec, lineStarts } from '../../runtime/loader/compile/edits.ts';
import { transform } from '../../runtime/loader/compile/transform.ts';
import { countAt } from './tally.ts';

type LineAndColumn = [line: number, column: number];
/** Offsets in the transformed code, by offset in the source. */
type Anchors = Map<number, number>;

const IMPORTED = /__vite_(?:ssr_)?import_\d+__/g;

/** `ranges` count the transformed code of `input`, behind a wrapper of `prefix` characters. */
export function traceToSource(
  ranges: CountedRange[],
  input: TransformInput,
  prefix: number,
  program: Program,
): CountedRange[] {
  const { source } = input;
  const { code, mappings = [] } = transform(input, true);
  const codeLines = lineStarts(code);
  const sourceLines = lineStarts(source);
  const anchors: Anchors = new Map();
  for (const [[line, column], original] of links(mappings)) {
    const offset = (sourceLines[original[0]] ?? 0) + original[1];
    if (!anchors.has(offset)) anchors.set(offset, (codeLines[line] ?? code.length) + column);
  }
  anchorImportedNames(anchors, code, program);

  // What has no anchor, such as a bracket or a type, counts as that which follows it.
  const offsets = ascending(anchors.keys());
  let start = 0;
  return offsets.map((offset, index) => {
    const end = Math.min(offset + reach(source, offset), offsets[index + 1] ?? source.length);
    const range: CountedRange = [start, end, countAt(ranges, prefix + (anchors.get(offset) as number))];
    start = end;
    return range;
  });
}

/** A block is counted at its second character, so an anchor speaks for two, unless a function may start there. */
function reach(source: string, offset: number): number {
  return /^[^\w$][(<]/.test(source.slice(offset, offset + 2)) ? 1 : 2;
}

/**
 * The maps leave out the uses of imported names, each of which may be a branch: `a ? B : C`. Those that
 * follow an anchor are paired in order, from the last, since the anchor may stand for a call of one itself.
 */
function anchorImportedNames(anchors: Anchors, code: string, program: Program): void {
  const missing = new Map<number, number[]>();
  let before = -1;
  for (const offset of ascending([...anchors.keys(), ...importedNameOffsets(program)])) {
    const anchor = anchors.get(offset);
    if (anchor !== undefined) before = anchor;
    else missing.set(before, [...(missing.get(before) ?? []), offset]);
  }
  const inCode = ascending(anchors.values());
  for (const [index, from] of inCode.entries()) {
    const names = missing.get(from);
    if (!names) continue;
    const uses = [...code.slice(from, inCode[index + 1]).matchAll(IMPORTED)];
    for (const use of uses.reverse().slice(0, names.length))
      anchors.set(names.pop() as number, from + use.index);
  }
}

function ascending(offsets: Iterable<number>): number[] {
  return [...new Set(offsets)].sort((a, b) => a - b);
}

/** Each mapped place of the final code, in order, with its place in the source. The last pass comes first. */
function links(passes: string[]): [generated: LineAndColumn, original: LineAndColumn][] {
  const [last = [], ...earlier] = passes.map(linksOfPass);
  return earlier.reduce((later, pass) => {
    const originals = new Map<string, LineAndColumn[]>();
    for (const [generated, original] of pass) {
      originals.set(String(generated), [...(originals.get(String(generated)) ?? []), original]);
    }
    return later.flatMap(([generated, between]) =>
      (originals.get(String(between)) ?? []).map((original): [LineAndColumn, LineAndColumn] => [
        generated,
        original,
      ]),
    );
  }, last);
}

function linksOfPass(mappings: string): [generated: LineAndColumn, original: LineAndColumn][] {
  return codec()
    .decode(mappings)
    .flatMap((segments, line) =>
      segments
        .filter((segment) => segment.length > 1)
        .sort(([a], [b]) => a - b)
        .map(([column, , ...original]): [LineAndColumn, LineAndColumn] => [
          [line, column],
          original.slice(0, 2) as LineAndColumn,
        ]),
    );
}

export type Syntax = Pick<ParseResult, 'program' | 'errors'>;

const TYPE_KEYS = new Set(['typeAnnotation', 'typeArguments', 'typeParameters', 'returnType']);
const NEVER_RUNS = /^(ImportDeclaration|ExportSpecifier|TSInterfaceDeclaration|TSTypeAliasDeclaration)$/;

/** The offsets of the identifiers outside types that have the name of an import. */
function importedNameOffsets({ body }: Program): number[] {
  const imports = body.flatMap((node) => (node.type === 'ImportDeclaration' ? node.specifiers : []));
  const names = new Set(imports.map(({ local }) => local.name));
  const offsets: number[] = [];
  const waiting: object[] = names.size > 0 ? [body] : [];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    const { type = '', name = '', start = 0 } = node as { type?: string; name?: string; start?: number };
    if (NEVER_RUNS.test(type)) continue;
    if (type === 'Identifier' && names.has(name)) offsets.push(start);
    for (const [key, child] of Object.entries(node)) {
      if (typeof child === 'object' && child !== null && !TYPE_KEYS.has(key)) waiting.push(child);
    }
  }
  return offsets;
}
