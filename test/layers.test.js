import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { test } from 'tapframe';
import { globSync } from 'tinyglobby';
import { repository } from './helpers/project.js';

/** A folder imports only from those before it. `reporters` stands beside `src`. */
const LAYERS = ['core', 'reporters', 'api', 'results', 'runtime', 'adapters', 'library', 'worker', 'main'];
const RUNNERS = ['jest', 'mocha', 'node-test', 'vitest'];

const read = (file) => readFileSync(join(repository, file), 'utf8');
const files = globSync(['src/**/*.ts', 'reporters/**/*.ts'], { cwd: repository });
// Imports of types count too.
const importsOf = (file, leftOut = '') =>
  [
    ...read(file)
      .replace(leftOut, '')
      .matchAll(/(?:from |import ?\(?)'(\.{1,2}\/[^']+\.ts)'/g),
  ].map(([, path]) => posix.join(posix.dirname(file), path));
const graph = new Map(files.map((file) => [file, importsOf(file)]));
const edges = [...graph].flatMap(([from, targets]) => targets.map((to) => [from, to]));
const folderOf = (file) =>
  file === 'src/index.ts' ? 'library' : file.split('/')[file.startsWith('src/') ? 1 : 0];
const layerOf = (file) => LAYERS.indexOf(folderOf(file));
const runnerOf = (file) => RUNNERS.find((name) => file.startsWith(`src/adapters/${name}/`));
const edgesWhere = (isWrong) => edges.filter(([from, to]) => isWrong(from, to));

/** The files whose code a bundle of this entry may hold. */
function reachedFrom(entry) {
  const reached = new Set([entry]);
  for (const file of reached) for (const next of importsOf(file, /^import type [^;]*;/gm)) reached.add(next);
  return [...reached];
}

function circlesOf(links) {
  const circles = [];
  const done = new Set();
  const visit = (node, trail) => {
    if (trail.includes(node)) circles.push([...trail.slice(trail.indexOf(node)), node].join(' > '));
    else if (!done.has(node)) for (const [from, to] of links) if (from === node) visit(to, [...trail, node]);
    done.add(node);
  };
  for (const [from] of links) visit(from, []);
  return [...new Set(circles)];
}

test('every folder has its place, and imports only from above', (t) => {
  t.op(edges.length, '>', 500);
  t.eq([...new Set(files.map(folderOf))].sort(), LAYERS.toSorted());
  t.eq(
    edgesWhere((from, to) => layerOf(to) > layerOf(from)),
    [],
  );
});

test('reporters know only the core, and of the source only the library and the main process know them', (t) => {
  t.eq(
    edgesWhere((from, to) => folderOf(from) === 'reporters' && layerOf(to) > 1),
    [],
  );
  t.eq(
    edgesWhere((from, to) => folderOf(to) === 'reporters' && !/reporters|library|main/.test(folderOf(from))),
    [],
  );
});

test('neither files nor folders import each other in a circle', (t) => {
  t.eq(
    circlesOf([
      ['a', 'b'],
      ['b', 'a'],
    ]),
    ['a > b > a'],
  );
  t.eq(circlesOf(edges), []);
  t.eq(circlesOf(edges.map((edge) => edge.map(folderOf)).filter(([from, to]) => from !== to)), []);
});

test('the engine knows neither the loader nor isolation, and the loader no engine', (t) => {
  const partOf = (file) => /^src\/runtime\/(\w+)/.exec(file)?.[1];
  const crossing = edgesWhere(
    (from, to) => /engine|loader/.test(partOf(from)) && partOf(to) && partOf(to) !== partOf(from),
  );
  t.eq(crossing, []);
});

test('an adapter reaches the engine and the loader only through the kit', (t) => {
  const isClosed = (file) => /^src\/(runtime|results)\/|^src\/api\/frames\/scope\.ts$/.test(file);
  t.op(edgesWhere((from, to) => from.startsWith('src/adapters/kit/') && isClosed(to)).length, '>', 0);
  t.eq(
    edgesWhere((from, to) => runnerOf(from) && isClosed(to)),
    [],
  );
  t.eq(
    files.filter(
      (file) => runnerOf(file) && /\b(Recorder|FileSession|noExplicitAny|TestHandle\.of)\b/.test(read(file)),
    ),
    [],
  );
});

test('an adapter is named only in its folder and in the three lists', (t) => {
  const outsiders = edgesWhere((from, to) => runnerOf(to) && runnerOf(to) !== runnerOf(from));
  // A file that runs alone has to wait for Node's own harness.
  t.eq([...new Set(outsiders.map(([from]) => from))].sort(), [
    'src/adapters/config.ts',
    'src/adapters/delegated.ts',
    'src/adapters/runtime.ts',
    'src/library/standalone.ts',
  ]);
  t.eq(
    files.filter((file) => !file.startsWith('src/adapters/') && /mocha/i.test(read(file))),
    [],
  );
});

test('each process holds only its own half of the adapters', (t) => {
  const halvesIn = (entry) => [
    ...new Set(reachedFrom(entry).flatMap((file) => /^src\/adapters\/[^/]+\/(\w+)\//.exec(file)?.[1] ?? [])),
  ];
  t.eq(halvesIn('src/main/cli/main.ts'), ['config']);
  t.eq(halvesIn('src/worker/main.ts'), ['runtime']);
  t.eq(halvesIn('src/adapters/vitest/server/main.ts'), ['server']);
});

test("a runner's packages are imported for their types alone", (t) => {
  const runs = /^import (?!type )[^;]*'(@?(jest|vitest)\b[^']*|mocha|vite)';/m;
  t.eq(
    files.filter((file) => runs.test(read(file))),
    [],
  );
});
