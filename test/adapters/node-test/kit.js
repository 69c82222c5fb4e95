// Runs a project under Node's own runner and under tapframe, and gives both results in one form.
import { project } from '../../helpers/project.js';

export const MAJOR = Number.parseInt(process.versions.node, 10);

/** Prints a line for each test: its file, its full name and its result. Suites are left out, as reports do. */
const REPORTER = `import { relative } from 'node:path';
export default async function* (events) {
  const names = [];
  for await (const { type, data } of events) {
    if (type === 'test:start') names.splice(data.nesting, names.length, data.name);
    if ((type !== 'test:pass' && type !== 'test:fail') || data.details.type === 'suite') continue;
    const status = data.skip !== undefined ? 'skipped' : data.todo !== undefined || data.expectFailure ? 'todo' : type === 'test:pass' ? 'passed' : 'red';
    const name = [...names.slice(0, data.nesting), data.name.replace(process.cwd() + '/', '')].join(' > ');
    yield JSON.stringify([name, type === 'test:fail' && data.expectFailure ? 'red' : status]) + '\\n';
  }
}`;

export const simplified = (statuses) =>
  Object.fromEntries(
    Object.entries(statuses).map(([name, status]) => [
      name,
      /^(failed|error)$/.test(status) ? 'red' : status,
    ]),
  );

/** `args` are those of the test script, after `node --test`. */
export async function underBoth(t, files, args = []) {
  const scripts = { test: ['node --test', ...args.map((word) => `'${word}'`)].join(' ') };
  const p = project(t, { 'package.json': { type: 'module', scripts }, 'reporter.mjs': REPORTER, ...files });
  const real = await p.node(['--test', '--test-reporter=./reporter.mjs', ...args], {
    env: { RUNNER: 'node' },
  });
  const lines = real.stdout.split('\n').filter((line) => line.startsWith('["'));
  const ours = await p.results([], { env: { RUNNER: 'tapframe' } });
  return {
    p,
    real,
    ours,
    expected: Object.fromEntries(lines.map((line) => JSON.parse(line))),
    actual: simplified(ours.statuses),
  };
}
