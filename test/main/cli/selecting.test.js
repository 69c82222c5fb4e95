import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const one = (name) => `import { test } from 'tapframe'; test('${name}', () => {});`;
const CART = `import { test, describe } from 'tapframe';
describe('cart', { tags: ['shop'] }, () => {
  test('totals', () => {
    // line 4
  });
  test('taxes', { tags: ['slow'] }, () => {});
});
test('alone', () => {});`;
const FILES = {
  'test/cart.test.ts': CART,
  'src/[id] é.spec.mjs': one('odd name'),
  'src/plain.ts': one('not a test file'),
  'dist/built.test.js': one('built'),
  '.hidden/x.test.js': one('hidden'),
  'node_modules/dep/x.test.js': one('dependency'),
};
const ALL = ['odd name', 'totals', 'taxes', 'alone'];

for (const [args, names, config] of [
  [[], ALL],
  [['test'], ['totals', 'taxes', 'alone']],
  [['src/[id] é.spec.mjs'], ['odd name']],
  [
    ['src/*.spec.*', 'src/plain.ts'],
    ['odd name', 'not a test file'],
  ],
  [['dist'], ['built']],
  [['test/cart.test.ts:4'], ['totals']],
  [['test/cart.test.ts:1'], ['totals', 'taxes', 'alone']],
  [['test/cart.test.ts:2'], ['totals', 'taxes']],
  [
    ['test/cart.test.ts:6:3', 'test/cart.test.ts:8'],
    ['taxes', 'alone'],
  ],
  [['test/cart.test.ts:6', '.'], ALL],
  [['--grep', '^cart > t.x'], ['taxes']],
  [['--tag', 'shop', '--tag', '!slow'], ['totals']],
  [[], ['not a test file'], { include: 'src/*.ts' }],
  [[], ['odd name'], { exclude: ['test'] }],
  [['--grep=alone'], ['alone'], { grep: 'cart' }],
]) {
  test(`${args.join(' ') || 'no arguments'}${config ? ` with ${JSON.stringify(config)}` : ''}`, async (t) => {
    const p = project(t, { ...FILES, 'package.json': { tapframe: config } });
    const [listed, ran] = await Promise.all([
      p.run(['list', '--json', ...args]),
      p.results(['--jobs=1', ...args]),
    ]);
    t.eq(
      JSON.parse(listed.stdout).map(({ name }) => name),
      names,
    );
    t.eq(
      Object.values(ran.tests).map(({ name }) => name),
      names,
    );
  });
}

test('list prints ids, runs nothing, and reports what does not load', async (t) => {
  const p = project(t, {
    'a.test.js':
      "import { test, beforeAll } from 'tapframe'; beforeAll(() => process.exit()); test('x', () => process.exit());",
  });
  t.eq(await p.run(['list']), { code: 0, signal: null, stdout: 'a.test.js > x\n', stderr: '' });
  t.eq((await p.run(['list', '--grep=absent'])).code, 3);
  p.write({ 'b.test.js': '\nlet x = ;' });
  const { code, stdout, stderr } = await p.run(['list']);
  t.eq([code, stdout], [1, 'a.test.js > x\n']);
  t.match(stderr, /^b\.test\.js:2:9: SyntaxError/);
});

test('--import loads a module and its hooks for every file', { params: ['modules', 'none'] }, async (t) => {
  const uses = (name) =>
    `import { test } from 'tapframe'; test('${name}', (t) => t.eq(globalThis.current, '${name}'));`;
  const p = project(t, {
    'setup.ts':
      "import { beforeEach } from 'tapframe'; beforeEach((t) => { (globalThis as any).current = t.name; });",
    'a.test.js': uses('a'),
    'b.test.js': uses('b'),
  });
  const { statuses } = await p.results(['--import=setup.ts', '--jobs=1', `--isolate=${t.params}`]);
  t.eq(statuses, { a: 'passed', b: 'passed' });
});
