// The faults of a file that show before anything of it runs.
import { dirname, resolve } from 'node:path';
import { describeThrown } from '../../api/checks/thrown.ts';
import { causeOf } from '../../core/model/errors.ts';
import { type Fault, fault } from '../../core/model/faults.ts';
import { closeSync, openSync } from '../../core/unpatched/builtins.ts';
import { makeFolder } from '../../core/util/replace-file.ts';
import type { FileSession } from './file-session.ts';
import { type Plan, titleOf } from './planned.ts';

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
