import { join } from 'node:path';
import { transformSync } from 'oxc-transform';
import { test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';
import { readLcov, SLOW, testFile } from './kit.js';

const CART = `interface Line {
  price: number;
  count: number;
}

export function total(lines: Line[], code?: string): number {
  let sum = 0;
  for (const line of lines) {
    if (line.count === 0) {
      continue;
    }
    sum += line.price * line.count;
  }
  switch (code) {
    case 'half':
      return sum / 2;
    case 'free':
      return 0;
  }
  return sum;
}

export async function pay(amount: number): Promise<string> {
  try {
    await Promise.resolve();
    if (amount < 0) {
      throw new RangeError('negative');
    }
  } catch {
    return 'refused';
  }
  return 'paid';
}

export function unused(lines: Line[]): number {
  return lines.length > 1 ? 1 : 0;
}
`;
const USES = [
  'total([{ price: 1, count: 2 }, { price: 1, count: 0 }]); await pay(1);',
  "total([{ price: 3, count: 1 }], 'half'); await pay(2);",
];

test('c8 gives each statement line and function the same count', SLOW, async (t) => {
  // c8 measures Node itself, so it gets the file compiled, with a source map.
  const { code, map } = transformSync('../src/cart.ts', CART, { sourcemap: true });
  const tests = USES.map((use, index) => [
    `${index}.test.ts`,
    testFile("import { pay, total } from './src/cart';", use),
  ]);
  const p = project(t, {
    'src/cart.ts': CART,
    'dist/cart.mjs': `${code}//# sourceMappingURL=cart.mjs.map`,
    'dist/cart.mjs.map': map,
    'dist/main.mjs': `import { pay, total } from './cart.mjs';\n${USES.join('\n')}`,
    ...Object.fromEntries(tests),
  });
  const c8 = [join(repository, 'node_modules/c8/bin/c8.js'), '--reporter', 'lcovonly', '--reports-dir', 'c8'];
  const runs = await Promise.all([p.run(['--coverage']), p.node([...c8, process.execPath, 'dist/main.mjs'])]);
  for (const { code: exitCode, stderr } of runs) t.eq(exitCode, 0, stderr);
  const ours = readLcov(p)['src/cart.ts'];
  const theirs = readLcov(p, 'c8/lcov.info')[join('src', 'cart.ts')];

  t.eq(ours.functions, theirs.functions);
  // c8 gives a line the count of the last block that spans all of it, and counts every line.
  t.eq(ours.lines, Object.fromEntries(Object.keys(ours.lines).map((line) => [line, theirs.lines[line]])));
  t.eq([Object.keys(ours.lines).length, Object.keys(theirs.lines).length], [16, 37]);
  // c8 knows only the blocks that V8 reports: none in a function that never ran, and no missing else.
  t.eq(ours.branches, [1, 2, 1, 0, 0, 2, 0, 0]);
  t.ne(ours.branches.length, theirs.branches.length);
});
