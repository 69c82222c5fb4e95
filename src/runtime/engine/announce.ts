// Tells the assembler what is going to run, and of the faults that show before anything does.
import { dirname, resolve } from 'node:path';
import { describeThrown } from '../../api/checks/thrown.ts';
import { causeOf } from '../../core/model/errors.ts';
import { type Fault, fault } from '../../core/model/faults.ts';
import type { PlanEntry, TestEntry } from '../../core/protocol/engine-messages.ts';
import { closeSync, openSync } from '../../core/unpatched/builtins.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';
import { makeFolder } from '../../core/util/replace-file.ts';
import type { FileSession } from './file-session.ts';
import { type Plan, type PlannedTest, titleOf } from './planned.ts';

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

export function declarationFaults(plan: Plan): Fault[] {
  return plan.broken.map(({ path, mistake }) => ({
    cause: 'load',
    name: '(declaring)',
    suite: path,
    problems: [{ ...describeThrown(mistake?.error), kind: 'error' }],
  }));
}

export function onlyFault({ settings }: FileSession, { focused }: Plan): Fault[] {
  if (!focused || !settings.forbidOnly) return [];
  const message =
    `"${titleOf(focused)}" is marked only, which skips other tests, and this is a CI run.\n` +
    'Remove the mark, or pass --allow-only.';
  return [
    {
      cause: 'only',
      name: '(only)',
      problems: [{ kind: 'error', message, location: focused.frame.location }],
    },
  ];
}

export function unwritableOutputFiles({ root }: FileSession, plan: Plan): Fault[] {
  const paths = new Set<string>();
  for (const { options } of plan.tests)
    if (options.outputFile && !options.skipOrTodo) paths.add(options.outputFile);
  return [...paths].flatMap((path) => {
    try {
      const absolute = resolve(root, path);
      makeFolder(dirname(absolute));
      closeSync(openSync(absolute, 'a'));
      return [];
    } catch (error) {
      const message = `Cannot write the outputFile ${path}: ${causeOf(error)}.\nGive a path that can be written.`;
      return [fault('report', '(outputFile)', message)];
    }
  });
}
