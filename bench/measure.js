// Lays out a project, and times one whole process in it.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { SaxesParser } from 'saxes';

const WORK = join(import.meta.dirname, 'work');
const TSCONFIG = '{ "compilerOptions": { "target": "es2022", "strict": true, "jsx": "react-jsx" } }';
const hasGnuTime = spawnSync('/usr/bin/time', ['-f', '%M', 'true']).status === 0;

// Extra certificates slow every start of Node, and some runners behave differently under CI.
const { NODE_EXTRA_CA_CERTS: _certificates, CI: _ci, ...rest } = process.env;
export const environment = rest;

export function layOut(name, workload, runner) {
  const folder = join(WORK, name.replace(/\W+/g, '-'));
  rmSync(folder, { recursive: true, force: true });
  const files = [
    ...workload.files(runner.header),
    ...Object.entries(runner.files),
    ['tsconfig.json', TSCONFIG],
  ];
  for (const [path, content] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  const tests = files.map(([path]) => path).filter((path) => path.startsWith('test/'));
  return { folder, runner, command: runner.command(tests), expected: workload.tests };
}

/** Milliseconds, and the megabytes of the largest single process where GNU time can tell. */
export function timeCommand(command, cwd, env = environment, mayFail = false) {
  const memoryFile = join(WORK, 'memory.txt');
  const [program, ...args] = hasGnuTime
    ? ['/usr/bin/time', '-f', '%M', '-o', memoryFile, ...command]
    : command;
  const started = performance.now();
  const { status, stderr, stdout } = spawnSync(program, args, { cwd, env, maxBuffer: 2 ** 30 });
  const time = performance.now() - started;
  if (status !== 0 && !mayFail)
    throw new Error(
      `${command.slice(0, 4).join(' ')} exited with ${status}:\n${`${stdout}${stderr}`.slice(-2000)}`,
    );
  return { time, memory: hasGnuTime ? Number(readFileSync(memoryFile, 'utf8')) / 1024 : Number.NaN };
}

/** One run, which counts only if its JUnit file shows every test as passed, unless the runner `mayBeWrong`. */
export function runOnce({ folder, runner, command, expected }) {
  const report = join(folder, 'out.xml');
  rmSync(report, { force: true });
  runner.prepare?.(folder);
  const sample = timeCommand(command, folder, runner.environment?.(folder), runner.mayBeWrong);
  const counts = { testcase: 0, failure: 0, error: 0, skipped: 0 };
  const parser = new SaxesParser();
  parser.on('opentag', ({ name }) => name in counts && counts[name]++);
  if (existsSync(report)) parser.write(readFileSync(report, 'utf8')).close();
  const passed = counts.testcase - counts.failure - counts.error - counts.skipped;
  if (!runner.mayBeWrong && (counts.testcase !== expected || passed !== expected)) {
    throw new Error(`${report} should have ${expected} passed cases, and has ${JSON.stringify(counts)}.`);
  }
  return { ...sample, passed };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const SLOW = 10_000;

/**
 * Runs the projects in turn, round after round, after one run each that warms their caches. A runner that
 * needs over 10 s gets one timed run.
 */
export function race(projects, rounds) {
  const samples = projects.map(() => []);
  for (const project of projects) runOnce(project);
  for (let round = 0; round < rounds; round++) {
    for (const [index, project] of projects.entries()) {
      if (!(samples[index][0]?.time > SLOW)) samples[index].push(runOnce(project));
    }
  }
  return samples.map(summarise);
}

export function summarise(runs) {
  return {
    time: median(runs.map(({ time }) => time)),
    memory: Math.max(...runs.map(({ memory }) => memory)),
    passed: Math.min(...runs.map(({ passed }) => passed)),
  };
}

export function duration(milliseconds) {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toPrecision(3)} s`;
}

export function printTable(heading, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log([line(heading), line(heading.map(() => '---')), ...rows.map(line), ''].join('\n'));
}
