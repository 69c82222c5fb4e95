import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { test } from 'tapframe';
import { globSync } from 'tinyglobby';
import { repository } from './helpers/project.js';

/** A folder imports from its own row and those above it. */
const LAYERS = [
  ['core'],
  ['reporters'],
  ['api'],
  ['results'],
  ['runtime'],
  ['adapters'],
  ['library'],
  ['worker'],
  ['main', 'index.ts'],
];

const read = (file) => readFileSync(join(repository, file), 'utf8');
const files = globSync(['src/**/*.ts', 'reporters/**/*.ts'], { cwd: repository });
// Imports of types count too.
const importsOf = (file) =>
  [...read(file).matchAll(/(?:from |import ?\(?)'(\.{1,2}\/[^']+\.ts)'/g)].map(([, path]) =>
    posix.join(posix.dirname(file), path),
  );
const graph = new Map(files.map((file) => [file, importsOf(file)]));
const edges = [...graph].flatMap(([from, targets]) => targets.map((to) => [from, to]));
const folderOf = (file) => file.split('/')[file.startsWith('src/') ? 1 : 0];
const layerOf = (file) => LAYERS.findIndex((row) => row.includes(folderOf(file)));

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
  t.eq(
    files.filter((file) => layerOf(file) < 0),
    [],
  );
  t.eq(
    edges.filter(([from, to]) => layerOf(to) > layerOf(from)),
    [],
  );
});

test('reporters know only the model and the utilities', (t) => {
  t.eq(
    edges.filter(
      ([from, to]) => folderOf(from) === 'reporters' && folderOf(to) !== 'reporters' && layerOf(to) > 0,
    ),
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

test('an adapter is named only in its folder and in the registry', (t) => {
  const adapterOf = (file) => /^src\/adapters\/(?!kit\/)([^/]+)\//.exec(file)?.[1];
  const outsiders = edges.filter(([from, to]) => adapterOf(to) && adapterOf(to) !== adapterOf(from));
  t.eq([...new Set(outsiders.map(([from]) => from))], ['src/adapters/config.ts']);
  t.eq(
    files.filter((file) => !file.startsWith('src/adapters/') && /mocha/i.test(read(file))),
    [],
  );
});
