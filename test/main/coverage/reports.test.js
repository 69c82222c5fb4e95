import { readdirSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { describe, test } from 'tapframe';
import { judge } from '../../../src/main/coverage/gates.ts';
import { parseThresholds } from '../../../src/main/coverage/thresholds.ts';
import { parseXml } from '../../helpers/judges.js';
import { cli, project } from '../../helpers/project.js';
import { coverageCases, PRICE, readLcov, SHOP, SLOW, testFile } from './kit.js';

const TABLE = `File          Statements  Branches  Functions  Lines  Lines not covered
src/price.ts         75%      100%        50%    75%  13
All files            75%      100%        50%    75%
`;

/** The attributes of each element with this name. It throws for XML that is not well formed. */
function elements(xml, name) {
  const below = (element) => [element, ...element.children.flatMap(below)];
  return below(parseXml(xml)).flatMap((element) => (element.name === name ? [element.attributes] : []));
}

describe('reports', SLOW, () => {
  test('the table stands between the results and the verdict, and in a file', async (t) => {
    const p = project(t, SHOP);
    const { stdout } = await p.run(['--coverage']);
    const [before, after] = stdout.split(TABLE);
    t.match(before, /a.test.ts/);
    t.match(before, /b.test.ts/);
    t.match(after, /\nPASS 2 tests.*\n$/);
    t.eqStr(p.read('coverage/coverage.txt'), TABLE);
  });

  test('stdout is left to another reporter that has it', async (t) => {
    const p = project(t, SHOP);
    const { stdout } = await p.run(['--coverage', '--reporter', 'events', '--reporter', 'text=out.txt']);
    t.eq(stdout.trimEnd().split('\n').map(JSON.parse).at(-1).type, 'run:end');
    t.eqStr(p.read('coverage/coverage.txt'), TABLE);
  });

  test('Cobertura has the figures, and no file has a path of this machine', async (t) => {
    const p = project(t, SHOP);
    await p.run(['--coverage']);
    const xml = p.read('coverage/cobertura-coverage.xml');
    const [root] = elements(xml, 'coverage');
    t.eq([root['lines-covered'], root['lines-valid'], root['branch-rate']], ['3', '4', '1']);
    t.eq(elements(xml, 'class')[0].filename, 'src/price.ts');
    t.match(p.read('coverage/lcov-report/price.ts.html'), /cstat-no[^\n]*return -item.net/);
    for (const name of readdirSync(p.path('coverage'), { recursive: true }).filter((each) =>
      each.includes('.'),
    )) {
      t.soft.assertFalse(p.read(`coverage/${name}`).includes(p.root), name);
    }
  });

  test('file names stay text', { skip: process.platform === 'win32' && 'no such names' }, async (t) => {
    const odd = `<u>"a"&'b' #1%/<u>ü?.ts`;
    const p = project(t, { ...SHOP, [odd]: PRICE, 'two\n::error::lines\x01.ts': PRICE });
    const { stdout } = await p.run(['--coverage']);
    const classes = elements(p.read('coverage/cobertura-coverage.xml'), 'class');
    t.assert(classes.some(({ filename }) => filename === odd));
    t.eq(Object.keys(readLcov(p)).length, classes.length);
    t.defined(readLcov(p)[odd]);
    t.assertFalse(/^::error/m.test(stdout + p.read('coverage/lcov.info')));

    const pages = new Set([p.path('coverage/lcov-report/index.html')]);
    for (const page of pages) {
      const html = p.read(page.slice(p.root.length));
      t.assertFalse(html.includes('<u>'), page);
      for (const [, link] of html.matchAll(/<a href="(?!https)([^"]*)"/g)) {
        pages.add(fileURLToPath(new URL(link.replaceAll('&#39;', "'"), pathToFileURL(page))));
      }
    }
    t.assert(pages.has(p.path(`coverage/lcov-report/${odd}.html`)));
  });

  test('foreign files stay, and a second run does not measure the first one', async (t) => {
    const foreign = {
      'out/notes.txt': 'a',
      'out/lcov-report/mine.html': 'b',
      'out/tapframe-coverage-1-of-2.json': 'c',
    };
    const p = project(t, {
      ...SHOP,
      ...foreign,
      'tapframe.config.json': { coverage: true, coverageFolder: 'out' },
    });
    await p.run();
    await p.run();
    t.eq(Object.keys(readLcov(p, 'out/lcov.info')), ['src/price.ts']);
    for (const [name, content] of Object.entries(foreign)) t.eq(p.read(name), content);
  });

  test('a folder that cannot be written stops the run', {
    params: { folder: ['file', 'file/in'] },
  }, async (t) => {
    const marks = testFile("import fs from 'node:fs';", "fs.writeFileSync('ran', '');");
    const p = project(t, { file: '', 'a.test.js': marks });
    const { code, stderr } = await p.run(['--coverage', '--coverage-folder', t.params.folder]);
    t.eq(code, 2);
    t.match(stderr, /Cannot write coverage to file.*not a folder.*\n.*--coverage-folder/);
    t.assertFalse(p.exists('ran'));
  });

  test('a report that cannot be written is a red case', async (t) => {
    const p = project(t, { ...SHOP, 'coverage/lcov.info/in': '' });
    const { code, tests } = await p.results(['--coverage']);
    t.eq(code, 2);
    t.match(tests['(reporting)'].problems[0].message, /Cannot write coverage/);
  });

  test('a run without --coverage loads none of its libraries and writes nothing', async (t) => {
    const p = project(t, {
      ...SHOP,
      'spy.cjs': `process.on('exit', () =>
        require('fs').appendFileSync('loaded', Object.keys(require.cache).join('\\n') + '\\n'));`,
    });
    await p.node(['--require', './spy.cjs', cli]);
    t.assertFalse(p.read('loaded').includes('istanbul'));
    t.assertFalse(p.exists('coverage'));
    await p.node(['--require', './spy.cjs', cli, '--coverage']);
    t.assert(p.read('loaded').includes('istanbul'));
  });
});

