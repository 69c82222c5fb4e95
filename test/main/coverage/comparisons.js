// A project's own coverage tool and tapframe measure the same suite, and have to agree in figures and verdict.
import { rmSync } from 'node:fs';
import coverageLibrary from 'istanbul-lib-coverage';
import { test } from 'tapframe';
import { projectWith } from '../../helpers/runners.js';
import { coverageCases } from './kit.js';

const KINDS = ['statements', 'branches', 'functions', 'lines'];
const PACKAGES = [
  ...['jest', 'jest-environment-jsdom', 'vitest', '@vitest/coverage-v8', '@vitest/coverage-istanbul'],
  ...['happy-dom', 'mocha', 'c8', 'nyc', '.bin'],
];

const CART = `// Totals of a cart.
function total(items, rate = 19, extra = 0) {
  let sum = extra;
  for (const item of items) {
    if (item.free) continue;
    sum += item.net ?? 0;
  }
  return rate > 10 && sum > 0 ? sum * 1.19 : sum;
}

function label(kind) {
  switch (kind) {
    case 'a':
      return 'first';
    case 'b':
      return 'second';
    default:
      throw new Error(kind);
  }
}

async function later(flag) {
  await null;
  if (flag) return 1;
  const inner = () => 2;
  return inner();
}

/* istanbul ignore next */
function ignored() {
  return [1].map((x) => x);
}

class Cart {
  items = [];
  add(item) {
    this.items.push(item);
  }
  get size() {
    return this.items.length;
  }
}
`;

/** The sources and three test files, as CommonJS or as ES modules. `head` goes above each test file. */
export function suite({ esm = false, head = '', extension = 'js' } = {}) {
  const exported = (names) => (esm ? `export { ${names} };\n` : `module.exports = { ${names} };\n`);
  const imported = (names, path) =>
    esm ? `import { ${names} } from '${path}.${extension}';` : `const { ${names} } = require('${path}');`;
  const testFile = (names, path, body) =>
    `${head}\n${imported(names, path)}\nit('runs', async () => { ${body} });\n`;
  return {
    [`src/cart.${extension}`]: CART + exported('total, label, later, ignored, Cart'),
    [`src/core/tax.${extension}`]: `function tax(net) {\n  return net * 0.19;\n}\n${exported('tax')}`,
    [`src/unloaded.${extension}`]: `function nobody(x) {\n  return x ? 1 : 2;\n}\n${exported('nobody')}`,
    'test/a.test.js': testFile('total, label', '../src/cart', "total([{ net: 1 }], 7); label('a');"),
    'test/b.test.js': testFile(
      'total, later, Cart',
      '../src/cart',
      'total([{ free: true }]); await later(true); new Cart().add(1);',
    ),
    'test/c.test.js': testFile('tax', '../src/core/tax', 'tax(1);'),
  };
}

export function toolProject(t, folder, script, files, manifest) {
  const p = projectWith(t, folder, PACKAGES, {
    'package.json': { scripts: { test: script }, ...manifest },
    ...files,
  });
  p.own = (more = '') => {
    const PATH = `${p.path('node_modules/.bin')}:${process.env.PATH}`;
    return p.spawn('sh', ['-c', `${script} ${more}`], { env: { PATH } }).done;
  };
  return p;
}

/** Such as `{ 'src/a.js': '3/4 1/2 1/1 3/4' }`. */
function sharesOf(entries) {
  const shares = entries.map(([file, data]) => {
    const summary = coverageLibrary.createFileCoverage({ ...data, path: file }).toSummary();
    return [file, KINDS.map((kind) => `${summary[kind].covered}/${summary[kind].total}`).join(' ')];
  });
  return Object.fromEntries(shares);
}

export function ourShares(p) {
  return sharesOf(
    JSON.parse(p.read('coverage/tapframe-coverage.json')).files.map((each) => [each.file, each]),
  );
}

function theirShares(p) {
  const entries = Object.entries(JSON.parse(p.read('coverage/coverage-final.json')));
  return sharesOf(entries.map(([path, data]) => [path.slice(p.root.length + 1), data]));
}

/** The script has to write the `json` report. */
export async function sameFigures(t, p, ...variants) {
  const own = await p.own();
  const theirs = theirShares(p);
  t.op(Object.keys(theirs).length, '>', 1);
  for (const flags of variants) {
    rmSync(p.path('coverage/coverage-final.json'));
    const run = await p.results(['--coverage', ...flags]);
    t.eq(theirShares(p), ourShares(p), 'the json report');
    t.eq([ourShares(p), run.code], [theirs, own.code], `${flags} ${run.stdout}${run.stderr}`);
  }
}

/** Runs two shards and their report, and gives the report. */
export async function inShards(t, p, flags = []) {
  for (const index of [1, 2]) {
    const shard = await p.run([`--shard=${index}/2`, `--reporter=events=results/${index}.jsonl`, ...flags]);
    t.eq(shard.code, 0, shard.stdout + shard.stderr);
  }
  return p.results(['report', 'results', '--coverage', '--reporter=text']);
}

/** Each of `cases` is a setting and the red cases for it. The runner itself has to come to the same verdict. */
async function sameVerdicts(t, cases, projectOf) {
  for (const [setting, red] of cases)
    await t.test(JSON.stringify(setting), async (t) => {
      const p = projectOf(t, setting);
      const [own, ours] = await Promise.all([
        p.own(),
        p.results(['--delegate=never', '--coverage-folder=ours']),
      ]);
      t.eq([own.code, ours.code, coverageCases(ours)], [Number(red.length > 0), own.code, red]);
    });
}

