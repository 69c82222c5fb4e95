// What a script refers to: its imports, the modules that it mocks, and paths in its strings. Those two are
// read from its text, where finding too much only makes more tests run.
import { extname } from 'node:path';
import type { ParseResult } from 'oxc-parser';
import {
  COMPUTED_IMPORT,
  parseScript,
  STRING_LITERAL,
  scanImports,
  UNPARSED,
} from '../../core/util/imports.ts';
import { isAsset } from '../../runtime/loader/evaluate/assets.ts';

export interface References {
  /** The modules that it loads or mocks. */
  specifiers: Set<string>;
  /** Those of them of which only types are taken. */
  types: Set<string>;
  /** Other strings that look like paths. */
  mentions: Set<string>;
  /** Why it may use more than that, as the rest of a sentence about the file. */
  doubt?: string;
}

/** `require`, `t.mock.import`, and the calls by which other runners load the module behind a mock. */
const LOADS = String.raw`(?<![\w$])require(?:\.resolve)?|\.mock\s*\.import|\.(?:require|import)(?:Actual|Mock)`;
/** Methods of these names may also have nothing to do with modules. */
const MAY_LOAD = String.raw`\.(?:mock|doMock|unmock|doUnmock|unstable_mockModule|createMockFromModule|module)`;
const CALL = new RegExp(
  String.raw`(?:(${LOADS})|${MAY_LOAD})\s*(?:<[^;]{0,200}?>)?\(\s*(?:${STRING_LITERAL}\s*[,)])?`,
  'g',
);
const LOADS_BY_PATTERN =
  /\bimport\.meta\.glob|\brequire\.context\b|[(,]\s*require\s*[,)]|(?<!\brequire\s*=\s*(?:\w+\.)?)\bcreateRequire\s*\(/g;
const PATH = /['"`]((?:\.\.?\/[^'"`\n]*|[^'"`\s]*\.[a-z][a-z\d]*))(?=['"`])/gi;
const LISTS = /\b(?:readdir|opendir|glob|globby)(?:Sync)?\s*\(/g;
/** What stands between the literal arguments of `join('..', 'src', 'a.js')`. */
const BETWEEN_SEGMENTS = /['"]\s*,\s*['"]/g;
const RUNS_PROGRAMS =
  /^(?:node:)?(?:child_process|worker_threads|cluster)$|^(?:execa|cross-spawn|tinyexec|zx)$/;

/** `mayBeTransformed` says that its syntax may be another runner's. */
export function scan(path: string, source: string, mayBeTransformed = false): References {
  const { imports, doubt } = scanImports(path, source, mayBeTransformed);
  const specifiersOf = (isType: boolean): Set<string> =>
    new Set(imports.flatMap((each) => (Boolean(each.isType) === isType ? each.specifier : [])));
  const values = specifiersOf(false);
  const found: References = { specifiers: new Set(), types: specifiersOf(true), mentions: new Set(), doubt };

  let parsed: ParseResult | undefined;
  const parse = (): ParseResult => (parsed ??= parseScript(path, source));
  const isCode = ({ index }: RegExpExecArray): boolean =>
    !/\/[*/]|^\s*\*/.test(source.slice(source.lastIndexOf('\n', index) + 1, index)) ||
    !parse().comments.some(({ start, end }) => start <= index && index < end);
  for (const call of source.matchAll(CALL)) {
    if (!isCode(call)) continue;
    const specifier = call.slice(2).find((group) => group !== undefined);
    if (specifier !== undefined) values.add(specifier);
    else if (call[1]) found.doubt ??= COMPUTED_IMPORT;
  }
  if ([...source.matchAll(LOADS_BY_PATTERN)].some(isCode)) found.doubt ??= COMPUTED_IMPORT;
  if ([...values].some((specifier) => RUNS_PROGRAMS.test(specifier)))
    found.doubt ??= 'may run other programs';
  if ([...source.matchAll(LISTS)].some(isCode)) found.doubt ??= 'lists a folder';

  found.specifiers = new Set([...values, ...found.types]);
  for (const specifier of values) found.types.delete(specifier);
  for (const [, text = ''] of `${source}\n${source.replace(BETWEEN_SEGMENTS, '/')}`.matchAll(PATH))
    if (!found.specifiers.has(text)) found.mentions.add(text);
  return found;
}

/** For a file that is no script. A style sheet names others without their extension, and Sass without their `_`. */
export function scanOther(path: string, source: string): References {
  const found: References = { specifiers: new Set(), types: new Set(), mentions: new Set() };
  if (!isAsset(path)) return { ...found, doubt: UNPARSED };
  for (const [, quoted, bare] of source.matchAll(/['"]([^'"\s]+)['"]|url\(([^'"\s)]+)\)/g)) {
    const name = (quoted ?? (bare as string)).replace(/^[~@]\//, '');
    for (const each of [name, name.replace(/[^/]+$/, '_$&'), `${name}/index`, `${name}/_index`])
      for (const extension of ['', extname(path), '.css']) found.mentions.add(each + extension);
  }
  return found;
}

/** For a file that only its runner can parse. */
export function doubtInText(source: string): string | undefined {
  const isComputed = /\b(import|require)\(\s*[^'"\s]/.test(source) || source.search(LOADS_BY_PATTERN) >= 0;
  return isComputed ? COMPUTED_IMPORT : undefined;
}