describe('thresholds', SLOW, () => {
  test('a missed one is a red case in every report', async (t) => {
    const p = project(t, { ...SHOP, 'tapframe.config.json': { coverageThreshold: ['lines=75.5', '50'] } });
    const outcome = await p.results([
      '--coverage',
      '--reporter',
      'tap=out.tap',
      '--reporter',
      'junit=out.xml',
    ]);
    t.eq(outcome.code, 1);
    t.eq(coverageCases(outcome), ['(coverage of lines)']);
    t.match(
      outcome.stdout,
      /75% of lines are covered \(3 of 4\), and the threshold is 75.5%.\n\s*Cover 1 more/,
    );
    t.match(p.read('out.tap'), /not ok.*coverage of lines/);
    t.match(p.read('out.xml'), /name="\(coverage of lines\)"[^>]*>\s*<error/);
    t.eq((await p.run(['--coverage', '--coverage-threshold', 'lines=75'])).code, 0);
  });

  test('nothing measured meets none', async (t) => {
    const p = project(t, SHOP);
    const args = ['--coverage', '--coverage-include', 'lib'];
    t.eq((await p.run(args)).code, 0);
    t.eq(elements(p.read('coverage/cobertura-coverage.xml'), 'coverage')[0]['line-rate'], '0');
    const outcome = await p.results([...args, '--coverage-threshold', '0']);
    t.eq([outcome.code, coverageCases(outcome)], [1, ['(coverage)']]);
  });

  const borders = {
    covered: [7, 57, 57, 99_999],
    total: [100, 100, 100, 100_000],
    least: [7, 57, 57.001, 100],
  };
  test('are not decided by rounding', { params: { ...borders, missed: [0, 0, 1, 1] } }, (t) => {
    const { covered, total, least, missed } = t.params;
    const shares = new Map([['a.ts', { covered, total }]]);
    t.eq(judge({ root: '' }, { kind: 'statements', limit: least }, shares).faults.length, missed);
  });

  test('that make no sense are refused', async (t) => {
    for (const text of ['101', 'high', 'lines=', '-1.5', 'src:'])
      t.throws(() => parseThresholds([text]), /from 0 to 100/);
    const { code, stderr } = await project(t, SHOP).run(['--coverage', '--coverage-threshold', 'line=80']);
    t.eq(code, 2);
    t.match(stderr, /Did you mean lines=80\?/);
  });
});
