// Has the project's own jest-config read its configuration, and keeps the side effects out of this process.
import type { Config } from '@jest/types';
import { stripVTControlCharacters } from '../../../api/checks/values.ts';
import { NeedsRunner } from '../../../core/model/errors.ts';
import type { Invocation } from '../../../core/settings/project.ts';
import { debug } from '../../../core/util/debug.ts';
import { replaceProperty } from '../../../core/util/replace-property.ts';
import { withVariables } from '../../kit/config/adapter.ts';
import type { GlobalConfig, JestInstallation, ProjectConfig } from '../data.ts';
import type { Argv } from './arguments.ts';
import { requireJest } from './installation.ts';

export interface JestConfiguration {
  globalConfig: GlobalConfig;
  configs: ProjectConfig[];
  /** The file, and the options as it gives them, before defaults. */
  path: string | undefined;
  given: Config.InitialOptions;
  /** The variables that Jest and the configuration file have set in `process.env`. */
  variables: Record<string, string>;
  /** The warnings that Jest printed while it read the configuration. */
  remarks: string[];
}

/** tapframe watches and reports by itself, so Jest is not given these flags, whose modules may be missing. */
const OURS = /^(watch|watchAll|reporters|json|outputFile)$/;

export async function readConfiguration(
  invocation: Invocation,
  installation: JestInstallation,
  flags: Argv,
): Promise<JestConfiguration> {
  const { folder: root, npmVariables } = invocation;
  const before = { ...process.env };
  const remarks: string[] = [];
  const argv = Object.fromEntries(Object.entries(flags).filter(([name]) => !OURS.test(name))) as Config.Argv;
  const read = async (): Promise<JestConfiguration> => {
    const { readConfigs, readInitialOptions } = requireJest(installation, 'jest-config');
    const { globalConfig, configs } = await readConfigs(argv, argv.projects ?? [root]);
    const initial = await readInitialOptions?.(argv.config, { packageRootOrConfig: root }).catch(
      (error: unknown) => debug('config', () => `jest: no configuration at the root: ${error}`),
    );
    const changed = Object.entries(process.env).filter(
      ([name, value]) => (npmVariables[name] ?? before[name]) !== value,
    );
    const variables = Object.fromEntries(changed) as Record<string, string>;
    const path = initial?.configPath ?? undefined;
    return { globalConfig, configs, path, given: initial?.config ?? {}, variables, remarks };
  };
  // Capture what the configuration prints, since a report may be going to stdout.
  const restoreWrite = replaceProperty(process.stdout, 'write', process.stderr.write.bind(process.stderr));
  try {
    return await asInJest(invocation, 'warn', remarks, read);
  } catch (error) {
    throw new NeedsRunner(
      `Jest cannot read its configuration here: ${plain(Object(error).message ?? error)}`,
    );
  } finally {
    restoreWrite();
  }
}

/** Runs `action` in the folder and with the variables of Jest's process. `printed` takes the console's `level`. */
export async function asInJest<Result>(
  { folder: root, variables, npmVariables }: Invocation,
  level: 'warn' | 'error',
  printed: string[],
  action: () => Promise<Result>,
): Promise<Result> {
  const { env } = process;
  const [folder, before] = [process.cwd(), { ...env }];
  const restoreConsole = replaceProperty(console, level, (text: unknown) => printed.push(plain(text)));
  try {
    process.chdir(root);
    Object.assign(env, npmVariables, variables);
    env.NODE_ENV ??= 'test';
    return await action();
  } finally {
    restoreConsole();
    for (const name of Object.keys(env)) if (!(name in before)) delete env[name];
    for (const [name, value] of Object.entries(before)) if (env[name] !== value) env[name] = value;
    process.chdir(folder);
  }
}

/** The same for work that needs no waiting. `added` are the variables that the configuration has set. */
export function inJestsPlace<Result>(
  { folder, variables, npmVariables }: Invocation,
  added: Record<string, string>,
  action: () => Result,
): Result {
  const before = process.cwd();
  process.chdir(folder);
  try {
    return withVariables({ ...npmVariables, ...variables, ...added }, action);
  } finally {
    process.chdir(before);
  }
}

/** Jest's message on one line, without its colours, its stack and its link to the manual. */
function plain(text: unknown): string {
  return stripVTControlCharacters(String(text))
    .replace(/Configuration Documentation:\s+\S+|^\s+at .*$|●/gm, '')
    .replace(/\s+/g, ' ')
    .trim();
}