const IN_WORKERS = ['--delegate=never'];
const ONE_WORKER = ['--delegate=never', '--jobs=1'];
const DELEGATED = ['--delegate=always'];

export function compareJestCoverage(folder, major) {
  const jestProject = (t, jest) =>
    toolProject(t, folder, 'jest --coverage', suite(), {
      jest: { collectCoverageFrom: ['src/**'], ...jest },
    });

  for (const coverageProvider of ['babel', 'v8'])
    test(`Jest's figures, by ${coverageProvider}`, async (t) => {
      const p = jestProject(t, { coverageProvider });
      p.write({ 'test/c.test.js': `/** @jest-environment jsdom */${p.read('test/c.test.js')}` });
      await sameFigures(t, p, IN_WORKERS, ONE_WORKER, DELEGATED);
    });

  test("Jest's thresholds", (t) => {
    const cases = [
      [{ global: { branches: -2 }, './src/cart.js': { functions: 66.66 } }, []],
      [
        { global: { branches: -1 }, './src/cart.js': { functions: 66.665 } },
        ['(coverage of branches)', '(coverage of functions: src/cart.js)'],
      ],
      [{ './src/core/': { lines: 100 }, './src/un': { lines: 1 } }, ['(coverage of lines: src/un)']],
      [{ 'src/*.js': { functions: 50 } }, ['(coverage of functions: each file of src/*.js)']],
      [{ './src/gone.js': { lines: 1, branches: 1 } }, ['(coverage: src/gone.js)']],
      [{ global: { lines: 100 }, './src/cart.js': {}, './src/unloaded.js': { lines: 0 } }, []],
      [{ global: { lines: 100 }, './src': {} }, major < 30 ? [] : ['(coverage of lines)']],
    ];
    return sameVerdicts(t, cases, (t, coverageThreshold) => jestProject(t, { coverageThreshold }));
  });

  for (const flags of [IN_WORKERS, DELEGATED])
    test(`Jest's thresholds over shards, with ${flags}`, async (t) => {
      const p = jestProject(t, {
        coverageThreshold: { './src/cart.js': { functions: -3 }, global: { lines: 100 } },
      });
      await p.results();
      const whole = p.read('coverage/lcov.info');
      const report = await inShards(t, p, flags);
      t.eq([report.code, coverageCases(report)], [1, ['(coverage of lines)']]);
      t.eq(p.read('coverage/lcov.info'), whole);
    });
}

export function compareVitestCoverage(folder, major) {
  const vitestProject = (t, coverage) => {
    const files = suite({ esm: true, extension: 'ts', head: "import { it } from 'vitest';" });
    files['src/cart.ts'] =
      `interface Item {\n  net: number;\n}\nenum Rate { Full = 19 }\n${files['src/cart.ts']}`;
    const options = JSON.stringify({ include: ['src/**'], reporter: 'json', ...coverage });
    // As Vue's and React's plugins do, it gives other code for a DOM than for Node.
    const plugin = `{ name: 'shift', transform: (code, _, { ssr }) => ({ code: code + (ssr ? '' : ';import "node:os";'), map: null }) }`;
    files['vitest.config.js'] = `export default { plugins: [${plugin}], test: { coverage: ${options} } };`;
    return toolProject(t, folder, 'vitest run --coverage', files, { type: 'module' });
  };

  for (const provider of ['v8', 'istanbul'])
    test(`vitest's figures, by ${provider}`, async (t) => {
      const p = vitestProject(t, { provider });
      p.write({ 'test/b.test.js': `// @vitest-environment happy-dom\n${p.read('test/b.test.js')}` });
      // Code that was cached without coverage must not be taken for instrumented.
      await p.run();
      await sameFigures(t, p, IN_WORKERS, ONE_WORKER, DELEGATED);
    });

  test("vitest's thresholds", (t) => {
    const each = '(coverage of lines: each file';
    const cases = [
      [{ lines: 40, functions: -6 }, []],
      [{ lines: -1, 'src/core/**': { 100: true } }, ['(coverage of lines)']],
      [{ 'src/un*': { functions: 1 }, 'nowhere/**': { lines: 100 } }, ['(coverage of functions: src/un*)']],
      [{ lines: 40, perFile: true }, [`${each})`]],
      [{ perFile: true, 'src/*.ts': { lines: 40 } }, major < 5 ? [`${each} of src/*.ts)`] : []],
      ...(major < 5 ? [] : [[{ lines: 40, perFile: { lines: 1 } }, [`${each})`]]]),
    ];
    return sameVerdicts(t, cases, (t, thresholds) => vitestProject(t, { thresholds }));
  });

  for (const flags of [IN_WORKERS, DELEGATED])
    test(`vitest's thresholds over shards, with ${flags}`, async (t) => {
      const p = vitestProject(t, { thresholds: { lines: 100, 'src/core/**': { lines: 100 } } });
      const lines = async (run) => [
        coverageCases(await run),
        p.read('coverage/lcov.info').match(/^L[FH]:.*/gm),
      ];
      const whole = await lines(p.results());
      t.eq(whole[0], ['(coverage of lines)']);
      t.eq(await lines(inShards(t, p, flags)), whole);
    });
}
