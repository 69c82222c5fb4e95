import { describe, test } from 'tapframe';
import { project } from '../../helpers/project.js';

const named = (name) => `import { test } from 'tapframe'; test('${name}', (t) => t.snapshot('${name}'));`;
const FILES = {
  'test/Cart.test.js': named('cart'),
  'carts/b.test.js': named('b'),
  'test/shop.test.js': named('shop'),
};

describe('words and short flags', { timeout: 60_000 }, () => {
  test('a word selects the files whose path holds it, and a path stays a path', async (t) => {
    const p = project(t, FILES);
    const ran = async (...args) => Object.keys((await p.results(args)).tests).sort();
    t.eq(await ran('cart'), ['b', 'cart']);
    t.eq(await ran('carts'), ['b']);
    t.eq(await ran('shop.test', 'carts/b.test.js', 'b.test'), ['b', 'shop']);
    t.eq(await ran('-t', 'sho'), ['shop']);
    t.eq(await ran('-t=sho'), ['shop']);
    const { code, stderr } = await p.run(['cart', 'lst']);
    t.eq(code, 2);
    t.match(stderr, /lst: .* no test file has it in its path.*did you mean "tapframe list"/s);
  });

  test('-u updates snapshots', async (t) => {
    const p = project(t, FILES);
    await p.run(['shop']);
    p.write({ 'test/shop.test.js': named('shop').replace("snapshot('shop')", 'snapshot(2)') });
    const codes = [];
    for (const args of [['shop'], ['shop', '-u'], ['shop']]) codes.push((await p.run(args)).code);
    t.eq(codes, [1, 0, 0]);
  });
});

describe('tapframe init', { timeout: 60_000 }, () => {
  test('sets an empty project up, so that the next command passes, and then changes nothing', async (t) => {
    const manifest =
      '{\r\n\t"name": "shop",\r\n\t"scripts": {\r\n\t\t"test": "echo \\"Error: no test specified\\" && exit 1"\r\n\t}\r\n}\r\n';
    const p = project(t, { 'package.json': manifest });
    t.match((await p.run(['init'])).stdout, /Created test\/first.test.mjs.\n\nNext: npx tapframe\n$/);
    t.eq(p.read('package.json'), manifest.replace(/"echo.*1"/, '"tapframe"'));
    t.eq((await p.results()).statuses, { adds: 'passed' });
    t.eq((await p.run(['init'])).stdout.match(/Created|Added/), null);
  });

  test('keeps the script, the settings and the tests that a project has', async (t) => {
    const manifest = JSON.stringify({ scripts: { test: 'make check' }, tapframe: { jobs: 1 } });
    const p = project(t, { ...FILES, 'package.json': manifest });
    const { code, stdout } = await p.run(['init']);
    t.eq([code, p.read('package.json'), p.exists('tapframe.config.json')], [0, manifest, false]);
    t.match(stdout, '3 test files.\nKept the configuration.\nKept the test script: make check\n\n');
  });

  test('a folder called init is still a path', async (t) => {
    t.eq((await project(t, { 'init/a.test.js': named('a') }).results(['init'])).statuses, { a: 'passed' });
  });
});
