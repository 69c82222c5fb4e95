import fc from 'fast-check';
import { describe, test } from 'tapframe';
import { readTimings } from '../../../src/results/readers/timings.ts';
import { judgeJunit } from '../../helpers/judges.js';
import { project, until } from '../../helpers/project.js';
import { lines, read, report } from './reading.js';

const TAP = lines('1..1', 'ok 1 - from tap');
const xml = (name, content = '') =>
  `<testsuite name="s"><testcase name="${name}">${content}</testcase></testsuite>`;

const EVERYTHING = {
  'a.test.js': `import { describe, test } from 'tapframe';
    describe('cart', () => {
      test('passes # 1', () => console.log('WARNING: only printed'));
      test('warns', (t) => { t.likely(false, 'slow'); t.log.info('noted'); });
      test('fails', (t) => t.eq({ a: 1 }, { a: 2 }));
      test('throws', () => { throw new TypeError('boom'); });
      test('skips', { skip: 'todo: not a todo' }, () => {});
      test('later', { todo: 'soon' }, () => {});
      test('known', { fails: true }, (t) => t.fail('bug'));
      test('flaky', { retries: 1 }, (t) => t.eq(t.attempt, 2));
      test('always', { retries: 1 }, (t) => t.fail('no'));
    });`,
  'b.test.js': `import { test } from 'tapframe';
    console.log('while loading');
    test('leaks', () => { setInterval(() => {}, 1000); });`,
  'c.test.js': 'throw new Error("does not load");',
};
const FORMATS = ['tap', 'tap13', 'junit', 'junit-strict', 'events', 'text', 'html'];
const into = (folder) => FORMATS.flatMap((format) => ['--reporter', `${format}=${folder}/${format}`]);

test('our own reports replay and read back', async (t) => {
  const p = project(t, EVERYTHING);
  const live = await p.results(into('live'));
  t.eq((await p.run(['report', 'live/events', ...into('again')])).code, 1);
  for (const format of FORMATS) t.soft.eqStr(p.read(`again/${format}`), p.read(`live/${format}`), format);

  const essence = ({ events }) =>
    events
      .filter(({ type }) => type === 'test:end')
      .map(({ id, suite, status, reason, expectedFailure, fault, warnings, failedAttempts }) => {
        return [id, suite, status, reason, expectedFailure, fault, warnings?.length, failedAttempts?.length];
      })
      .sort();
  for (const format of FORMATS.slice(0, 4)) {
    const back = await report(p, [`live/${format}`]);
    t.soft.eq(essence(back), essence(live), format);
    t.soft.eq(back.counts, live.counts, format);
  }
  await p.run(['report', 'live/junit', '--reporter', 'junit=twice.xml']);
  t.eq(judgeJunit(p.read('twice.xml')).cases, judgeJunit(p.read('live/junit')).cases);
});

describe('inputs', () => {
  test('an allowed empty run stays green, also where a file only printed', async (t) => {
    const p = project(t, {
      'a.test.js': "import { test } from 'tapframe'; console.log('hi'); test('a', () => {});",
    });
    await p.run([
      '-t',
      'none',
      '--allow-empty',
      '--reporter=junit=one.xml',
      '--reporter=junit-strict=folder/',
    ]);
    for (const input of ['one.xml', 'folder']) t.eq((await p.run(['report', input])).code, 0, input);
  });

  test('a suite that names no source file has none after a replay', async (t) => {
    const p = project(t, { 'in.xml': '<testsuite name="pytest"><testcase name="a"/></testsuite>' });
    await p.run(['report', 'in.xml', '--reporter=junit=live.xml', '--reporter=events=log.jsonl']);
    await p.run(['report', 'log.jsonl', '--reporter=junit=replayed.xml']);
    t.eqStr(p.read('replayed.xml'), p.read('live.xml'));
  });

  test('come from files, globs, folders and stdin, each once, with unique names', async (t) => {
    const p = project(t, {
      'r/1.xml': xml('a'),
      'r/deep/2.xml': xml('a'),
      'r/out.txt': TAP,
      'r/notes.txt': 'ok then',
      'r/deep/clover.xml': '<?xml version="1.0"?>\n<coverage generated="1"><project/></coverage>',
      'r/deep/py.xml': '<?xml version="1.0" ?>\n<!DOCTYPE coverage SYSTEM "c.dtd">\n<coverage></coverage>',
      'misnamed.xml': TAP,
    });
    const { code, ids } = await report(p, ['r', 'r/*.xml', 'misnamed.xml', '-'], { input: xml('piped') });
    t.eq(ids, ['s > a', 's (2) > a', 'r/out.txt > from tap', 'misnamed.xml > from tap', 's (3) > piped']);
    t.eq(code, 0);
  });

  test('that are bad are red beside the good ones', async (t) => {
    const p = project(t, {
      'empty.xml': '',
      'cut.xml': xml('kept').slice(0, -3),
      'a.json': '{}',
      'ok.tap': TAP,
      'none/x.png': '',
    });
    const bad = ['empty.xml', 'cut.xml', 'a.json', 'gone.tap', '*.none', 'none'];
    const { code, cases, counts } = await report(p, [...bad, 'ok.tap']);
    const faults = cases.filter(({ fault }) => fault === 'input');
    t.eq(
      faults.map(({ problems }) => problems[0].message.split(':')[0]),
      bad,
    );
    t.eq([code, counts.passed], [2, 2]);
  });

  test('without a test exit 3, unless that is allowed', async (t) => {
    const p = project(t, { 'a.xml': '<testsuites/>' });
    t.eq((await p.run(['report', 'a.xml'])).code, 3);
    t.eq((await p.run(['report', 'a.xml', '--allow-empty'])).code, 0);
  });

  test('are held to the policy that is given', async (t) => {
    const p = project(t, {
      'a.xml': xml('a', '<flakyFailure/>'),
      'b.xml': xml('b', '<properties><property name="warning" value="w"/></properties>'),
    });
    const { red } = await report(p, ['a.xml', 'b.xml', '--fail-on-flaky', '--max-warnings', '0']);
    t.eq(Object.keys(red), ['a', '(warning budget)']);
  });

  test('on stdin are shown as they arrive', async (t) => {
    const { child, output, done } = project(t).start(['report', '-', '--reporter', 'tap13'], { input: null });
    child.stdin.write(lines('1..2', 'ok 1 - first'));
    await until(t, () => output.stdout.includes('first'));
    child.stdin.end();
    t.eq((await done).code, 1);
  });
});

