// Words the values of a failed condition. It only looks at them, so no part is evaluated again.
import { types } from 'node:util';
import { unlessThrown } from '../../core/model/errors.ts';
import { fromJson } from '../../core/unpatched/builtins.ts';
import { compare } from './compare.ts';
import { type ConditionLayout, type ConditionRecord, NOT_EVALUATED, type Part } from './condition-record.ts';
import type { Explain, Finding } from './failure-messages.ts';
import { formatInline } from './format-value.ts';
import { RECORDER } from './outcome.ts';
import { argumentText } from './source-call.ts';
import { isMap, isObject, isSelfContained, isSet } from './values.ts';

const MOST_LINES = 20;
const LONGEST_VALUE = 200;
const LONGEST_OWNER = 100;
/** Two values up to this length are quicker to read than their diff. */
const SHORT = 40;
const MOST_OBJECTS = 10_000;

const { isProxy } = types;
const ownProcess = process;

/** Adds the values to what `explain` finds, if they are those of the condition that it is about. */
export function withValues(explain: Explain, record: ConditionRecord | undefined): Explain {
  if (!record) return explain;
  return (sources) => {
    const finding = explain(sources);
    const [json, ...values] = record;
    const layout: ConditionLayout = fromJson(json);
    // A method of the same name that is not ours leaves its record behind.
    if (argumentText(layout.text) !== sources[0]) return finding;
    const { remark, ...sides } = unlessThrown(() => difference(layout, values)) ?? {};
    const lines = [finding.message + (remark ? `; ${remark}` : ''), ...valueLines(layout, values)];
    return { ...finding, ...sides, message: lines.join('\n') };
  };
}

function valueLines({ text, parts }: ConditionLayout, values: unknown[]): string[] {
  const facts = new Set<string>();
  for (const [index, part] of parts.entries()) {
    const value = values[index];
    if (part.role === 'hidden' || value === NOT_EVALUATED || isSurroundings(value)) continue;
    const fact = factAbout(argumentText(text.slice(part.start, part.end)), value, part);
    if (fact) facts.add(fact);
  }
  const shown = [...facts].slice(0, MOST_LINES);
  if (facts.size > shown.length) shown.push(`${facts.size - shown.length} more`);
  return shown.map((fact, index) => `  ${index === 0 ? 'where' : 'and'} ${fact}`);
}

function factAbout(source: string, value: unknown, { role, changedBy }: Part): string | undefined {
  const shown = formatInline(value, role === 'owner' ? LONGEST_OWNER : LONGEST_VALUE);
  const repeatsName = typeof value === 'function' && (role === 'owner' || shown.includes(` ${source}`));
  if (repeatsName || shown === source) return undefined;
  return `${source} is ${shown}${changedBy && isObject(value) ? ` after ${changedBy}()` : ''}`;
}

/** These say nothing about a failure, and the environment holds the secrets of a CI job. */
function isSurroundings(value: unknown): boolean {
  if (value === ownProcess || value === ownProcess.env || value === globalThis) return true;
  return isObject(value) && !isProxy(value) && Object.hasOwn(value, RECORDER);
}

/** The diff for the last pair that should have been equal and was not, if either side is long. */
function difference(
  { equalities }: ConditionLayout,
  values: unknown[],
): (Omit<Finding, 'message'> & { remark?: string }) | undefined {
  const pair = equalities
    .map((indexes) => indexes.map((index) => values[index]))
    .findLast((sides) => !sides.includes(NOT_EVALUATED) && sides[0] !== sides[1]);
  if (!pair || pair.some(isSurroundings)) return undefined;
  const [actual, expected] = pair;
  const areTexts = typeof actual === 'string' && typeof expected === 'string';
  if (!areTexts && !(isObject(actual) && isObject(expected) && isPlainData(pair))) return undefined;
  const shown = compare(actual, expected);
  if (!areTexts && !shown.diff && shown.actual === shown.expected)
    return { remark: 'they print alike but are not identical, and eq compares contents' };
  return shown.diff && (shown.actual.length > SHORT || shown.expected.length > SHORT) ? shown : undefined;
}

/** Whether all of it can be read without running a getter or a proxy. */
function isPlainData(root: object): boolean {
  const objects = new Set([root]);
  for (const object of objects) {
    if (objects.size > MOST_OBJECTS || isProxy(object) || isSurroundings(object)) return false;
    if (isSelfContained(object)) continue;
    const held: unknown[] = isMap(object) || isSet(object) ? [...object.keys(), ...object.values()] : [];
    for (const key of Reflect.ownKeys(object)) {
      const { get, value } = Reflect.getOwnPropertyDescriptor(object, key) ?? {};
      if (get) return false;
      held.push(value);
    }
    for (const value of held) if (isObject(value)) objects.add(value);
  }
  return true;
}
