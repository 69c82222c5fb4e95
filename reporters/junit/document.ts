import { RUN_GROUP, type RunStart } from '../../src/core/model/events.ts';
import { toJson } from '../../src/core/unpatched/builtins.ts';
import { scopePhrases } from '../shared/phrases.ts';
import type { EndedSuite } from './suite.ts';
import { properties, seconds } from './testcase.ts';
import { declaration, element, endTag, startTag } from './xml.ts';

const WRITE_SIZE = 64 * 1024;

/** What a reader needs to know of a run to give its verdict again. */
export type RunFacts = Pick<RunStart, 'shard' | 'policy' | 'delegated' | 'notRun' | 'unjudged'>;

/**
 * A whole JUnit file, in pieces that end between characters. The facts of `run` go on the first suite alone,
 * so that a reader who meets them twice knows that a shard was repeated.
 */
export function* documentOf(suites: EndedSuite[], duration: number, run?: RunFacts): Generator<Buffer> {
  let batch: Buffer[] = [];
  let size = 0;
  for (const bytes of chunksOf(suites.toSorted(byFile), duration, run)) {
    if (size + bytes.length > WRITE_SIZE && size > 0) {
      yield joined(batch);
      batch = [];
      size = 0;
    }
    batch.push(bytes);
    size += bytes.length;
  }
  yield joined(batch);
}

function joined(batch: Buffer[]): Buffer {
  return batch.length === 1 ? (batch[0] as Buffer) : Buffer.concat(batch);
}

function* chunksOf(suites: EndedSuite[], duration: number, run: RunFacts | undefined): Generator<Buffer> {
  const root = { name: 'tapframe', tests: 0, failures: 0, errors: 0, time: seconds(duration) };
  for (const { tests, failures, errors } of suites) {
    root.tests += tests;
    root.failures += failures;
    root.errors += errors;
  }
  yield Buffer.from(declaration() + startTag('testsuites', root, 0));
  const suiteEnd = Buffer.from(endTag('testsuite', 1));
  for (const suite of suites) {
    yield suite.startTag;
    const entries = [
      ...(run && suite === suites[0] ? runProperties(run, root.tests) : []),
      ...suite.properties,
    ];
    for (const list of properties(entries)) yield Buffer.from(element(list, 2));
    yield* suite.content;
    yield suiteEnd;
  }
  yield Buffer.from(`${endTag('testsuites', 0)}\n`);
}

/** A report with no test is a failure, unless it says that its run allowed that. */
export function needsRunFacts(run: RunFacts | undefined, tests: number): boolean {
  return run?.shard !== undefined || (tests === 0 && run?.policy.allowEmpty === true);
}

function runProperties(run: RunFacts, tests: number): [string, string][] {
  const scope = scopePhrases(run).map((phrase): [string, string] => ['tapframe.scope', phrase]);
  if (!needsRunFacts(run, tests)) return scope;
  const policy: [string, string] = ['tapframe.policy', toJson(run.policy)];
  return run.shard ? [['tapframe.shard', toJson(run.shard)], policy, ...scope] : [policy, ...scope];
}

/** By code unit, which is the same on every machine, with the run's own faults last. */
function byFile({ file: a }: EndedSuite, { file: b }: EndedSuite): number {
  if (a === RUN_GROUP || b === RUN_GROUP) return a === RUN_GROUP ? 1 : -1;
  return a < b ? -1 : 1;
}
