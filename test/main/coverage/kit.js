// What the coverage tests share: a small project, and a reader for lcov.
export const SLOW = { timeout: 60_000 };

export const PRICE = `interface Item {
  net: number;
}

export function gross(item: Item, reduced: boolean): number {
  if (reduced) {
    return item.net * 1.07;
  }
  return item.net * 1.19;
}

export function refund(item: Item): number {
  return -item.net;
}
`;

/** A test file that runs `body` in one test, after `imports`. */
export const testFile = (imports, body) =>
  `import { test } from 'tapframe';\n${imports}\ntest('runs', async (t) => {\n${body}\n});\n`;

export const SHOP = {
  'src/price.ts': PRICE,
  'a.test.ts': testFile("import { gross } from './src/price';", 'gross({ net: 1 }, true);'),
  'b.test.ts': testFile(
    "import { gross } from './src/price';",
    'gross({ net: 1 }, false); gross({ net: 2 }, false);',
  ),
};

/** What SHOP covers: counts by line, by function name, and for each branch in order. */
export const SHOP_COUNTS = {
  lines: { 6: 3, 7: 1, 9: 2, 13: 0 },
  functions: { gross: 3, refund: 0 },
  branches: [1, 2],
};

export function readLcov(project, path = 'coverage/lcov.info') {
  const files = {};
  let file;
  for (const line of project.read(path).split(/\r?\n/)) {
    const [, key, rest = ''] = /^(\w+):(.*)$/.exec(line) ?? [];
    const fields = rest.split(',');
    if (key === 'SF') file = files[rest] = { lines: {}, functions: {}, branches: [] };
    else if (key === 'DA') file.lines[fields[0]] = Number(fields[1]);
    else if (key === 'FNDA') file.functions[fields[1]] = Number(fields[0]);
    else if (key === 'BRDA') file.branches.push(Number(fields[3]));
  }
  return files;
}

/** The names of the red cases with the cause `coverage`. */
export const coverageCases = ({ tests }) =>
  Object.keys(tests).filter((name) => tests[name].fault === 'coverage');