describe('an output among the inputs', () => {
  test('is not doubled', {
    params: { inputs: [['r'], ['r/*.xml'], ['r/a.xml', 'r/all.xml']] },
  }, async (t) => {
    const p = project(t, { 'r/a.xml': xml('a', '<failure/>') });
    await p.run(['report', 'r/a.xml', '--reporter', 'junit=r/all.xml']);
    p.write({ 'r/a.xml': xml('a') });
    const { code, ids } = await report(p, [...t.params.inputs, '--reporter', 'junit=r/all.xml']);
    t.eq([code, ids], [0, ['s > a']]);
  });

  test('is read before it is replaced', async (t) => {
    const p = project(t, { 'a.xml': xml('a', '<failure/>'), 'b.xml': xml('b'), 'c.tap': TAP });
    const args = ['report', 'a.xml', 'b.xml', '--reporter', 'junit=a.xml'];
    t.eq((await p.run(args)).code, 1);
    const first = p.read('a.xml');
    t.eq(judgeJunit(first).counts.total, 2);
    const again = await p.run(args);
    t.match(again.stderr, /a\.xml is both an input and the output/);
    t.eq([again.code, p.read('a.xml')], [2, first]);
    t.eq((await report(p, ['c.tap', '--reporter', 'tap=c.tap'])).ids, ['c.tap > from tap']);
  });
});

