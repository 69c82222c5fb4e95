import type { RunStart } from '../../core/model/events.ts';
import type { Configuration } from '../../core/settings/project.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { displayPath } from '../../core/util/paths.ts';
import { IS_PNP } from '../../core/util/pnp.ts';
import { quoteWord } from '../../core/util/shell-words.ts';
import { flagName } from '../config/options.ts';
import type { Schedule } from './schedule.ts';

/** The flags without which a single test might not run as it did. */
export const REPEATED_FLAGS = [
  'config',
  'globals',
  'framework',
  'frameworkConfig',
  'delegate',
  'import',
  'isolate',
  'sharedPackages',
  'environment',
  'jobs',
  'timeout',
  'loadTimeout',
  'exec',
  'globalSetup',
] as const;

/** The words that start a command to run one test again. */
export function rerunPrefix(flags: Settings, keys: readonly (keyof Settings)[] = REPEATED_FLAGS): string {
  const words = keys.flatMap((key) =>
    [flags[key] ?? []].flat().flatMap((value) => {
      if (typeof value === 'boolean') return [`--${value ? '' : 'no-'}${flagName(key)}`];
      return [`--${flagName(key)}`, quoteWord(String(value))];
    }),
  );
  return [IS_PNP ? 'yarn tapframe' : 'npx tapframe', ...words].join(' ');
}

/** A failure in a shuffled run may need the tests before it, so its command keeps them: its file's, or all in its process. */
export function rerunOf(
  { flags }: Configuration,
  { seed, files, shard, unfiltered }: Schedule,
): Pick<RunStart, 'command' | 'isWholeCommand'> {
  if (seed === undefined) return { command: rerunPrefix(flags) };
  const keys = [...REPEATED_FLAGS, 'grep', 'tag', 'shuffle'] as const;
  const shared = files.filter(({ project }) => project.settings.isolate === 'none');
  if (shared.length < 2 && !files.some(({ lines }) => lines)) return { command: rerunPrefix(flags, keys) };
  const paths = files.flatMap(
    ({ path, lines }) => lines?.map((line) => `${displayPath(path)}:${line}`) ?? displayPath(path),
  );
  const command = unfiltered
    ? rerunPrefix({ ...flags, shard: shard && `${shard.index}/${shard.total}` }, [
        ...keys,
        'shard',
        'timings',
      ])
    : [rerunPrefix(flags, [...keys, 'project']), ...new Set(paths.map(quoteWord))].join(' ');
  return { command, isWholeCommand: true };
}
