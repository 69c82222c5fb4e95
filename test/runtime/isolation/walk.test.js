// Walks what can be reached from the global object and Node's modules, patches it in one file and looks in the next.
import { readFileSync } from 'node:fs';
import { test } from 'tapframe';
import { project } from '../../helpers/project.js';
import { random } from './walk.js';

const WALK = {
  'package.json': { type: 'module' },
  'walk.js': readFileSync(new URL('walk.js', import.meta.url)),
};
const HEAD = `import { test } from 'tapframe'; import { writeFileSync } from 'node:fs'; import * as walk from './walk.js';
  const { stringify } = JSON; const save = (name, data) => writeFileSync(name, stringify(data));`;

const difference = (one, other) => {
  const [first, second] = [new Set(one), new Set(other)];
  return [...one.filter((line) => !second.has(line)), ...other.filter((line) => !first.has(line))];
};

test('random patches of every kind are gone in the next file', { params: { seed: [1, 2, 3] } }, async (t) => {
  const p = project(t, {
    ...WALK,
    'a.test.js': `${HEAD} test('patches', (t) => {
      t.log.info(process.pid);
      save('fresh', walk.describeAll());
      walk.patchAtRandom(${t.params.seed}, 400);
      save('patched', walk.describeAll());
    });`,
    'b.test.js': `${HEAD} test('looks', (t) => { t.log.info(process.pid); save('next', walk.describeAll()); });`,
  });
  const { tests, code, stdout } = await p.results(['--jobs=1', '--timeout=60000']);
  t.eq(code, 0, '%s', stdout);
  const [fresh, patched, next] = ['fresh', 'patched', 'next'].map((name) => JSON.parse(p.read(name)));
  t.op(fresh.length, '>', 10_000);
  t.op(difference(fresh, patched).length, '>', 400);
  t.eq(difference(fresh, next), []);
  t.eq(tests.looks.logs[0].message, tests.patches.logs[0].message, 'the worker is kept %s', stdout);
});

// The walk itself makes a worker watch everything. These files name no more than the path that they patch.
test('an object is watched as soon as a file spells out a path to it', {
  params: { seed: [1, 2] },
}, async (t) => {
  const p = project(t, WALK);
  const list = `import('./walk.js').then((walk) => console.log(JSON.stringify([...walk.reachable()]
    .filter(([object]) => Object.isExtensible(object)).map(([, path]) => path))))`;
  p.write({ 'list.js': list });
  const isPlain = (step) =>
    typeof step === 'string' &&
    /^[\w/]+$/.test(step) &&
    !/^(__proto__|constructor|eval|global|prepareStackTrace|_?std(in|out|err))$/.test(step);
  const paths = JSON.parse((await p.node(['list.js'])).stdout).filter(
    (path) => path.length > 1 && path.every(isPlain),
  );
  const byRoot = new Map();
  for (const path of paths) {
    const root = path[0] === 'globalThis' ? path[1] : `node:${path[0]}`;
    byRoot.set(root, [...(byRoot.get(root) ?? []), path.slice(path[0] === 'globalThis' ? 2 : 1)]);
  }
  const next = random(t.params.seed);
  const roots = [...byRoot.keys()];
  for (let index = 100; index < 160; index++) {
    const [root] = roots.splice(next(roots.length), 1);
    const steps = byRoot.get(root)[next(byRoot.get(root).length)];
    const start = root.startsWith('node:') ? `(await import('${root}')).default` : root;
    const target = `${start}${steps.map((step) => `['${step}']`).join('')}`;
    const file = (body) =>
      `import { test } from 'tapframe'; test(${JSON.stringify(target)}, async (t) => { ${body} });`;
    p.write({
      [`${index}a.test.js`]: file(`${target}.extra = '1'; t.eq(${target}.extra, '1');`),
      [`${index}b.test.js`]: file(`t.eq(${target}.extra, undefined);`),
    });
  }
  const { events, counts, stdout } = await p.results([
    '--jobs=1',
    '--import=data:text/javascript,console.log(process.pid)',
  ]);
  t.eq([counts.passed, counts.total], [120, 120], '%s', stdout);
  t.eq(new Set(JSON.stringify(events).match(/"text":"\d+\\n"/g)).size, 1, 'one worker');
});
