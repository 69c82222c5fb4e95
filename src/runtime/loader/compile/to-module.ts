// Turns an ES module into a generator that can be linked and evaluated again and again. Compiling once and
// calling it for each test file is far cheaper than Node's ES modules, which can be neither reused nor freed.
import type { OxcError } from 'oxc-transform';
import { oxcParser } from '../../../core/util/imports.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import {
  blank,
  DEFAULT_EXPORT,
  type ImportRequest,
  importVariable,
  LINK,
  type Transformed,
} from './compiled-form.ts';

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
/** Allows for comments, which oxc copies from the source into the statements that it generates. */
const GAP = String.raw`(?:\s|/\*(?:(?!\*/)[^])*\*/|//.*\n)*`;
const STRINGS = new RegExp(STRING, 'g');
const EXPORT = new RegExp(
  String.raw`Object\.defineProperty\(__vite_ssr_exports__, (${STRING}), \{\n\tenumerable: true,\n\tconfigurable: true,\n\tget\(\) \{${GAP}return ${GAP}(.*);${GAP}\}\n\}\);`,
  'g',
);
const IMPORT = new RegExp(
  String.raw`(?<=^|\*/ ?)const __vite_ssr_import_(\d+)__ = await __vite_ssr_import__\(${GAP}(${STRING})(?:,${GAP}\{ importedNames: \[((?:[\s,]|${STRING})*)\] \})?${GAP}\);(${GAP}__vite_ssr_exportAll__\(\w+\);)?`,
  'gm',
);
const PASSED_ON = /^__vite_ssr_import_(\d+)__(?:\.(.+)|\[(.+)\])?$/;
const TAG = /__vite_ssr_import_(\d+)__(\.[\p{ID_Continue}$]+)(?=`)/gu;
const NAMELESS_FUNCTION = /\bexport\s+default\s+(?:async\s+)?function\s*\*?\s*\(/;

export function toModule(javascript: string, sourcemap: boolean): Transformed & { errors: OxcError[] } {
  const oxc = loadPackage<typeof import('oxc-transform')>('oxc-transform');
  const linked = oxc.moduleRunnerTransformSync('module.mjs', splitMixedImports(javascript), { sourcemap });
  const requests: ImportRequest[] = [];
  const locals: Transformed['locals'] = [];
  const reexports: Transformed['reexports'] = [];
  // oxc's statements for imports and exports become data, so that a graph can be linked before any of it runs.
  let code = linked.code
    .replace(/^#!/, '//')
    .replace(EXPORT, (statement, name: string, value: string) => {
      const [, request, plain, quoted] = PASSED_ON.exec(value) ?? [];
      const imported = plain ?? (quoted && unquote(quoted));
      if (request === undefined) locals.push([unquote(name), value]);
      else if (imported === undefined) reexports.push([unquote(name), Number(request)]);
      else reexports.push([unquote(name), Number(request), imported]);
      return blank(statement);
    })
    .replace(IMPORT, (statement, index: string, specifier: string, names?: string, star?: string) => {
      const request: ImportRequest = { specifier: unquote(specifier) };
      if (names !== undefined) request.names = names.match(STRINGS)?.map(unquote) ?? [];
      if (star) request.star = true;
      requests[Number(index)] = request;
      return blank(statement);
    });
  if (NAMELESS_FUNCTION.test(javascript)) code = hoistDefault(code);

  const used = new Set(Array.from(code.matchAll(/__vite_ssr_import_(\d+)__/g), ([, index]) => Number(index)));
  const variables = new Map(
    [...used].filter((index) => requests[index]).map((index) => [index, [importVariable(index)]]),
  );
  for (const [index, request] of requests.entries()) {
    const passedOn = reexports.some(([, from, imported]) => from === index && imported === undefined);
    if (!request.names && (used.has(index) || passedOn)) request.whole = true;
  }
  // A template tag must not get its module as `this`. The shorter name makes room for the brackets.
  code = code.replace(TAG, (tag, index: string, member: string) => {
    if (!requests[Number(index)]?.names) return tag;
    variables.set(Number(index), [importVariable(Number(index)), `__vite_import_${index}__`]);
    return `(0,__vite_import_${index}__${member})`;
  });
  locals.sort(([a], [b]) => (a < b ? -1 : 1));
  const mappings = sourcemap ? [linked.map?.mappings ?? ''] : undefined;
  const header = linkingCode(locals, variables);
  return { format: 'module', code, header, requests, locals, reexports, mappings, errors: linked.errors };
}

/** The generator's first step: it yields a getter for each export, and a function that binds an import. */
function linkingCode(locals: Transformed['locals'], variables: Map<number, string[]>): string {
  const declared = variables.size > 0 ? `var ${[...variables.values()].flat()};` : '';
  const cases = [...variables].map(([index, names]) => `case ${index}:${names.join('=')}=namespace;break;`);
  const bind = cases.length > 0 ? `,(request,namespace)=>{switch(request){${cases.join('')}}}` : '';
  return `${declared}${LINK}([${locals.map(([, variable]) => `()=>${variable}`)}]${bind});yield;`;
}

function hoistDefault(code: string): string {
  return code.replace(
    new RegExp(String.raw`^const ${DEFAULT_EXPORT} = ((?:async )?function\*?) ?(?=\()`, 'm'),
    (start, keywords: string) => `${keywords} ${DEFAULT_EXPORT}`.padEnd(start.length),
  );
}

function unquote(literal: string): string {
  return literal.includes('\\') ? Function(`return ${literal}`)() : literal.slice(1, -1);
}

/** oxc loses the `a` of `import a, * as b from 'x'`, so that becomes two imports, on the same lines. */
function splitMixedImports(code: string): string {
  if (!/\bimport\s+[^\s,;'"{(]+\s*,\s*\*/.test(code)) return code;
  return oxcParser()
    .parseSync('module.mjs', code)
    .module.staticImports.reduceRight((text, { entries, moduleRequest }) => {
      const [first, second] = entries;
      if (!first || (second?.importName.kind as string) !== 'NamespaceObject') return text;
      const comma = text.indexOf(',', first.localName.end);
      const from = text.slice(moduleRequest.start, moduleRequest.end);
      return `${text.slice(0, comma)} from ${from};import ${text.slice(comma + 1)}`;
    }, code);
}
