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

/** The test files that the call's runner would find, and that are not among `files`. */
export async function filesLeftOut(call: RunnerCall, files: TestFile[]): Promise<string[]> {
  const known = await Promise.all(call.projects.map((each) => each.findTests(undefined)));
  const taken = new Set(files.map(({ path }) => path));
  return known.flat().filter((path) => !taken.has(path));
}

/**
 * Gives each delegated file its reason. A coverage gate is one only if all tests run, and the user has not asked
 * for tapframe's own coverage. The others are `unjudged`.
 */
export async function markDelegated(
  files: TestFile[],
  isWhole: boolean,
): Promise<{ files: TestFile[]; unjudged: string[] }> {
  const whole = new Set<RunnerCall | undefined>();
  for (const [call, own] of isWhole ? byCall(files) : [])
    if (call.gate && (await filesLeftOut(call, own)).length === 0) whole.add(call);
  const unjudged = new Set<string>();
  const marked = files.map((file) => {
    const { runner, settings } = file.project;
    const gate = settings.coverage === false ? undefined : runner?.call.gate;
    const isJudged =
      whole.has(runner?.call) && (runner?.delegated || (!settings.coverage && settings.delegate !== 'never'));
    if (gate && !isJudged) unjudged.add(gate);
    const delegated = runner?.delegated ?? (gate && isJudged ? `only it can judge ${gate}` : undefined);
    return delegated ? { ...file, delegated } : file;
  });
  return { files: marked, unjudged: [...unjudged] };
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
