// The grammar of lines and the YAML are tap-parser's. Its `Parser` is not given whole streams: it keeps
// every point, and its verdict is green for several kinds of broken stream.
import type * as TapParser from 'tap-parser';
import { isRecord } from '../../../core/util/jsonc.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { INPUT_LIMITS } from '../reader.ts';
import { type Point, pointOf } from './point.ts';

export interface Plan {
  first: number;
  last: number;
  comment: string;
}

export type TapLine =
  | { type: 'point'; point: Point }
  | { type: 'plan'; plan: Plan }
  | { type: 'version'; version: number; kernel: boolean }
  | { type: 'subtest'; name: string }
  | { type: 'bail-out'; reason: string }
  | { type: 'pragma'; strict?: boolean };

let library: typeof TapParser | undefined;

function tapParser(): typeof TapParser {
  library ??= loadPackage<typeof TapParser>('tap-parser');
  return library;
}

/** `text` has no indentation. Comments and lines that are not TAP give undefined. */
export function parseLine(text: string): TapLine | undefined {
  const { lineTypes, Result } = tapParser();
  // A failure that was pasted with no-break spaces must not pass for other text.
  const spaced = text.replace(/^not\sok\s(?:\d+\s)?/, (start) => start.replaceAll('\u00a0', ' '));
  const line = `${spaced.replace(/[\t\u2028\u2029]/g, ' ').trimEnd()}\n`;
  const match = (type: keyof typeof lineTypes): RegExpExecArray | null => lineTypes[type]?.exec(line) ?? null;
  const point = match('testPoint');
  if (point) return { type: 'point', point: pointOf(point, Result) };
  const subtest = match('subtest');
  if (subtest) return { type: 'subtest', name: subtest[1]?.trim() ?? '' };
  const plan = match('plan');
  if (plan) {
    const [first, last] = [Number(plan[1]), Number(plan[2])];
    const isBackwards = last < first && first !== 1;
    return isBackwards ? undefined : { type: 'plan', plan: { first, last, comment: plan[3] ?? '' } };
  }
  const bailOut = match('bailout');
  if (bailOut) return { type: 'bail-out', reason: bailOut[1]?.trim() ?? '' };
  const version = /^(K?)TAP version (\d+)\n/i.exec(line);
  if (version) return { type: 'version', version: Number(version[2]), kernel: version[1] !== '' };
  // prove takes a list of pragmas.
  if (!/^pragma +[+-][\w-]+(?: *, *[+-][\w-]+){0,99}\n/.test(line)) return undefined;
  const sign = /^.*[ ,]([+-])strict(?![\w-])/.exec(line)?.[1];
  return sign ? { type: 'pragma', strict: sign === '+' } : { type: 'pragma' };
}

/** The reason of a plan such as `1..0 # SKIP no database`, or undefined if it is no skip. */
export function skipReason({ comment }: Plan): string | undefined {
  const directive = tapParser().parseDirective(comment);
  if (directive === false || directive[0] !== 'skip') return undefined;
  return directive[1] === true ? '' : String(directive[1]).replace(/^:\s*/, '');
}

const ONLY_A_DURATION = /^duration_ms: ([\d.]+)(?:\ntype: '\w+')?$/;

/** The map in a YAML block without its indentation, or undefined if it holds none. */
export function parseYaml(text: string): Record<string, unknown> | undefined {
  // node:test writes this under every passed point, and the YAML parser would take most of the time.
  const duration = ONLY_A_DURATION.exec(text);
  if (duration) return { duration_ms: Number(duration[1]) };
  if (isTooIntricate(text)) return undefined;
  let found: Record<string, unknown> | undefined;
  const parser = new (tapParser().Parser)();
  parser.on('assert', ({ diag, time }: TapParser.Result) => {
    if (!isRecord(diag)) return;
    found = time === null ? diag : { ...diag, duration_ms: time };
  });
  const lines = text.replace(/[\u2028\u2029]/g, ' ').split('\n');
  withoutWarnings(() => {
    parser.parse('ok\n');
    for (const line of ['---', ...lines, '...']) parser.parse(`  ${line}\n`);
    parser.end();
  });
  return found;
}

/** Entries can also stand many to a line. */
function isTooIntricate(yaml: string): boolean {
  if (yaml.length <= INPUT_LIMITS.yamlLines) return false;
  const unquoted = yaml.replace(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"?/g, '');
  return unquoted.split(/[,[{]|[-?] /, INPUT_LIMITS.yamlLines + 1).length > INPUT_LIMITS.yamlLines;
}

/** The YAML parser warns on stderr of tags such as Perl's, and tap-parser passes it no options. */
function withoutWarnings(action: () => void): void {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    action();
  } finally {
    process.emitWarning = emitWarning;
  }
}

export function withBailOuts(text: string): string {
  return text.replaceAll('Bail out\uff01', 'Bail out!');
}

/** Restores a name. Our TAP writes full-width twins where `#`, `{` and the `!` of `Bail out!` would be syntax. */
export function withSyntax(name: string): string {
  return withBailOuts(name)
    .replace(/\uff03(?=\s*(?:skip|todo|time=))/gi, '#')
    .replace(/\uff5b$/, '{');
}

/** The flat form has a twin for every `#`. */
export function withHashes(text: string): string {
  return withBailOuts(text).replaceAll('\uff03', '#');
}
