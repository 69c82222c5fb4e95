// node:test has no configuration file: what there is to know stands in the test script.
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { causeOf, UsageError } from '../../../core/model/errors.ts';
import type { Project, RunnerConfiguration, RunnerProject, Sign } from '../../../core/settings/project.ts';
import type { Settings } from '../../../core/settings/settings.ts';
import { statOf } from '../../../core/util/files.ts';
import { scanImports } from '../../../core/util/imports.ts';
import { isWithin } from '../../../core/util/paths.ts';
import type { ConfigAdapter } from '../../kit/config/adapter.ts';
import { isReplacedLoader, uncheckedTypes } from '../../kit/config/replaced-loaders.ts';
import { isNodeFlag, launchOf, type TestCommands, testCommands } from '../../kit/config/scripts.ts';
import { type Filters, patternOf } from '../filters.ts';
import { honoursOnlyAlone } from '../version.ts';
import { defaultFiles, filesOf } from './discovery.ts';
import { type Invocation, parseInvocation } from './script.ts';

/** Node has no timeout. This one is there so that a run with a hang in it ends. */
const BACKSTOP = 60_000;
const FILES_SAMPLED = 5;
/** Flags about reports, coverage, TypeScript and exiting, which tapframe's own settings replace. */
const NO_EFFECT =
  /^--(test|tsconfig|watch|ignore|pattern|inspect.*|enable-source-maps|test-(reporter.*|force-exit|coverage-.*|update-snapshots)|(no-)?(experimental-)?(strip|transform)-types|experimental-test-(coverage|module-mocks|snapshots))$/;

/** A script that only calls `run()` holds no tests. */
function usesModule(path: string): boolean {
  return scanImports(path).imports.some(
    ({ specifier, names, isType }) => specifier === 'node:test' && !isType && !/^\{\s*run\s*\}/.test(names),
  );
}

function invocationsIn(root: string): TestCommands<Invocation> {
  return testCommands(root, {
    program: /^(node|tsx|borp)$/,
    parse(command, at) {
      const invocation = parseInvocation(command, at);
      return invocation?.program !== 'node' || filesOf(invocation, root).some((path) => holdsTests(path))
        ? invocation
        : undefined;
    },
  });
}

/** Also an index that only imports the test files. */
function holdsTests(path: string): boolean {
  const parts = scanImports(path).imports.filter(
    ({ specifier, names }) => specifier.startsWith('.') && names === '',
  );
  return usesModule(path) || parts.some(({ specifier }) => usesModule(resolve(path, '..', specifier)));
}

export const nodeTest: ConfigAdapter<Filters> = {
  name: 'node',
  specifiers: ['node:test'],
  usualFiles: ['test.{js,mjs}', 'test/*.{js,cjs,mjs}'],
  detect,
  configure,
};

function detect({ root }: Project): Sign | undefined {
  const { commands, isMain } = invocationsIn(root);
  if (commands.length > 0) return isMain ? 'script' : 'configuration';
  const folder = join(root, 'test');
  const names = statOf(folder)?.isDirectory()
    ? readdirSync(folder).filter((name) => /\.[cm]?[jt]s$/.test(name))
    : [];
  const sample = [
    join(root, 'test.js'),
    join(root, 'test.mjs'),
    ...names.slice(0, FILES_SAMPLED).map((name) => join(folder, name)),
  ];
  return sample.some(usesModule) ? 'dependency' : undefined;
}

function configure({ root, settings }: Project): RunnerConfiguration<Filters> {
  const { commands, warnings, faults } = invocationsIn(root);
  if (settings.framework === 'node' && settings.frameworkConfig)
    warnings.push(
      '--framework-config has no effect on node:test, whose settings are the flags of the test script.',
    );
  // Commands that differ only in their files are one project.
  const groups = new Map<string, Invocation[]>();
  for (const each of commands) {
    const key = JSON.stringify([each.flags, each.variables]);
    groups.set(key, [...(groups.get(key) ?? []), each]);
  }
  const plain: Invocation = { program: 'node --test', flags: [], patterns: [], variables: {} };
  const projects = (commands.length > 0 ? [...groups.values()] : [[plain]]).map((group, at) => ({
    ...readFlags(group[0] as Invocation, root, warnings, faults),
    name: groups.size > 1 ? `node-${at + 1}` : undefined,
    keepsDefaultFiles: commands.length === 0,
    findTests(folder: string | undefined): string[] {
      const all = group.flatMap((each) => filesOf(each, root));
      const inside = folder === undefined ? all : all.filter((path) => isWithin(folder, path));
      return (inside.length > 0 || folder === undefined || at > 0 ? inside : defaultFiles(folder)).sort();
    },
  }));
  return {
    description: `node:test ${process.versions.node}`,
    projects,
    warnings: [...new Set(warnings)],
    faults: [...new Set(faults)],
    files: [join(root, 'package.json')],
  };
}

function readFlags(
  { program, flags, variables }: Invocation,
  root: string,
  warnings: string[],
  faults: string[],
): Omit<RunnerProject<Filters>, 'findTests'> {
  const data: Filters = {
    names: [],
    skippedNames: [],
    ...(program === 'node' && honoursOnlyAlone && { only: 'if-marked' }),
  };
  const settings: Settings = { timeout: BACKSTOP };
  const preloads: Record<string, string[]> = { '--require': [], '--import': [] };
  const forNode: string[] = [];
  let serial = false;
  for (const [name, value = ''] of flags) {
    const written = value === '' ? name : `${name}=${value}`;
    if (NO_EFFECT.test(name) || isReplacedLoader(value) || value.startsWith('ts-node/register')) continue;
    if (preloads[name]) preloads[name].push(value);
    else if (name === '--test-only') data.only = 'always';
    else if (name === '--test-name-pattern') data.names.push(checkedPattern(name, value));
    else if (name === '--test-skip-pattern') data.skippedNames.push(checkedPattern(name, value));
    else if (name === '--test-timeout') settings.timeout = Number(value) || BACKSTOP;
    else if (name === '--test-concurrency') serial ||= value === '1';
    else if (/^--(experimental-)?test-isolation$/.test(name)) {
      if (value === 'none') [settings.isolate, serial] = ['none', true];
    } else if (name === '--test-global-setup') {
      faults.push(
        `The test script's ${written} is not supported.\nName a module whose default export calls it with --global-setup, and take the flag out of the script.`,
      );
    } else if (name.startsWith('--env-file')) {
      if (statOf(resolve(root, value))) forNode.push(`--env-file=${resolve(root, value)}`);
      else if (name === '--env-file')
        throw new UsageError(
          `The test script has ${written}, and there is no such file.\nCreate it, or take the flag out.`,
        );
    } else if (isNodeFlag(name) && !/^--(experimental-)?(test-|loader$|permission$)/.test(name))
      forNode.push(written);
    else warnings.push(`The test script's ${written} is not honoured.`);
  }
  warnings.push(
    ...uncheckedTypes(
      flags.map(([, value = '']) => value),
      root,
      variables,
    ),
  );
  settings.import = Object.values(preloads).flat();
  return { settings, serial, launch: launchOf(forNode, variables), data };
}

function checkedPattern(flag: string, text: string): string {
  try {
    patternOf(text);
    return text;
  } catch (error) {
    throw new UsageError(`The test script's ${flag}: ${causeOf(error)}.\nCorrect it in package.json.`);
  }
}
