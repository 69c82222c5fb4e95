// Rewrites the condition of each check so that a failure can show its values. In outline,
// `t.assert(total(items) === 9)` becomes `t.assert((c = (a = total(b = items)) === 9, c || keep([a, b]), c))`.
// The call keeps its arguments, and the values are in the function's own variables, so a check that holds
// allocates nothing, and recursion and `await` need no care.
import {
  type ConditionLayout,
  HOOKS_NAME,
  NOT_EVALUATED,
  valueVariable,
} from '../../../api/checks/condition-record.ts';
import { toJson, unpatched } from '../../../core/unpatched/builtins.ts';
import { isProjectFile } from '../../../core/util/file-kinds.ts';
import { oxcParser } from '../../../core/util/imports.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { cached } from '../cache/transform-cache.ts';
import type { Precompiled, Transformed, TransformInput } from '../compile/compiled-form.ts';
import { type Edit, EditedText } from '../compile/edits.ts';
import { descendants, type Node } from '../typescript/syntax.ts';
import { type FoundCheck, findChecks, mayHaveChecks } from './find-checks.ts';
import { ConditionParts } from './parts.ts';

const HOOKS = `globalThis.${HOOKS_NAME}?.`;

/** Gives what `transform` makes of the file with its conditions rewritten. Positions are those of the source. */
export function withConditionValues(
  input: TransformInput,
  transform: (input: TransformInput) => Transformed,
): Transformed {
  const edited = rewrite(input, input.path.endsWith('.cts') ? 'unambiguous' : 'module');
  if (!edited) return transform(input);
  let result: Transformed;
  try {
    result = transform({ ...input, source: edited.text });
  } catch {
    // Transform the source as it is, so that a syntax error has its own position.
    return transform(input);
  }
  const { mappings, warnings } = result;
  return {
    ...result,
    mappings: mappings?.map((pass, index) =>
      index === mappings.length - 1 ? edited.moveOriginal(pass) : pass,
    ),
    warnings: warnings?.map((warning) => ({ ...warning, offset: edited.offsetBefore(warning.offset) })),
  };
}

/** Rewrites the conditions of plain CommonJS, which has no other transform. Undefined if it has none. */
export function commonJsWithConditionValues({ path, source }: TransformInput): Precompiled | undefined {
  if (!isProjectFile(path) || !mayHaveChecks(source)) return undefined;
  const { code, mappings } = cached({ path, source }, 'conditions', () => {
    const edited = rewrite({ path, source }, 'commonjs');
    return { code: edited?.text, mappings: edited?.moveOriginal() };
  });
  return code ? { code, format: 'commonjs', mappings } : undefined;
}

function rewrite(
  { path, source }: Pick<TransformInput, 'path' | 'source'>,
  sourceType: 'module' | 'commonjs' | 'unambiguous',
): EditedText | undefined {
  if (!isProjectFile(path) || !mayHaveChecks(source)) return undefined;
  const program = unpatched(() => {
    const parsed = oxcParser().parseSync(path, source, { sourceType, preserveParens: true });
    return parsed.errors.length === 0 ? (parsed.program as Node) : undefined;
  });
  if (!program) return undefined;
  const { checks, names } = findChecks(program);
  const wraps: Wrap[] = [];
  const variables = new Map<Node, Set<string>>();
  const handlers = new Set<Node>();
  for (const check of checks) {
    const [condition] = check.call.arguments;
    if (!condition) continue;
    const parts = new ConditionParts(condition, check.wanted, names);
    if (parts.parts.every(({ role }) => role === 'hidden')) continue;
    const declared = getOrCreate(variables, check.owner, () => new Set());
    wraps.push(...wrapsFor(check, parts, source, declared));
    for (const handler of check.handlers) handlers.add(handler);
  }
  if (wraps.length === 0) return undefined;

  const openings: Edit[] = [];
  const closings: Edit[] = [];
  const close = (at: number, text: string): unknown =>
    closings.push({ start: at, end: at, text, isUnmapped: true });
  const bodies: Wrap[] = [];
  for (const [{ body }, declared] of variables) {
    const declaration = `var ${[...declared]};`;
    if (body.type === 'BlockStatement') close(body.end - 1, `;${declaration}`);
    else bodies.push([body, `{${declaration}return `, '}']);
  }
  for (const { param, body } of handlers)
    if (param?.type === 'Identifier') close(body.start + 1, `${HOOKS}restore(${param.name});`);
  const outerFirst = [...bodies, ...wraps].sort(([a], [b]) => a.start - b.start || b.end - a.end);
  for (const [{ start, end }, before, after] of outerFirst) {
    openings.push({ start, end: start, text: before });
    close(end, after);
  }
  return new EditedText(source, [...closings.reverse(), ...openings]);
}

type Wrap = [node: Node, before: string, after: string];

function wrapsFor(
  { call, wanted, depth }: FoundCheck,
  { parts, equalities }: ConditionParts,
  source: string,
  declared: Set<string>,
): Wrap[] {
  const [condition, ...notes] = call.arguments as [Node, ...Node[]];
  const [result, record] = [valueVariable(depth, 0), valueVariable(depth, 1)];
  const values = parts.map(({ printed }, index) => valueVariable(depth, index + 2, printed));
  for (const name of [result, record, ...values]) declared.add(name);
  const layout: ConditionLayout = {
    text: source.slice(condition.start, condition.end),
    parts: parts.map(({ node, role, changedBy }) => ({
      start: node.start - condition.start,
      end: node.end - condition.start,
      role,
      changedBy,
    })),
    equalities,
  };
  const optional = values.filter((_, index) => parts[index]?.isOptional);
  const reset = optional.length > 0 ? `${optional.join('=')}=${literal(NOT_EVALUATED)},` : '';
  const recorded = `[${literal(toJson(layout))},${values}]`;
  const keep = `${record}&&(${HOOKS}keep(${record}),${record}=0)`;
  // Other tests may fail checks while this one's note is awaited, so record after it.
  const lastNote = notes.some(mayWait) && notes.at(-1)?.type !== 'SpreadElement' ? notes.at(-1) : undefined;
  const afterwards = [
    `${record}=${wanted ? '!' : ''}${result}&&${recorded}`,
    ...(lastNote ? [] : [keep]),
    // Clear the variables: a test may be waiting for one of the values to be collected as garbage.
    `${values.join('=')}=0`,
    `${result}===${wanted}?${wanted}:[${result},${result}=0][0]`,
  ];
  return [
    [condition, `(${reset}${result}=`, `,${afterwards})`],
    ...parts.map(({ node }, index): Wrap => [node, `(${values[index]}=`, ')']),
    ...(lastNote ? [[lastNote, '[', `,${keep}][0]`] as Wrap] : []),
  ];
}

function mayWait(note: Node): boolean {
  return descendants(note).some(({ type }) => type === 'AwaitExpression' || type === 'YieldExpression');
}

function literal(text: string): string {
  return toJson(text).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`);
}