describe('an event log', () => {
  const info = { id: 'f > a', file: 'f', suite: [], name: 'a', time: 1010 };
  const LOG = [
    { type: 'run:start', version: 1, time: 1000, files: ['f'], policy: {} },
    { type: 'file:start', file: 'f', time: 1000 },
    { type: 'test:start', ...info },
    { type: 'test:end', ...info, status: 'passed', duration: 5 },
    { type: 'file:end', file: 'f', duration: 20 },
    { type: 'run:end', duration: 30, ok: true, counts: { total: 1 }, faults: [] },
  ];
  const textOf = (events) => lines(...events.map((event) => (event.type ? JSON.stringify(event) : event)));

  test('that is torn names the test that was running', async (t) => {
    const p = project(t, { log: textOf(LOG.slice(0, 4)).slice(0, -20) });
    const { code, red } = await report(p, ['log']);
    t.match(red.a, /was running/);
    t.match(red['(the run did not finish)'], /log ends early.*\nRunning at that point: f > a/);
    t.eq(code, 1);
  });

  test('that lacks only its end is red', async (t) => {
    t.eq((await project(t, { log: textOf(LOG.slice(0, -1)) }).run(['report', 'log'])).code, 1);
  });

  test('of a killed run is found without being named', async (t) => {
    const p = project(t, {
      'a.test.js': `import { test } from 'tapframe';
        test('first', () => {});
        test('stuck', { timeout: 0 }, () => new Promise(() => setInterval(() => {}, 100)));`,
    });
    t.match((await p.run(['report'])).stderr, /no log of an earlier run/);
    const { child, done } = p.start();
    await until(t, async () => (await report(p, [])).red.stuck);
    child.kill('SIGKILL');
    await done;
    const { code, statuses } = await report(p, []);
    t.eq([code, statuses.first, statuses.stuck], [1, 'passed', 'error']);
  });

  test('may have types and fields of a later release', (t) => {
    const later = [LOG[0], { type: 'test:note' }, ...LOG.slice(1).map((event) => ({ ...event, extra: {} }))];
    t.eq(read(textOf(later)), read(textOf(LOG)));
  });

  test(
    'that is damaged says where',
    {
      params: [
        { at: 0, line: { ...LOG[0], version: 2 }, why: /^in:1: .*format version 2.*\nUpdate tapframe/ },
        { at: 2, line: '{"type":"test:st', why: /^in:3: .*not JSON/ },
        { at: 2, line: 'null', why: /^in:3: .*not an event/ },
        { at: 3, line: { ...LOG[3], status: 'fine' }, why: /^in:4: .*no valid "status"/ },
        { at: 3, line: { ...LOG[3], problems: [{ kind: 'error' }] }, why: /"problems\[0\]\.message"/ },
        { at: 3, line: '', why: /counts 1 result, and the log has 0/ },
        { at: 5, line: { ...LOG[5], ok: false }, why: /says that the run failed/ },
        { at: 0, line: '', why: /outside a run/ },
      ],
    },
    (t) => t.match(read(textOf(LOG.with(t.params.at, t.params.line))).error, t.params.why),
  );

  test('with any value in any field breaks no reporter', async (t) => {
    const fields = [
      'time',
      'duration',
      'name',
      'suite',
      'status',
      'problems',
      'warnings',
      'location',
      'output',
      'logs',
      'fault',
      'failedAttempts',
      'omitted',
      'file',
    ];
    const change = fc.tuple(
      fc.nat(LOG.length - 1),
      fc.constantFrom(...fields),
      fc.oneof(fc.jsonValue(), fc.constant([])),
    );
    const logs = fc.sample(change, { seed: 4, numRuns: 300 }).map(([at, field, value], index) => {
      return [`logs/${index}.jsonl`, textOf(LOG.with(at, { ...LOG[at], [field]: value }))];
    });
    const { code, events, stderr } = await report(project(t, Object.fromEntries(logs)), [
      'logs',
      ...into('out'),
      '--reporter',
      'github',
    ]);
    t.eq(events.at(-1).faults.includes('report'), false, stderr);
    t.eq(code, 2);
  });
});

describe('timings', () => {
  const timings = async (t, content) =>
    Object.fromEntries(await readTimings(project(t, { old: content }).path('old')));

  test('come from a log', async (t) => {
    const events = [
      { type: 'run:start', version: 1, time: 1, files: [], policy: {} },
      { type: 'file:end', file: 'a.test.js', duration: 20 },
    ];
    t.eq(await timings(t, lines(...events.map((event) => JSON.stringify(event)))), { 'a.test.js': 20 });
  });

  test('come from the files, suites or classes of JUnit', async (t) => {
    const content = `<testsuites>
      <testsuite name="x" file="./a.js" time="3"><testcase time="1"/></testsuite>
      <testsuite name="all" time="9"><testcase file="t\\b.js" time="1"/><testcase classname="c.ts" time="2"/></testsuite>
      <testsuite name="d.js"><testcase classname="math" time="1"/><testcase time="0.5"/></testsuite></testsuites>`;
    t.eq(await timings(t, content), { 'a.js': 3000, 't/b.js': 1000, 'c.ts': 2000, 'd.js': 1500 });
  });

  test('are refused from anything else', async (t) => {
    await t.rejects(
      timings(t, TAP),
      /Cannot take timings from .*old: it is not an event log, JUnit XML or CTRF/,
    );
    await t.rejects(readTimings('no-such-file'), /no-such-file: it cannot be read: it does not exist/);
  });
});

test("a run's own report is not lost when it is also the output", async (t) => {
  const p = project(t, {
    'r/go.xml': '<testsuite name="go"><testcase name="fine"/></testsuite>',
    'a.test.js': "import { test } from 'tapframe'; test('bad', (t) => t.fail());",
  });
  await p.run(['--reporter=junit=r/junit.xml']);
  t.eq((await p.run(['report', 'r', '--reporter=junit=r/junit.xml'])).code, 1);
  const both = p.read('r/junit.xml');
  t.match(both, /name="bad".*name="fine"/s);
  const again = await p.run(['report', 'r', '--reporter=junit=r/junit.xml']);
  t.eq([again.code, p.read('r/junit.xml')], [2, both]);
  t.match(again.stderr, 'such as "bad"');
});
