import { test } from 'tapframe';
import { project, until } from '../../helpers/project.js';

// Each test says under whom it ran: only Mocha's files have globals, and only node:test's are the main module.
const WHO = `(typeof describe === 'function' && globalThis.describe ? 'mocha' : /worker/.test(process.argv[1]) ? 'native' : 'node')`;
const native = (name) => `require('tapframe').test('${name} ' + ${WHO}, () => {});`;
const node = (name) => `const { test } = require('node:test'); test('${name} ' + ${WHO}, () => {});`;
const mocha = (name) => `it('${name} ' + ${WHO}, () => {});`;
const namesOf = async (p, args) => Object.keys((await p.results(args)).statuses).sort();

const MIXED = {
  'package.json': { scripts: { test: 'mocha' } },
  'test/a.js': mocha('a'),
  'test/b.test.js': native('b'),
  'test/c.js': node('c'),
  'lib/d.test.js': node('d'),
  'lib/e.test.js': mocha('e'),
};

test('each file goes to its runner, and the first line names them', async (t) => {
  const { statuses, stdout } = await project(t, MIXED).results(['--reporter=text']);
  t.eq(Object.keys(statuses).sort(), ['a mocha', 'b native', 'c node', 'd node']);
  t.match(stdout.split('\n')[0], /Mocha.*node:test/);
});

test('named files and folders, and include, choose the files', async (t) => {
  const p = project(t, MIXED);
  t.eq(await namesOf(p, ['lib/e.test.js', 'test/c.js']), ['c node', 'e mocha']);
  t.eq(await namesOf(p, ['lib']), ['d node', 'e mocha']);
  p.write({ 'tapframe.config.json': { include: ['lib/*.js'] } });
  t.eq(await namesOf(p), ['d node', 'e mocha']);
});

test('imports count through helpers and packages, and not in comments, strings or types', async (t) => {
  const p = project(t, {
    'package.json': { scripts: { test: 'mocha "*.test.*"' } },
    'comment.test.js': `/*\nimport { test } from 'tapframe';\n*/ const quote = /['"\`]/; // require('tapframe')\n${mocha('comment')}`,
    'string.test.js': `const a = \`\nimport { test } from 'node:test';\n\`, b = "require('tapframe')";\n${mocha('string')}`,
    'type.test.ts': `import type { TestContext } from 'tapframe'; import { type Mock } from 'node:test';\n${mocha('type')}`,
    'inline.test.ts': `import { type TestContext } from 'tapframe';\n${mocha('inline')}`,
    'off.test.mjs': `import 'node:os';\n// import { test } from 'tapframe';\n${mocha('off')}`,
    'second.test.mjs': `// A licence.\nimport os from 'node:os'\nimport { test } from "tapframe"; test('second ' + ${WHO}, () => {});`,
    'borrows.test.js': `const { mock } = require('node:test');\n${mocha('borrows')}`,
    'lines.test.mjs': `const url = 'http://x'; import {\n  it, // "ours"\n} from\n  "node:test";\nit('lines ' + ${WHO}, () => {});`,
    'helped.test.mjs': `import { test } from './helper.mjs'; test('helped ' + ${WHO}, () => {});`,
    'helper.mjs': `export { test } from 'tapframe';`,
    'packaged.test.js': `const { test } = require('kit'); test('packaged ' + ${WHO}, () => {});`,
    'node_modules/kit/index.js': `exports.test = require('tapframe').test;`,
  });
  t.eq(await namesOf(p), [
    'borrows mocha',
    'comment mocha',
    'helped native',
    'inline mocha',
    'lines node',
    'off mocha',
    'packaged native',
    'second native',
    'string mocha',
    'type mocha',
  ]);
});

test('a runner that is merely installed changes nothing for native tests', async (t) => {
  const p = project(t, {
    'package.json': { devDependencies: { mocha: '11' } },
    'test/a.test.js': native('a'),
    'test/helper.js': `throw new Error('no test');`,
    'lib/b.test.js': `require('kit').check('b');`,
    'node_modules/kit/index.js': `exports.check = (name) => require('tapframe').test(name, () => {});`,
  });
  t.eq(await namesOf(p), ['a native', 'b']);
});

test('node:test is found with no script', async (t) => {
  t.eq(await namesOf(project(t, { 'test/a.js': node('a'), 'b.spec.js': node('b') })), ['a node', 'b node']);
});

test('--framework and --framework-config', async (t) => {
  const p = project(t, {
    'other.json': { spec: 'x' },
    'x/a.js': mocha('a'),
    'test/b.js': `process.getBuiltinModule('node:' + 'test')('b ' + ${WHO}, () => {});`,
  });
  t.eq(await namesOf(p, ['--framework=mocha', '--framework-config=other.json']), ['a mocha']);
  t.eq(await namesOf(p, ['--framework=node']), ['b node']);
  t.match(
    (await p.run(['--framework=mocha', '--framework-config=missing.json'])).stdout,
    /Cannot read missing\.json/,
  );
  t.match((await p.run(['--framework=moca'])).stderr, /Did you mean mocha/);
});

test('each project has its own runner', async (t) => {
  const p = project(t, {
    'tapframe.config.json': { projects: ['packages/*'] },
    'packages/a/package.json': { name: 'a', scripts: { test: 'mocha checks' } },
    'packages/a/checks/a.js': mocha('a'),
    'packages/b/package.json': { name: 'b', scripts: { test: 'node --test' } },
    'packages/b/test/b.js': node('b'),
    'packages/c/package.json': { name: 'c' },
    'packages/c/c.test.js': native('c'),
  });
  t.eq(await namesOf(p), ['a mocha', 'b node', 'c native']);
  t.eq(await namesOf(p, ['--project=b']), ['b node']);
});

test("watch mode follows a runner's files and its configuration", async (t) => {
  const p = project(t, {
    '.mocharc.json': { spec: 'x' },
    'x/a.js': mocha('a'),
    'y/b.js': mocha('b'),
    'c.test.js': node('c'),
  });
  const { output } = p.start(['--watch', '--verbose'], { input: null });
  const sees = (text, runs) =>
    until(t, () => output.stdout.includes(text) && output.stdout.split('PASS').length > runs);
  await sees('a mocha', 1);
  p.write({ 'x/a.js': mocha('edited') });
  await sees('edited mocha', 2);
  p.write({ 'c.test.js': node('again') });
  await sees('again node', 3);
  p.write({ '.mocharc.json': { spec: 'y' } });
  await sees('b mocha', 4);
  t.eq(output.stdout.includes('FAIL'), false);
});
