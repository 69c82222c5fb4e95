import { readdirSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { CaseNames } from '../../reporters/junit/case-names.ts';
import { junit } from '../../reporters/junit/index.ts';
import { Ledger } from '../../src/core/model/ledger.ts';
import { Reporting } from '../../src/results/reporting/reporting.ts';
import { judgeJunit } from '../helpers/judges.js';
import { project, until } from '../helpers/project.js';
import { failed, fileEnd, play, render, result, runStart, TIME, xsdErrors } from './formats-kit.js';

const SHARD = { index: 2, total: 3, fileCount: 5, split: 'abc' };
const warning = { kind: 'failure', message: 'slow' };
const casesOf = async (events, options) => judgeJunit((await render(events, options)).junit).cases;

describe('the document', () => {
  test('has flat suites in order of file, with the run last', async (t) => {
    const location = { file: 'b.test.js', line: 7, column: 1 };
    const events = [
      result('x', { file: 'b.test.js', suite: ['s', 't'], location }),
      result('y', { duration: 1234.5678 }),
    ];
    const start = { files: ['never.test.js'] };
    const { junit } = await render(
      [...events, fileEnd(), fileEnd('b.test.js'), fileEnd('filtered.test.js')],
      { start },
    );
    t.eqStr(
      junit,
      `<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="tapframe" tests="3" failures="0" errors="1" time="1.500">
  <testsuite name="a.test.js" tests="1" failures="0" errors="0" skipped="0" time="0.010" timestamp="2024-01-02T03:04:05.000Z" file="a.test.js">
    <testcase name="y" classname="a.test.js" time="1.235" file="a.test.js"/>
  </testsuite>
  <testsuite name="b.test.js" tests="1" failures="0" errors="0" skipped="0" time="0.010" timestamp="2024-01-02T03:04:05.000Z" file="b.test.js">
    <testcase name="s &gt; t &gt; x" classname="b.test.js" time="0.002" file="b.test.js" line="7"/>
  </testsuite>
  <testsuite name="(run)" tests="1" failures="0" errors="1" skipped="0" time="0.000" timestamp="2024-01-02T03:04:06.500Z">
    <testcase name="(files not run)" classname="(run)" time="0.000">
      <error message="The run did not finish: 1 file never started." type="tapframe.incomplete">The run did not finish: 1 file never started.
never.test.js</error>
    </testcase>
  </testsuite>
</testsuites>
`,
    );
  });

  test('leaves out a time that is not known', async (t) => {
    const { junit } = await render([result('x', { time: 0 })]);
    t.eq(judgeJunit(junit).suites[0].timestamp, undefined);
  });

  test("has a file's warnings and output on its suite, even with no tests", async (t) => {
    const end = fileEnd('b.test.js', { warnings: [warning], output: [{ stream: 'stdout', text: 'hi' }] });
    const reports = await render([result('x'), end]);
    for (const xml of [reports.junit, reports.strict]) {
      const { properties, systemOut } = judgeJunit(xml).suites[1];
      t.eq([properties, systemOut], [[{ name: 'warning', value: 'slow' }], 'WARNING: slow\nhi']);
    }
  });

  test('says once which shard it is, also when strict or empty', async (t) => {
    const start = { shard: SHARD, policy: { maxWarnings: 2 } };
    const full = await render([result('x'), result('y', { file: 'b.test.js' })], { start });
    const empty = await render([], { start });
    const documents = [full.junit, full.strict, empty.junit, empty.strict];
    for (const xml of documents) {
      const { ok, suites } = judgeJunit(xml);
      const facts = suites
        .flatMap((suite) => suite.properties)
        .map(({ name, value }) => [name, JSON.parse(value)]);
      t.eq([ok, ...facts], [true, ['tapframe.shard', SHARD], ['tapframe.policy', start.policy]]);
    }
    t.eq(await xsdErrors(documents), '');
    t.assertFalse((await render([result('x')])).junit.includes('propert'));
  });

  test('keeps characters whole across the pieces of a large report', async (t) => {
    const names = Array.from({ length: 3000 }, (_, index) => `😀é${index}`);
    const cases = await casesOf(names.map((name) => result(name)));
    t.eq(
      cases.map(({ name }) => name),
      names,
    );
  });
});

describe('a stream', () => {
  const many = Array.from({ length: 3000 }, (_, index) => result(`case ${index}`));

  test('gets each piece only when it has taken the last', async (t) => {
    const pieces = [];
    let taken = 0;
    const write = (piece, done) => {
      t.eq(pieces.push(piece), taken + 1);
      setTimeout(() => done(void taken++), 2);
    };
    await play([junit({ write })], many);
    t.op(pieces.length, '>', 2);
    t.eq(judgeJunit(pieces.join('')).counts.total, many.length);
  });

  test('gets the whole document at once from a process that is about to exit', async (t) => {
    const pieces = [];
    const reporting = new Reporting([junit((piece) => pieces.push(piece))]);
    await reporting.start(runStart());
    for (const event of [...many, fileEnd()]) reporting.emit(event);
    reporting.finishNow();
    t.eq(judgeJunit(pieces.join('')).counts.total, many.length);
  });
});

describe('a case', () => {
  test('is unique after cleaning, and across files that share a classname', async (t) => {
    const events = [
      result('a'),
      result('\x1b[1ma'),
      result('a (2)'),
      result('a', { file: 'b.js' }),
      result('\x1b[0m'),
    ];
    const cases = await casesOf(events, { classname: 'all' });
    t.eq(
      cases.map(({ name }) => name),
      ['a', 'a (2)', 'a (2) (2)', '(unnamed)', 'a (3)'],
    );
  });

  test('keeps its name among very many, and every repeat is found', (t) => {
    const names = new CaseNames();
    const wanted = Array.from({ length: 100_000 }, (_, index) => `case ${index}`);
    t.assert(wanted.every((name) => names.claim('a', name) === name && names.claim('b', name) === name));
    t.assert(wanted.every((name) => names.claim('a', name) === `${name} (2)`));
  });

  test('takes its classname from the template, unless it has its own', async (t) => {
    const file = 'test/v1.2/cart.test.ts';
    const events = [result('x', { file }), result('y', { file, classname: 'com.Shop' })];
    const cases = await casesOf(events, { classname: 'app.{dotted} {file}' });
    t.eq(
      cases.map(({ classname }) => classname),
      [`app.test.v1_2.cart_test ${file}`, 'com.Shop'],
    );
    t.throws(() => junit('x.xml', { classname: '{path}' }), /unknown \{path\}[\s\S]*\{dotted\}/);
    t.throws(() => junit('x.xml', { classname: ' ' }), /not empty/);
  });

  test('belongs to its test file when a helper declares it', async (t) => {
    const [{ file, line }] = await casesOf([result('x', { location: { file: 'contract.js', line: 3 } })]);
    t.eq([file, line], ['a.test.js', undefined]);
  });

  test('has text in its outcome, whatever the input lacked', async (t) => {
    const cases = await casesOf([
      result('a', { status: 'skipped' }),
      result('b', { status: 'error' }),
      failed('c', '\x1b[0m'),
    ]);
    t.eq(
      cases.map(({ message, text }) => `${message}/${text}`),
      ['skipped/skipped', 'The test failed./The test failed.', 'The test failed./The test failed.'],
    );
  });

  test('never has a type that GitLab would convert', async (t) => {
    const [{ type }] = await casesOf([
      result('x', { status: 'error', problems: [{ kind: 'error', type: 'symbol', message: 'm' }] }),
    ]);
    t.eq(type, 'Error(symbol)');
  });

  test('spells out what XML forbids, and keeps what looks like markup', async (t) => {
    const [{ message }] = await casesOf([failed('x', '\x1b[31m\0\x1b\ud800\uffff &nbsp; &#27; ]]> 😀\r\n')]);
    t.eq(message, '\\x00\\x1b\\ud800\\uffff &nbsp; &#27; ]]> 😀\r\n');
  });

  test('has warnings first and attachments last in system-out', async (t) => {
    const fields = {
      warnings: [warning],
      omitted: { warnings: 2 },
      logs: [{ level: 'info', message: 'hello', time: TIME }],
      output: [{ stream: 'stdout', text: 'printed' }],
      attachments: ['shots/a.png'],
    };
    const [{ systemOut }] = await casesOf([result('x', fields)]);
    t.eqStr(
      systemOut,
      'WARNING: slow\n[... 2 more warnings cut ...]\n[info] hello\nprinted\n[[ATTACHMENT|shots/a.png]]\n',
    );
  });

  test('in strict form keeps a printed WARNING apart from its warnings', async (t) => {
    const { strict } = await render([
      result('x', { warnings: [warning], output: [{ stream: 'stdout', text: 'WARNING: mine' }] }),
    ]);
    t.eq(judgeJunit(strict).cases[0].systemOut, 'WARNING: slow\n\nWARNING: mine');
  });
});

describe('the file on disk', () => {
  test('is red as soon as it is opened', (t) => {
    const folder = project(t, { 'out.xml': 'an older report' });
    junit(folder.path('out.xml')).open();
    t.eq(judgeJunit(folder.read('out.xml')).red[0].type, 'tapframe.incomplete');
  });

  test('keeps nothing of its checkpoints', async (t) => {
    const folder = project(t);
    const running = { ...result('slow'), type: 'test:start' };
    const events = [result('quick'), running, result('slow'), fileEnd()];
    const reporter = junit(folder.path('out.xml'));
    const ledger = new Ledger(runStart(), reporter.onEvent);
    reporter.open();
    reporter.onEvent(runStart());
    const red = events.map((event) => {
      ledger.accept(event);
      reporter.writeDocument(ledger.ending(TIME + 1500).events);
      return judgeJunit(folder.read('out.xml')).red.map(({ name }) => name);
    });
    t.eq(red, [['(the file did not finish)'], ['slow'], ['(the file did not finish)'], []]);
    t.eqStr(folder.read('out.xml'), (await render(events)).junit);
    t.eq(readdirSync(folder.root).sort(), ['node_modules', 'out.xml']);
  });

  test('is refused at a bad path', {
    params: { path: ['file/out.xml', 'node_modules', 'file/folder/'] },
  }, (t) => {
    const folder = project(t, { file: '' });
    t.throws(
      () => junit(`${folder.root}/${t.params.path}`).open(),
      /^(UsageError: )?Cannot write the reports? (in)?to .*folder/,
    );
  });

  test('holds only the second run of a reporter that is used twice', async (t) => {
    const folder = project(t);
    const reporter = junit(folder.path('out.xml'));
    await play([reporter], [failed('x'), fileEnd()]);
    await play([reporter], [result('x'), fileEnd()]);
    t.eq(
      judgeJunit(folder.read('out.xml')).cases.map(({ name, outcome }) => [name, outcome]),
      [['x', 'passed']],
    );
  });

  test('is red after SIGKILL, as a file and as a folder, with what had finished', async (t) => {
    const folder = project(t, {
      'a.test.js': `import { test } from 'tapframe';
        test('quick', () => {});
        test('slow', { timeout: 0 }, () => new Promise((resolve) => setTimeout(resolve, 30_000)));`,
    });
    const { child, done } = folder.start(['--reporter', 'junit=reports/', '--reporter', 'junit=out.xml']);
    await until(t, () => folder.exists('out.xml') && folder.read('out.xml').includes('"slow"'));
    child.kill('SIGKILL');
    await done;
    const inFolder = readdirSync(folder.path('reports')).filter((name) => name.endsWith('.xml'));
    for (const paths of [['out.xml'], inFolder.map((name) => `reports/${name}`)]) {
      const cases = paths.flatMap((path) => judgeJunit(folder.read(path)).cases);
      t.eq(cases.map(({ name, outcome }) => `${name}: ${outcome}`).sort(), [
        '(the run did not finish): error',
        'quick: passed',
        'slow: error',
      ]);
    }
  });
});
