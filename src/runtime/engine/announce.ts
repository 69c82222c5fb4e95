// Tells the assembler what is going to run.
import { resolve } from 'node:path';
import type { PlanEntry, TestEntry } from '../../core/protocol/engine-messages.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';
import type { FileSession } from './file-session.ts';
import type { Plan, PlannedTest } from './planned.ts';

export function announcePlan(session: FileSession, plan: Plan): void {
  const suites = new Map<string[], number>();
  const tests = plan.tests.map((test) => {
    const entry = entryOf(session, test) as PlanEntry;
    entry.suite = suites.get(test.path) ?? suites.size;
    suites.set(test.path, entry.suite);
    return entry;
  });
  session.testNames = plan.names;
  session.send({ type: 'plan', suites: [...suites.keys()], tests, whole: plan.whole });
}

export function entryOf(session: FileSession, { name, frame, options, iteration }: PlannedTest): TestEntry {
  const { location } = frame;
  const entry: TestEntry = { name, line: location?.line, column: location?.column };
  if (location && location.file !== session.file) entry.file = location.file;
  if (iteration !== undefined) entry.iteration = iteration;
  if (options.tags.length > 0) entry.tags = options.tags;
  if (options.logLevel !== 'error') entry.logLevel = options.logLevel;
  if (options.outputFile) entry.outputFile = fromRunFolder(session.root, options.outputFile);
  if (options.retries > 0) entry.retries = options.retries;
  if (options.fails) entry.fails = true;
  return entry;
}

function fromRunFolder(root: string, path: string): string {
  return root === runFolder ? path : displayPath(resolve(root, path));
}
