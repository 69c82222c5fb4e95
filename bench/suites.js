// One suite, unchanged, under its own runner and under tapframe.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { application, DIALECTS } from './application.js';
import { duration, environment, layOut, printTable, runOnce, summarise } from './measure.js';
import { RUNNERS, TAPFRAME } from './runners.js';

const manifest = (test, rest) => JSON.stringify({ scripts: { test }, ...rest });
const NODE_FLAGS = ['--import=tsx', '--experimental-test-module-mocks'];
const swc = { jsc: { transform: { react: { runtime: 'automatic' } } } };

/** Each keeps its caches in the project's `cache` folder, so that they can be emptied. */
const OWN_RUNNERS = {
  jest: {
    title: 'Jest + swc',
    files: {
      'package.json': manifest('jest', {
        jest: {
          transform: { '\\.tsx?$': ['@swc/jest', swc] },
          cacheDirectory: '<rootDir>/cache',
          reporters: [['jest-junit', { outputName: 'out.xml' }]],
        },
      }),
    },
    command: RUNNERS['jest + swc'].command,
  },
  vitest: {
    title: 'vitest',
    files: {
      'package.json': manifest('vitest run', { type: 'module' }),
      'vitest.config.js': "export default { cacheDir: 'cache' };",
    },
    command: RUNNERS.vitest.command,
    // Quicker ways to run the same files, which need not give the same results.
    peers: {
      'vitest --no-isolate': () => [...RUNNERS.vitest.command(), '--no-isolate'],
      'bun --parallel=2': RUNNERS['bun --parallel=2'].command,
    },
  },
  node: {
    title: 'node:test + tsx',
    files: {
      'package.json': manifest(`node ${NODE_FLAGS.join(' ')} --test test/*.test.*`, { type: 'module' }),
    },
    command: (tests) => RUNNERS['node:test + tsx'].command(tests).toSpliced(1, 1, ...NODE_FLAGS),
  },
};

/** tsx and Node keep their caches in the temporary folder. */
const cachingInProject = (folder) => ({ ...environment, TMPDIR: join(folder, 'cache') });

function emptyCaches(folder) {
  for (const name of ['.tapframe', 'cache']) rmSync(join(folder, name), { recursive: true, force: true });
  mkdirSync(join(folder, 'cache'));
}

/** The run with empty caches also warms them for the next. */
function coldAndWarm(project) {
  emptyCaches(project.folder);
  return [runOnce(project), runOnce(project)];
}

export function compareOnApplication(rounds, filter) {
  const rows = Object.entries(OWN_RUNNERS)
    .filter(([name]) => filter.test(name))
    .flatMap(([name, own]) => {
      console.error(`Timing the application for ${own.title} ...`);
      const ours = {
        files: own.files,
        command: () => [process.execPath, TAPFRAME, '--jobs=2', '--reporter=junit=out.xml'],
      };
      const others = [
        [own.title, own],
        ...Object.entries(own.peers ?? {}).map(([title, command]) => [
          title,
          { ...own, command, mayBeWrong: true },
        ]),
      ].map(([title, runner]) => [title, { ...runner, environment: cachingInProject }]);
      const projects = [['tapframe', ours], ...others].map(([title, runner]) =>
        layOut(`application ${name} ${title}`, application(DIALECTS[name]), runner),
      );
      const samples = Array.from({ length: rounds }, () => projects.map(coldAndWarm));
      const cell = ({ time, memory }) => `${duration(time)}, ${Math.round(memory)} MB`;
      return ['empty', 'warm'].flatMap((caches, at) => {
        const [mine, ...theirs] = projects.map((_, side) =>
          summarise(samples.map((round) => round[side][at])),
        );
        return theirs.map((peer, side) => [
          others[side][0],
          caches,
          cell(peer),
          cell(mine),
          (mine.time / peer.time).toFixed(2),
          `${peer.passed} of ${projects[0].expected}`,
        ]);
      });
    });
  printTable(['Peer', 'Caches', 'Its time', 'tapframe', 'Ratio', 'Tests that the peer passes'], rows);
}
