// c8 and nyc measure whatever runs with the variables that they give to a program. So each is started around a
// placeholder, which tells us those and waits. When it ends, the tool writes the figures of all that ran meanwhile.
import { writeFileSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { type CoverageOptions, readCoverageOptions } from '../../adapters/kit/config/coverage-options.ts';
import { programName } from '../../adapters/kit/config/wrappers.ts';
import { packageFolder } from '../../adapters/kit/installation.ts';
import { UsageError } from '../../core/model/errors.ts';
import { wholeEnd } from '../../core/model/limits.ts';
import type { CoverageTool, Meter, ToolFigures } from '../../core/settings/coverage-tool.ts';
import type { Invocation, RunnerCall } from '../../core/settings/project.ts';
import { declaredType, isOwnFile } from '../../core/util/file-kinds.ts';
import { isFile, readJson } from '../../core/util/files.ts';
import { excluder } from '../../core/util/globs.ts';
import { SCRIPT } from '../../core/util/paths.ts';
import { makeFolder, scratchFolder } from '../../core/util/replace-file.ts';
import { describeExit, Subprocess } from '../pool/subprocess.ts';

type Name = 'c8' | 'nyc';

/** Earlier versions reach other processes in other ways. */
const OLDEST_MAJOR: Record<string, number> = { c8: 7, nyc: 15 };
/** It prints its variables and a line of dashes, and waits for the end of its input. */
const PLACEHOLDER =
  process.platform === 'win32'
    ? ['cmd', '/d', '/c', 'set&echo ---&set /p end=']
    : ['sh', '-c', 'env; echo ---; cat'];
const VARIABLES_OF_NYC = /^(NYC_\w+|NODE_OPTIONS|NODE_PRELOAD_\w+|BABEL_DISABLE_CACHE)=(.*)$/gm;
const OUTPUT_KEPT = 2000;

export function wrapperOf({ invocation, projects, files }: RunnerCall): CoverageTool | undefined {
  const { coverageTool, folder, thresholds, runner } = invocation;
  const name = programName(coverageTool[0]);
  if (!name) return undefined;
  const options = readCoverageOptions(name, coverageTool.slice(1), invocation);
  const { include, exclude, measuresPackages, isUnreadable } = options;
  const [word = ''] = coverageTool;
  const installed = packageFolder(name, isAbsolute(word) ? dirname(word) : folder);
  const major = installed && Number.parseInt(String(readJson(join(installed, 'package.json')).version), 10);
  const positive = (patterns: string[]): string[] => patterns.filter((each) => !each.startsWith('!'));
  const [isIncluded, isExcluded] = [excluder(positive(include), folder), excluder(positive(exclude), folder)];
  const includes = (path: string): boolean => (include.length === 0 || isIncluded(path)) && !isExcluded(path);
  // The runner's configuration and global setup run outside the workers that are measured.
  const measuresMore =
    measuresPackages ||
    projects.some(({ globalSetup }) => globalSetup) ||
    (exclude.length > 0 && files.some((path) => SCRIPT.test(path) && includes(path)));
  return {
    name,
    root: folder,
    thresholds,
    isOn: true,
    reporters: options.reporters,
    isUnavailable: isUnreadable || !(Number(major) >= Number(OLDEST_MAJOR[name])),
    unsummable: name === 'c8' ? ['branches'] : [],
    // Our loader runs only CommonJS as it is written. A worker that meets anything else hands its file over.
    needsRunner: (testFiles) =>
      measuresMore ||
      /^(jest|vitest)$/.test(runner) ||
      testFiles.some((path) => declaredType(path) === 'module' || (name === 'c8' && !/\.c?js$/.test(path))),
    includes,
    open: () => openMeter(name as Name, installed as string, invocation, options),
  };
}

async function openMeter(
  name: Name,
  installed: string,
  invocation: Invocation,
  { measuringFlags }: CoverageOptions,
): Promise<Meter> {
  const { folder, variables: ofScript, npmVariables } = invocation;
  const scratch = scratchFolder();
  const counts = join(scratch.path, 'counts');
  makeFolder(counts);
  const args = [
    join(installed, 'bin', `${name}.js`),
    ...measuringFlags,
    ...(name === 'c8' ? [`--temp-directory=${counts}`] : [`--temp-dir=${counts}`, '--silent=false']),
    ...[`--report-dir=${scratch.path}`, '--reporter=json', '--clean=false', '--check-coverage=false'],
    ...PLACEHOLDER,
  ];
  const env: NodeJS.ProcessEnv = { ...process.env, ...npmVariables, ...ofScript };
  const tool = Subprocess.spawn(process.execPath, args, { cwd: folder, env, stdio: 'pipe' });
  const { stdin, stdout, stderr } = tool.child;
  let [printed, complaints] = ['', ''];
  stdin?.on('error', () => {});
  stderr?.on('data', (bytes) => {
    complaints = wholeEnd(complaints + bytes, OUTPUT_KEPT);
  });
  const told = new Promise<Record<string, string>>((resolve) =>
    stdout?.setEncoding('utf8').on('data', (text) => {
      printed += text;
      if (/^---$/m.test(printed))
        resolve(Object.fromEntries([...printed.matchAll(VARIABLES_OF_NYC)].map((match) => match.slice(1))));
    }),
  );
  const failure = async (): Promise<never> => {
    throw new UsageError(
      `it ${describeExit(await tool.ended)}.\n${stripVTControlCharacters(complaints).trim()}`,
    );
  };
  // c8 has only this one, so the tests need not wait for it.
  const seen = name === 'c8' ? { NODE_V8_COVERAGE: counts } : await Promise.race([told, failure()]);
  const added = Object.entries(seen).filter(([key, value]) => env[key] !== value);
  let written = 0;
  return {
    forWorkers: { by: name, variables: Object.fromEntries(added) },
    imports: added.flatMap(([key, value]) => (key.startsWith('NODE_PRELOAD_') ? value.split(delimiter) : [])),
    add: (own: object) => writeFileSync(join(counts, `worker-${++written}.json`), JSON.stringify(own)),
    async finish() {
      // Its figures would lack all that ran after its end.
      if (tool.child.exitCode !== null) return failure();
      stdin?.end();
      await tool.ended;
      const report = join(scratch.path, 'coverage-final.json');
      if (!isFile(report)) return failure();
      const files = Object.values(readJson(report)) as ToolFigures['files'];
      return { files: files.filter(({ path }) => !isOwnFile(path)) };
    },
    close() {
      tool.kill();
      scratch.remove();
    },
  };
}
