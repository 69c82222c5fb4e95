// What a script refers to, read from its text. It may find too much, as in a string that holds code, which
// only makes more tests run.
import type { ParseResult } from 'oxc-parser';
import { loadPackage } from '../../core/util/load-package.ts';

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

const COMPUTED = 'has a computed import';
const LITERAL = String.raw`(?:'([^'\\\n]*)'|"([^"\\\n]*)"|\x60([^\x60\\$]*)\x60)`;
const WHOLE_LITERAL = new RegExp(`^${LITERAL}$`);
/** `require`, `t.mock.import`, and the calls by which other runners load the module behind a mock. */
const LOADS = String.raw`(?<![\w$])require(?:\.resolve)?|\.mock\s*\.import|\.(?:require|import)(?:Actual|Mock)`;
/** Methods of these names may also have nothing to do with modules. */
const MAY_LOAD = String.raw`\.(?:mock|doMock|unmock|doUnmock|unstable_mockModule|createMockFromModule|module)`;
const CALL = new RegExp(
  String.raw`(?:(${LOADS})|${MAY_LOAD})\s*(?:<[^;]{0,200}?>)?\(\s*(?:${LITERAL}\s*[,)])?`,
  'g',
);
const LOADS_BY_PATTERN =
  /\bimport\.meta\.glob|\brequire\.context\b|[(,]\s*require\s*[,)]|(?<!\brequire\s*=\s*(?:\w+\.)?)\bcreateRequire\s*\(/g;
const PATH = /['"`]((?:\.\.?\/[^'"`\n]*|[^'"`\s]*\.[a-z][a-z\d]*))(?=['"`])/gi;
const RUNS_PROGRAMS =
  /^(?:node:)?(?:child_process|worker_threads|cluster)$|^(?:execa|cross-spawn|tinyexec|zx)$/;

const PLAIN_IMPORT = /^[ \t]*(?:import|export)\s+(type\s+)?(?:[\w$*{},\s]*?\bfrom\s*)?['"]([^'"\\\n]+)['"]/gm;
const ANY_IMPORT = /\b(?:from|import)\s*(?:['"]|\/[*/])|(?<![.\w$])import\s*\(|\.\.\.import\b/g;

interface Imports {
  values: string[];
  types: string[];
  doubt?: string;
}

/**
 * Parsing takes most of the time, so a file whose imports are all plain statements is not parsed, unless
 * `mayBeTransformed` says that its syntax may be another runner's.
 */
export function scan(path: string, source: string, mayBeTransformed = false): References {
  let parsed: ParseResult | undefined;
  const parse = (): ParseResult => (parsed ??= parseScript(path, source));
  const imports = (mayBeTransformed ? undefined : plainImports(source)) ?? parsedImports(parse(), source);
  const values = new Set(imports.values);
  const found: References = {
    specifiers: new Set(),
    types: new Set(imports.types),
    mentions: new Set(),
    doubt: imports.doubt,
  };

  const isCode = ({ index }: RegExpExecArray): boolean =>
    !/\/[*/]|^\s*\*/.test(source.slice(source.lastIndexOf('\n', index) + 1, index)) ||
    !parse().comments.some(({ start, end }) => start <= index && index < end);
  for (const call of source.matchAll(CALL)) {
    if (!isCode(call)) continue;
    const specifier = textOf(call.slice(2));
    if (specifier !== undefined) values.add(specifier);
    else if (call[1]) found.doubt ??= COMPUTED;
  }
  if ([...source.matchAll(LOADS_BY_PATTERN)].some(isCode)) found.doubt ??= COMPUTED;
  if ([...values].some((specifier) => RUNS_PROGRAMS.test(specifier)))
    found.doubt ??= 'may run other programs';

  found.specifiers = new Set([...values, ...found.types]);
  for (const specifier of values) found.types.delete(specifier);
  for (const [, text = ''] of source.matchAll(PATH))
    if (!found.specifiers.has(text)) found.mentions.add(text);
  return found;
}

function plainImports(source: string): Imports | undefined {
  const imports: Imports = { values: [], types: [] };
  for (const [, isType, specifier = ''] of source.matchAll(PLAIN_IMPORT))
    imports[isType ? 'types' : 'values'].push(specifier);
  const isAll = imports.values.length + imports.types.length === (source.match(ANY_IMPORT)?.length ?? 0);
  return isAll ? imports : undefined;
}

function parseScript(path: string, source: string): ParseResult {
  const { parseSync } = loadPackage<typeof import('oxc-parser')>('oxc-parser');
  // Other runners allow JSX in any JavaScript file.
  const lang = /\.[cm]?js$/.test(path) ? 'jsx' : undefined;
  const asModule = parseSync(path, source, { lang, sourceType: 'module' });
  if (asModule.errors.length === 0) return asModule;
  const asCommonJs = parseSync(path, source, { lang, sourceType: 'commonjs' });
  return asCommonJs.errors.length === 0 ? asCommonJs : asModule;
}

function parsedImports({ module, errors }: ParseResult, source: string): Imports {
  const imports: Imports = {
    values: [],
    types: [],
    doubt: errors.length > 0 ? 'cannot be parsed' : undefined,
  };
  for (const { moduleRequest, entries } of module.staticImports) {
    const isType = entries.length > 0 && entries.every((entry) => entry.isType);
    imports[isType ? 'types' : 'values'].push(moduleRequest.value);
  }
  for (const { moduleRequest, isType } of module.staticExports.flatMap(({ entries }) => entries))
    if (moduleRequest) imports[isType ? 'types' : 'values'].push(moduleRequest.value);
  for (const { moduleRequest } of module.dynamicImports) {
    const specifier = textOf(
      WHOLE_LITERAL.exec(source.slice(moduleRequest.start, moduleRequest.end))?.slice(1),
    );
    if (specifier === undefined) imports.doubt ??= COMPUTED;
    else imports.values.push(specifier);
  }
  return imports;
}

function textOf(groups: (string | undefined)[] | undefined): string | undefined {
  return groups?.find((group) => group !== undefined);
}
