// borp's configuration file, and its coverage, which is that of the c8 that it comes with.
import { join, resolve } from 'node:path';
import { KINDS, thresholdsIn } from '../../../core/model/coverage.ts';
import { unlessThrown } from '../../../core/model/errors.ts';
import type { Invocation } from '../../../core/settings/project.ts';
import { isFile, readSource } from '../../../core/util/files.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { readCoverageOptions } from '../../kit/config/coverage-options.ts';
import { programName } from '../../kit/config/wrappers.ts';
import { packageFolder } from '../../kit/installation.ts';
import { parseCall } from './script.ts';

const OF_COVERAGE = /^--((check-)?coverage(-\w+)?|lines|branches|functions|statements)(=|$)/;

/** The same call with all its settings in its arguments, and with c8 as its wrapper if it measures. */
export function spelledOut(given: Invocation): Invocation {
  if (programName(given.program) !== 'borp') return given;
  const invocation = withFile(given);
  const { flagWords, patterns } = parseCall(invocation);
  const borp = packageFolder('borp', given.folder);
  const c8 = borp && packageFolder('c8', borp);
  if (!c8 || !flagWords.includes('--coverage')) return invocation;
  const valuesOf = (name: string): string[] =>
    flagWords.flatMap((word) => (word.startsWith(`--${name}=`) ? word.slice(name.length + 3) : []));
  const limits = Object.fromEntries(
    KINDS.map((kind) => [kind, Number.parseInt(valuesOf(kind).at(-1) ?? '100', 10)]),
  );
  const checks = flagWords.includes('--check-coverage');
  // Here a configuration's `exclude` wins over the flags.
  const isConfigured = readCoverageOptions('c8', [], given).exclude.length > 0;
  const coverageTool = [
    join(c8, 'bin/c8.js'),
    ...(isConfigured ? [] : valuesOf('coverage-exclude')).map((pattern) => `--exclude=${pattern}`),
    ...KINDS.map((kind) => `--${kind}=${limits[kind]}`),
    ...[`--check-coverage=${checks}`, '--per-file=false'],
  ];
  const args = [...flagWords.filter((word) => !OF_COVERAGE.test(word)), ...patterns];
  return { ...invocation, args, coverageTool, thresholds: checks ? thresholdsIn(limits) : [] };
}

function withFile(invocation: Invocation): Invocation {
  const { folder, args, variables } = invocation;
  const named = variables.BORP_CONF_FILE ?? process.env.BORP_CONF_FILE;
  const path = (named ? [named] : ['.borp.yaml', '.borp.yml'])
    .map((name) => resolve(folder, name))
    .find(isFile);
  if (!path) return invocation;
  // borp passes over a file that it cannot read.
  const read = unlessThrown(() => loadPackage<typeof import('yaml')>('yaml').parse(readSource(path)));
  const { coverage, reporters, files } = Object(read);
  const listed = (list: unknown): string[] => [list ?? []].flat().map(String);
  const ofCoverage = Object.entries(Object(coverage))
    .map(([name, value]) => (value === false ? '' : `--${name}${value === true ? '' : `=${value}`}`))
    .filter((word) => OF_COVERAGE.test(word));
  const added = [
    ...(coverage ? ['--coverage', ...ofCoverage] : []),
    ...listed(reporters).map((name) => `--reporter=${name}`),
    ...listed(files),
  ];
  // A delegated borp must not add the file's tests to those that were chosen.
  return {
    ...invocation,
    args: [...args, ...added],
    variables: { ...variables, BORP_CONF_FILE: `${path}.none` },
  };
}
