import type { Settings } from '../../core/settings/settings.ts';
import { IS_PNP } from '../../core/util/pnp.ts';
import { quoteWord } from '../../core/util/shell-words.ts';
import { flagName } from '../config/options.ts';

/** The flags without which a single test might not run as it did. */
const REPEATED_FLAGS = [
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
export function rerunPrefix(flags: Settings): string {
  const words = REPEATED_FLAGS.flatMap((key) =>
    [flags[key] ?? []].flat().flatMap((value) => {
      if (typeof value === 'boolean') return [`--${value ? '' : 'no-'}${flagName(key)}`];
      return [`--${flagName(key)}`, quoteWord(String(value))];
    }),
  );
  return [IS_PNP ? 'yarn tapframe' : 'npx tapframe', ...words].join(' ');
}
