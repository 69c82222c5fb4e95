import { test } from 'tapframe';
import { project } from '../helpers/project.js';
import { ALL_REPORTS, agreedResult, isRed } from './kit.js';

const OURS = "import { test as ours } from 'tapframe'; ours('ours', () => {});\n";
const installed = (name, source, type = 'commonjs') => ({
  [`node_modules/${name}/package.json`]: { name, type, main: 'index.js' },
  [`node_modules/${name}/index.js`]: source,
});
const run = async (t, files) => {
  const p = project(t, { 'package.json': { type: 'module' }, ...files });
  return agreedResult(t, p, await p.run(ALL_REPORTS));
};

const DECLARED = {
  tape: ["import tape from 'tape'; tape('theirs', (t) => t.end());", /--exec node a\.test\.js/],
  uvu: [
    "import { suite } from 'uvu'; const s = suite('theirs'); s('x', () => {}); s.run();",
    /Run it with: node a\.test\.js/,
  ],
  zora: ["import './helper.js';", /--exec node a\.test\.js/],
};

for (const [name, [source, remedy]] of Object.entries(DECLARED)) {
  test(`a test that is declared to ${name} is a red case with the remedy, and ours still run`, async (t) => {
    const result = await run(t, {
      'a.test.js': OURS + source,
      'helper.js': "import { test } from 'zora'; test.skip('theirs', () => {});",
      ...installed('tape', 'module.exports = () => {};'),
      ...installed('uvu', 'exports.suite = () => {};'),
      ...installed('zora', 'export const test = Object.assign(() => {}, { skip() {} });', 'module'),
    });
    isRed(t, result, `(${name})`, /theirs\\?" is declared to/);
    t.match(result.text, remedy);
    t.eq([result.outcomes.ours, result.junit.red.length], ['passed', 1]);
  });
}

test('a runner that cannot even be loaded here gets the command that runs the file', async (t) => {
  isRed(
    t,
    await run(t, { 'a.test.js': "import test from 'ava';" }),
    '(loading)',
    /--exec 'npx ava --tap' a\.test\.js/,
  );
});

test("another runner's tools can still be borrowed", async (t) => {
  const source = `${OURS}import { mock } from 'node:test'; import { expect } from '@playwright/test';
    ours('borrows', (t) => t.eq([mock.fn(() => 1)(), expect(2)], [1, 2]));`;
  const { code } = await run(t, {
    'a.test.js': source,
    ...installed('@playwright/test', 'exports.expect = (x) => x; exports.test = () => {};'),
  });
  t.eq(code, 0);
});
