import { inspect } from 'node:util';
import { LIMITS } from '../../../core/model/limits.ts';
import type { Location, Problem } from '../../../core/model/results.ts';
import { isRecord } from '../../../core/util/jsonc.ts';
import { withoutTerminalCodes } from '../lines.ts';
import { headline, parseLocation, placed } from '../parse-phrases.ts';
import { compact, firstLine, kept } from '../reader.ts';

export type YamlMap = Record<string, unknown>;

/** Keys that describe the test and not its problem, or that say nothing to a reader. */
const NOT_DETAIL = new Set([
  ...['severity', 'fault', 'expected_failure', 'duration_ms', 'warnings', 'omitted_warnings', 'attempts'],
  ...[
    'also',
    'omitted_problems',
    'properties',
    'omitted_properties',
    'failureType',
    'source',
    'type',
    'name',
    'code',
  ],
]);

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** A YAML value as a reader should see it. */
export function shown(value: unknown): string {
  return typeof value === 'string' ? withoutTerminalCodes(value) : inspect(value, { depth: 8 });
}

/** node:test names the class of what was thrown, and tapframe gives a severity. */
export function kindOf({ severity, failureType, name, code }: YamlMap): Problem['kind'] {
  const thrown = failureType !== undefined && name !== 'AssertionError' && code !== 'ERR_ASSERTION';
  return severity === 'error' || thrown ? 'error' : 'failure';
}

/** The problem that a point's YAML and comments describe, under the keys that the usual producers write. */
export function problemOf(yaml: YamlMap, comments: string, fallback: string): Problem {
  const nested = [yaml.error, yaml.data].filter(isRecord);
  const rest: YamlMap = Object.assign({}, ...nested, yaml);
  for (const key of ['error', 'data']) if (isRecord(yaml[key]) && rest[key] === yaml[key]) delete rest[key];
  const take = (limit: number, ...keys: string[]): string | undefined => {
    const present = keys.filter((key) => rest[key] !== undefined);
    const text = present[0] === undefined ? undefined : kept(shown(rest[present[0]]), limit);
    if (present[0]) delete rest[present[0]];
    return text;
  };
  const oneLine = take(LIMITS.message, 'message', 'error', 'msg');
  const given = take(LIMITS.message, 'full_message') ?? oneLine;
  const expected = take(LIMITS.message, 'expected', 'wanted', 'expect', 'want');
  const actual = take(LIMITS.message, 'actual', 'found', 'got', 'have', 'received');
  const compared = expected !== undefined && actual !== undefined;
  const summary = compared ? `expected ${brief(expected)}, got ${brief(actual)}` : telling(comments);
  const message = given?.trim() ? given.trimEnd() : summary || fallback;
  const type = [yaml.severity && yaml.type, rest.name].find((each) => typeof each === 'string');
  const location = locationOf(rest.location ?? rest.at);
  if (location) delete rest[rest.location ? 'location' : 'at'];
  // Our flat TAP has them as lines, unless each has a place.
  const listed = typeof rest.calls === 'string' ? rest.calls.split('\n') : listOf(rest.calls);
  const calls = listed.map((call) => placed(shown(call)));
  if (calls.length > 0) delete rest.calls;
  const problem: Problem = {
    ...headline(kindOf(yaml), message, type as string | undefined),
    expression: take(LIMITS.message, 'expression'),
    expected,
    actual,
    diff: take(LIMITS.diff, 'diff')?.replace(/^--- expected\n\+\+\+ actual\n/, ''),
    location: location ?? locationInComments(comments),
    calls: calls.map(({ text, location: site }) => compact({ call: text, location: site })),
    stack: take(LIMITS.diff, 'stack')?.trimEnd(),
  };
  const details = [take(LIMITS.diff, 'detail'), comments.trim() === message ? '' : comments];
  for (const key in rest) if (!NOT_DETAIL.has(key)) details.push(`${key}: ${shown(rest[key])}`);
  return compact({ ...problem, detail: kept(details.filter(Boolean).join('\n'), LIMITS.diff) });
}

function brief(value: string): string {
  return kept(value.replace(/\s+/g, ' '), 200) || "''";
}

/** Test::More's values, or else the first line that is more than a place, which is what bats starts with. */
function telling(comments: string): string {
  const values = /^ *got: (.*)\n *expected: (.*)$/m.exec(comments);
  if (values) return `expected ${brief(values[2] as string)}, got ${brief(values[1] as string)}`;
  const plain = comments.replace(/^ ?\(?(in test file|from function) .*\n/gm, '');
  return kept(firstLine(plain), LIMITS.message);
}

function locationOf(value: unknown): Location | undefined {
  if (typeof value === 'string') return placed(value).location ?? parseLocation(value);
  if (!isRecord(value)) return undefined;
  const { file = value.fileName, line = value.lineNumber, column = value.columnNumber } = value;
  if (typeof file !== 'string' || typeof line === 'object') return undefined;
  return parseLocation(typeof column === 'number' ? `${file}:${line}:${column}` : `${file}:${line}`);
}

/** As Test::More and bats give it. */
function locationInComments(comments: string): Location | undefined {
  const place = /(?:\bat|in test file) (\S{1,500}?),? line (\d+)/.exec(comments.slice(0, LIMITS.message));
  return place ? parseLocation(`${place[1]}:${place[2]}`) : undefined;
}
