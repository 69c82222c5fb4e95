import { relative } from 'node:path';
import { projectWith } from '../../helpers/runners.js';

const PACKAGES = [
  'jest',
  'jest-environment-node',
  'jest-environment-jsdom',
  'babel-jest',
  'ts-jest',
  'typescript',
  '@swc/jest',
];

/** `folder` is where Jest is installed. */
export const withJest = (t, folder, files) => projectWith(t, folder, PACKAGES, files);

/** Each test's result by file and name. A file that could not run is one red case. */
export async function underJest(p, args = [], { nodeFlags = [], env } = {}) {
  const jest = ['node_modules/jest/bin/jest.js', '--runInBand', '--json', '--outputFile=.jest.out', ...args];
  const { stderr } = await p.node([...nodeFlags, ...jest], { env });
  if (!p.exists('.jest.out')) throw new Error(stderr);
  const words = { passed: 'passed', failed: 'red', pending: 'skipped', todo: 'todo' };
  return Object.fromEntries(
    JSON.parse(p.read('.jest.out')).testResults.flatMap(({ name, assertionResults: tests }) => {
      const file = relative(p.root, name);
      if (tests.length === 0) return [[`${file} > (loading)`, 'red']];
      return tests.map(({ ancestorTitles, title, status }) => [
        [file, ...ancestorTitles, title].join(' > '),
        words[status],
      ]);
    }),
  );
}

export function resultsOf({ events }) {
  return Object.fromEntries(
    events
      .filter(({ type }) => type === 'test:end')
      .map(({ file, suite, name, status }) => [
        [file.replace(/^\[\w+\] /, ''), ...suite, name].join(' > '),
        /failed|error/.test(status) ? 'red' : status,
      ]),
  );
}

export const problemOf = (run, name) => run.tests[name].problems[0];
