import { test } from 'tapframe';
import { between, HEAD, isRed, neighboursPassed, runBeside } from './kit.js';

test('each kind of hook throws', async (t) => {
  const suites = ['beforeAll', 'afterAll', 'beforeEach', 'afterEach'].map(
    (hook) =>
      `describe('${hook}', () => { ${hook}(() => { throw new Error('bad ${hook}'); }); test('x', () => mark('${hook}')); });`,
  );
  const result = await runBeside(t, between(suites.join('\n')));
  t.call(isRed, result, 'beforeAll > (beforeAll)', /bad beforeAll/);
  t.call(isRed, result, 'afterAll > (afterAll)', /bad afterAll/);
  t.call(isRed, result, 'beforeEach > x', /bad beforeEach/);
  t.call(isRed, result, 'afterEach > x', /bad afterEach/);
  t.eq(result.outcomes['beforeAll > x'], 'skipped');
  t.eq(result.marks, ['before', 'afterAll', 'afterEach', 'after']);
});

test('a describe body throws', async (t) => {
  const result = await runBeside(
    t,
    between("describe('s', () => { test('x', () => {}); throw new Error('bad body'); });"),
  );
  t.call(isRed, result, 's > (declaring)', /bad body/);
  t.eq(result.outcomes['s > x'], 'skipped');
  t.call(neighboursPassed, result);
});

for (const [kind, source, name, cause] of [
  ['a syntax error', 'export const x = ;', '(loading)', /SyntaxError/],
  ['a missing import', "import './absent.js';", '(loading)', /Cannot find module '.\/absent.js'/],
  [
    'a missing export',
    "import { absent } from 'node:path'; absent();",
    '(loading)',
    /no export named 'absent'/,
  ],
  [
    'a throw after a test',
    `${HEAD}test('x', () => {}); throw new Error('bad file');`,
    '(loading)',
    /bad file/,
  ],
  ['no tests', 'export {};', '(no tests)', /declares no tests/],
]) {
  test(`a file with ${kind}`, async (t) => {
    const result = await runBeside(t, source);
    t.call(isRed, result, name, cause);
    t.eq(result.junit.counts.passed, 1);
    t.eq(result.junit.red[0].classname, 'a.test.js');
  });
}

test('suites past the depth limit', async (t) => {
  const nest =
    "const nest = (n) => describe('d', () => (n > 0 ? nest(n - 1) : test('deep', () => {}))); nest(1e5);";
  const result = await runBeside(t, between(nest));
  t.match(result.junit.red[0].message, 'more than 64 suites deep');
  t.call(neighboursPassed, result);
});
