// Which files go to their runner, and what the report says of that.
import { plural } from '../../core/model/names.ts';
import type { RunnerCall } from '../../core/settings/project.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { TestFile } from '../pool/tasks.ts';

export function callOf({ project }: TestFile): RunnerCall {
  return project.runner?.call as RunnerCall;
}

export function byCall(files: TestFile[]): Map<RunnerCall, TestFile[]> {
  const groups = new Map<RunnerCall, TestFile[]>();
  for (const file of files) if (file.project.runner) getOrCreate(groups, callOf(file), () => []).push(file);
  return groups;
}

/** A sentence for each call and reason, such as `vitest runs 2 files itself: they are type tests.` */
export function delegationPhrases(files: TestFile[], { delegate }: Settings): string[] {
  const groups = new Map<string, TestFile[]>();
  for (const file of files.filter(({ delegated }) => delegated))
    getOrCreate(groups, [callOf(file).title, file.project.name, file.delegated].join('\0'), () => []).push(
      file,
    );
  return [...groups.values()].map((group) => {
    const [first] = group as [TestFile];
    const { name, runner } = first.project;
    const what =
      (runner?.isOpaque ? 'the tests' : plural(group.length, 'file')) + (name ? ` of ${name}` : '');
    const phrase = `${what} to ${callOf(first).title}: ${first.delegated?.replace(/\.$/, '')}.`;
    return delegate === 'never'
      ? `--delegate never forbids handing ${phrase}\nThese tests did not run. Leave the flag out, or remove the cause.`
      : `Delegated ${phrase}`;
  });
}
