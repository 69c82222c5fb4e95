// What a debugger needs of compiled code: a source map in it, and its imports under their own names.
import { pathToFileURL } from 'node:url';
import type { SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { unlessThrown } from '../../../core/model/errors.ts';
import { toJson } from '../../../core/unpatched/builtins.ts';
import { parseScript } from '../../../core/util/imports.ts';
import { type Compiled, evaluateScript } from './commonjs-source.ts';
import { codec, type Edit, EditedText } from './edits.ts';

export interface MappedCode {
  path: string;
  source: string;
  code: string;
  /** Those of each pass, the last one first. */
  mappings: string[];
}

interface Form {
  /** Unless it is an ES module, the code is a function's body, which `prefix` starts. */
  isModule?: boolean;
  prefix?: string;
  /** What stands around that body. */
  start?: string;
  end?: string;
}

type Segment = [column: number, source: number, sourceLine: number, sourceColumn: number];

const LINE_BREAK = /\r\n?|[\n\u2028\u2029]/;
/** A variable, and any property of it that is read. */
const USE = /(?<![\w$]|(?<!\.)\.)([\w$]+)(?:\.([\w$]+))?/g;
const IMPORTS = '__tapframe_imports__';

let isOn = false;

export function compileForDebugger(on: boolean): void {
  isOn = on;
}

export function compilesForDebugger(): boolean {
  return isOn;
}

/**
 * Gives the function with these parameters, whose body is `prefix` and the code. It is compiled as a script, since
 * a debugger can stop before one to set its breakpoints, and cannot before what `compileFunction` gives.
 */
export function compileDebuggable(given: MappedCode, parameters: string[], prefix = ''): Compiled {
  return evaluateScript(
    debuggable(given, { prefix, start: `(function (${parameters}) {`, end: '\n})' }),
    given.path,
  );
}

/** The code with an inline source map. No line moves, so stacks are mapped as ever. */
export function debuggable(given: MappedCode, { prefix = '', start = '', end = '', isModule }: Form): string {
  const { path, source } = given;
  const code = given.code.replace(/^#!/, '//');
  const lines = { source: source.split(LINE_BREAK), code: code.split(LINE_BREAK) };
  const segments = composed(given.mappings, lines.code);
  const names = nameSegments(segments, lines);
  const prefixed = new EditedText(code, [{ start: 0, end: 0, text: prefix }]);
  const edits = isModule ? [] : importScope(prefixed.text, importedValues(given, segments, lines));
  const edited = new EditedText(prefixed.text, [{ start: 0, end: 0, text: start }, ...edits]);
  const moved = codec().decode(edited.moveGenerated(prefixed.moveGenerated(codec().encode(segments))));
  // --inspect-brk stops in the prefix.
  if (moved[0]?.[0]?.[0] !== 0) moved[0]?.unshift([0, 0, 0, 0]);
  const sources = [pathToFileURL(path).href];
  const map = { version: 3, sources, sourcesContent: [source], names, mappings: codec().encode(moved) };
  // In two parts, so that no tool takes this line for the bundle's own comment.
  const comment = ['//#', 'sourceMappingURL=data:application/json;base64,'].join(' ');
  return `${edited.text}${end}\n${comment}${Buffer.from(toJson(map)).toString('base64')}\n`;
}

/** One map for all passes. A breakpoint on a statement that was blanked would slide to another, so those are left out. */
function composed(passes: string[], code: string[]): SourceMapSegment[][] {
  const [last = [], ...earlier] = passes.map((mappings) => codec().decode(mappings));
  return last.map((segments, line) =>
    segments.flatMap((segment) => {
      let found: SourceMapSegment | undefined = /\S/.test(code[line]?.[segment[0]] ?? '')
        ? segment
        : undefined;
      for (const pass of earlier) {
        const [, , inLine = -1, column = 0]: number[] = found ?? [];
        found = pass[inLine]?.findLast(([start]) => start <= column) ?? pass[inLine]?.[0];
      }
      return found && found.length > 1 ? [[segment[0], 0, found[2], found[3]] as Segment] : [];
    }),
  );
}

interface Lines {
  source: string[];
  code: string[];
}

function wordAt(line: string | undefined, column: number): string {
  return /^[\p{ID_Continue}$]*/u.exec(line?.slice(column, column + 200) ?? '')?.[0] ?? '';
}

/** Compilers rename a variable that hides another, as to `total2` or `_total`. Debuggers undo that by these names. */
function nameSegments(segments: SourceMapSegment[][], { source, code }: Lines): string[] {
  const names: string[] = [];
  for (const [line, own] of segments.entries())
    for (const segment of own as Segment[]) {
      const [name, compiled] = [wordAt(source[segment[2]], segment[3]), wordAt(code[line], segment[0])];
      // In `_sum.sum`, it is the module that has the name.
      const isModule = code[line]?.[segment[0] + compiled.length] === '.';
      if (name && name !== compiled && !isModule && compiled.replace(/^_+|[$_]?\d+$/g, '') === name)
        segment.push(names.push(name) - 1);
    }
  return names;
}

/** For each imported name, what the code reads in its place, such as `_sum.sum`. Every compiler has its own. */
function importedValues(
  { path, source }: MappedCode,
  segments: SourceMapSegment[][],
  lines: Lines,
): Map<string, string> {
  const imports = unlessThrown(() => parseScript(path, source).module.staticImports) ?? [];
  const entries = new Map(
    imports.flatMap((each) => each.entries).map((entry) => [entry.localName.value, entry]),
  );
  const ownWords = new Set(source.match(/[\w$]+/g));
  const values = new Map<string, string>();
  // Not every compiler maps these reads themselves, so those of a line are paired with its source's by their order.
  for (const [line, text] of entries.size > 0 ? lines.code.entries() : []) {
    const rows = new Set((segments[line] as Segment[] | undefined)?.map(([, , row]) => row));
    const inCode = [...text.matchAll(USE)];
    const reads = inCode.filter(([, variable = '', member]) => member && !ownWords.has(variable));
    const kept = new Set(inCode.map(([, variable]) => variable));
    const uses = [
      ...[...rows]
        .map((row) => lines.source[row])
        .join('\n')
        .matchAll(USE),
    ].flatMap(([, name = '', property]) => {
      const imported = kept.has(name) ? undefined : entries.get(name)?.importName;
      const isNamespace = (imported?.kind as string) === 'NamespaceObject';
      return imported
        ? [{ name, isNamespace, member: isNamespace ? property : (imported.name ?? 'default') }]
        : [];
    });
    for (const use of uses) {
      const alike = uses.filter(({ member }) => member === use.member);
      const fitting = reads.filter(([, , member]) => member === use.member);
      const read = fitting.length === alike.length && fitting[alike.indexOf(use)];
      if (read && !values.has(use.name)) values.set(use.name, read[Number(use.isNamespace)] as string);
    }
  }
  return values;
}

/** Puts a scope with a getter for each import around the code. The compiled code uses none of those names. */
function importScope(code: string, values: Map<string, string>): Edit[] {
  const variables = [...values.values()].map((value) => value.replace(/\..*/, '').replaceAll('$', '\\$'));
  const at = code.search(new RegExp(String.raw`\b(const|let|var) ([\w$]+,)*(${variables.join('|')})\b`));
  if (values.size === 0 || at < 0) return [];
  const getters = [...values].map(
    ([name, value]) =>
      `({}).constructor.defineProperty(${IMPORTS},"${name}",{enumerable:true,configurable:true,get:()=>${value}});`,
  );
  const insertions: [number, string][] = [
    [0, `var ${IMPORTS}={__proto__:null};with(${IMPORTS})return function(){`],
    [at, `;${getters.join('')}`],
    [code.length, '\n}.apply(this,arguments)'],
  ];
  return insertions.map(([start, text]) => ({ start, end: start, text }));
}
