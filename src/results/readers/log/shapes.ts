// Reporters trust the types of what they are given, so each event of a log is held against them first.
import { KINDS } from '../../../core/model/coverage.ts';
import type { RunEvent } from '../../../core/model/events.ts';
import { isRecord } from '../../../core/util/jsonc.ts';

/** Returns the path to what is wrong with the value, or undefined. An empty path is the value itself. */
type Check = (value: unknown) => string | undefined;

const LATEST_TIME = 4e15;

const is =
  (holds: (value: unknown) => boolean): Check =>
  (value) =>
    holds(value) ? undefined : '';

const oneOf = (...values: unknown[]): Check => is((value) => values.includes(value));

const list =
  (check: Check): Check =>
  (value) => {
    if (!Array.isArray(value)) return '';
    for (let index = 0; index < value.length; index++) {
      const wrong = check(value[index]);
      if (wrong !== undefined) return `[${index}]${wrong}`;
    }
    return undefined;
  };

/** Fields that are not named are dropped, so that they cannot reach a reporter unchecked. */
function record(required: Record<string, Check>, others: Record<string, Check> = {}): Check {
  const fields = new Map([...Object.entries(required), ...Object.entries(others)]);
  const needed = Object.keys(required);
  return (value) => {
    if (!isRecord(value)) return '';
    for (const key of needed) if (value[key] === undefined) return `.${key}`;
    for (const key in value) {
      const check = fields.get(key);
      if (!check) delete value[key];
      const wrong = check?.(value[key]);
      if (wrong !== undefined) return `.${key}${wrong}`;
    }
    return undefined;
  };
}

export interface Shapes {
  events: Map<string, Check>;
  shard: Check;
  policy: Check;
}

function buildShapes(): Shapes {
  const text = is((value) => typeof value === 'string');
  const flag = is((value) => typeof value === 'boolean');
  const amount = is((value) => typeof value === 'number' && value >= 0 && value < LATEST_TIME);
  const count = is((value) => Number.isSafeInteger(value) && (value as number) >= 0);
  const number = is(Number.isFinite);
  const location = record({ file: text, line: number }, { column: number });
  const problem = record(
    { kind: oneOf('failure', 'error'), message: text },
    {
      ...{ type: text, phase: text, expression: text, note: text, expected: text, actual: text },
      ...{ diff: text, stack: text, detail: text, location },
      source: record({ firstLine: number, lines: list(text) }),
      calls: list(record({ call: text }, { location })),
    },
  );
  const output = list(record({ stream: oneOf('stdout', 'stderr'), text }));
  const level = oneOf('debug', 'info', 'warn', 'error');
  // An earlier release has passed on the absurd durations of other tools' reports.
  const duration = is((value) => Number.isFinite(value) && (value as number) >= 0);
  const timing = { time: amount, duration };
  const properties = list(record({ name: text, value: text }));
  const origin = { commit: text, url: text };
  const attempt = {
    problems: list(problem),
    warnings: list(problem),
    checks: list(record({ expression: text }, { note: text, location })),
    logs: list(record({ level, message: text, time: amount }, { location })),
    output,
    attachments: list(text),
    properties,
    omitted: record({}, { problems: count, warnings: count, checks: count, logs: count, properties: count }),
  };
  const inFile = { type: text, file: text };
  const test = { ...inFile, id: text, suite: list(text), name: text, time: amount };
  const testDetails = {
    location,
    iteration: count,
    tags: list(text),
    classname: text,
    depth: count,
    project: text,
  };
  const status = oneOf('passed', 'failed', 'error', 'skipped', 'todo');
  const rate = record({ failed: count, runs: count });
  const state = oneOf('new', 'failing', 'flaky', 'fixed', 'slower');
  const result = {
    ...{ quarantined: oneOf(true), reused: oneOf(true), repeats: rate, seed: number },
    history: record({ recent: text }, { state, since: amount, rate, usual: duration, ...origin }),
    ...{ reason: text, expectedFailure: oneOf(true), fault: text, outputFile: text },
    ...{ subtests: count, container: oneOf(true) },
    failedAttempts: list(record(timing, attempt)),
    logLevel: oneOf('error', 'warning', 'info'),
  };
  const shardFields = record(
    { index: count, total: count, fileCount: count, split: text },
    { hasThresholds: oneOf(true) },
  );
  const shard: Check = (value) => {
    const { index, total } = (value ?? {}) as { index: number; total: number };
    return shardFields(value) ?? (index >= 1 && index <= total ? undefined : '.index');
  };
  const policy = record({}, { maxWarnings: count, failOnFlaky: flag, allowEmpty: flag });
  const reasons = list(record({ reason: text, files: count }));
  const changed = record({ changedFiles: count, leftOut: count, reasons }, { since: text });
  const start = { type: text, version: count, time: amount, files: list(text), policy };
  const counts = record({ total: count });
  const share = { covered: count, total: count };
  const uncovered = list(record({ file: text, line: count, source: text }));
  const coverage = record(
    {
      totals: record(Object.fromEntries(KINDS.map((kind) => [kind, record(share)]))),
      tools: list(text),
      thresholds: list(record({ name: text, limit: text, actual: text, met: flag }, { tool: text })),
    },
    { changed: record({ ...share, since: text, uncovered }) },
  );
  const events: Record<RunEvent['type'], Check> = {
    'run:start': record(start, {
      shard,
      changed,
      seed: number,
      command: text,
      isWholeCommand: oneOf(true),
      ...origin,
      folder: text,
      frameworks: list(text),
      delegated: list(text),
      notRun: list(text),
      unjudged: list(text),
      unfiltered: oneOf(true),
      nonce: text,
    }),
    'file:start': record(
      { ...inFile, time: amount },
      { path: text, project: text, sourceless: oneOf(true), worker: count, shard: count },
    ),
    'file:plan': record({ ...inFile, tests: count }),
    'test:start': record(test, testDetails),
    'test:end': record({ ...test, ...timing, status }, { ...testDetails, ...attempt, ...result }),
    'file:end': record(
      { ...inFile, duration },
      {
        output,
        warnings: list(problem),
        properties,
        snapshots: record({ written: count, dropped: count }),
        filtered: oneOf(true),
        delegated: text,
        reusedFrom: amount,
        ranBecause: text,
      },
    ),
    'run:end': record({ type: text, duration, ok: flag, counts }, { coverage }),
  };
  return { events: new Map(Object.entries(events)), shard, policy };
}

let built: Shapes | undefined;

export function shapes(): Shapes {
  built ??= buildShapes();
  return built;
}
