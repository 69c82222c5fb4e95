// What stubbing and rewiring tools expect of the modules that they work on.
import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

test('exports of TypeScript in a CommonJS package can be replaced, and variables stay live', async (t) => {
  const p = project(t, {
    'prices.ts':
      'export function price() { return 1; }\nexport let count = 0;\nexport const bump = () => count++;',
    'cart.ts': "import { price } from './prices'; export const total = () => price();",
    'a.test.ts': `import { test } from 'tapframe'; import * as prices from './prices'; import { total } from './cart';
      test('x', (t) => {
        t.assert('value' in Object.getOwnPropertyDescriptor(prices, 'price')!);
        Object.assign(prices, { price: () => 2 }).bump();
        t.eq([total(), prices.count], [2, 1]);
      });`,
  });
  t.eq((await p.results()).statuses, { x: 'passed' });
});

test('a package that leaves the cache sees each importer as its parent', async (t) => {
  const uses = (name) =>
    `import { test } from 'tapframe'; import parent from 'tool'; test('${name}', (t) => t.eq(parent, __filename));`;
  const p = project(t, {
    'node_modules/tool/index.js':
      'delete require.cache[__filename]; module.exports = module.parent.filename;',
    'a.test.ts': uses('a'),
    'b.test.ts': uses('b'),
  });
  t.eq((await p.results(['--jobs=1'])).statuses, { a: 'passed', b: 'passed' });
});

test('import.meta.resolve gives folders as they are', (t) => {
  for (const folder of ['.', './', '..', '../helpers/']) {
    t.eq(import.meta.resolve(folder), new URL(folder, import.meta.url).href);
  }
});
