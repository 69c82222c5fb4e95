import { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, events, frame, junit, run, suite, tap, test } from 'tapframe';
import { fails, passes, runAll, throwing, tracer } from '../api/frames/running.js';
import { project } from '../helpers/project.js';

const good = frame({ name: 'good', test: passes });
const bad = frame({ name: 'bad', test: fails });
const TYPES = ['run:start', 'file:start', 'file:plan', 'test:start', 'test:end', 'file:end', 'run:end'];

describe('values', () => {
  test('register appends and returns the suite, which can run again', async (t) => {
    const members = [good];
    const growing = suite('s', members);
    t.assert((await run(growing)).ok);
    t.assert(growing.register(bad, suite('inner', [good])) === growing);
    const { ok, counts } = await run(growing);
    t.eq([ok, counts.passed, counts.failed, members.length], [false, 2, 1, 1]);
  });

  test('a suite that holds itself is a red case', async (t) => {
    const loop = suite('loop', [good]);
    const { ok, tests } = await run(loop.register(loop));
    t.assertFalse(ok);
    t.match(tests[0].problems[0].message, 'holds itself');
  });

  test('wrong arguments are refused with the remedy', async (t) => {
    t.throws(() => suite('s', [passes]), 'what frame() or suite() returns');
    t.throws(() => suite('s', () => {}), 'use describe()');
    t.throws(() => frame({ test: passes }), 'Give it a string');
    await t.rejects(run([good]), 'Pass what suite() or frame() returns');
    await t.rejects(run(good, { reporter: [] }), 'Did you mean "reporters"?');
    await t.rejects(run(good, { reporters: ['tap'] }), 'is not a reporter');
    await t.rejects(events(undefined).next(), 'Cannot run undefined');
  });

  const wrong = [
    { timeout: '5s' },
    { retries: -1 },
    { logLevel: 'debug' },
    { tags: 'slow' },
    { maxWarnings: 'none' },
    { reporters: {} },
  ];
  test('an option with a wrong value is refused by name', { params: wrong }, async (t) => {
    await t.rejects(run(good, t.params), Object.keys(t.params)[0]);
  });
});

describe('options', () => {
  test('grep and bail', async (t) => {
    t.eq((await runAll([good, bad], {}, { grep: /GOOD/i })).names, ['good']);
    t.eq((await runAll([good, good], {}, { grep: /good/g })).names, ['good', 'good (2)']);
    t.eq((await runAll([bad, good], {}, { bail: true })).statuses, ['failed', 'skipped']);
  });

  const verdicts = {
    maxWarnings: [frame({ name: 'warns', test: (t) => t.likely(false) }), 0, true],
    failOnFlaky: [frame({ name: 'flaky', retries: 1, test: (t) => t.eq(t.attempt, 2) }), true, true],
    allowEmpty: [suite('empty'), true, false],
  };
  test('turn the verdict, and a red verdict has a red case', { params: Object.keys(verdicts) }, async (t) => {
    const [subject, value, okWithout] = verdicts[t.params];
    const results = [await run(subject), await run(subject, { [t.params]: value })];
    t.eq(
      results.map(({ ok }) => ok),
      [okWithout, !okWithout],
    );
    for (const { ok, counts } of results) t.eq(counts.failed + counts.errors, ok ? 0 : 1);
  });
});

describe('events', () => {
  test('come in order', async (t) => {
    const types = [];
    for await (const { type } of events(good)) types.push(type);
    t.eq(types, TYPES);
  });

  test('start at the first read, and a reader that stops ends the run after its cleanup', async (t) => {
    const { calls, step } = tracer();
    const many = frame({ name: 'a', iterations: 50, test: step('body', () => nextTurn()) });
    const stream = events(suite('s', [many], { afterAll: step('afterAll') }));
    await nextTurn();
    t.eq(calls, []);
    for await (const { type } of stream) if (type === 'test:end') break;
    t.op(calls.length, '<', 5);
    t.eq(calls.at(-1), 'afterAll');
  });
});

describe('reporters', () => {
  test('write the same to a path, a stream and a function', async (t) => {
    const folder = project(t);
    const texts = ['', ''];
    const stream = new Writable({
      write(chunk, _, done) {
        texts[0] += chunk;
        setImmediate(done);
      },
    });
    const sinks = [folder.path('new/a.tap'), stream, (chunk) => (texts[1] += chunk)];
    await run(suite('s', [good, bad]), {
      reporters: [...sinks.map((sink) => tap(sink)), junit(folder.path('a.xml'))],
    });
    t.match(texts[0], /^TAP version 14\n.*not ok 2 - bad.*\n1\.\.1\n$/s);
    t.eq(texts, Array(2).fill(folder.read('new/a.tap')));
    t.assertFalse(stream.writableEnded);
    t.match(folder.read('a.xml'), 'failures="1"');
  });

  test('may be an object, whose promises are awaited', async (t) => {
    const { calls, step } = tracer();
    const onEvent = ({ type }) => nextTurn().then(step(type));
    await run(good, {
      reporters: [{ open: step('open'), onEvent, close: () => nextTurn().then(step('close')) }],
    });
    t.eq(calls, ['open', ...TYPES, 'close']);
  });

  test('may be a function over the events', async (t) => {
    const types = [];
    const reporter = async (all) => {
      for await (const { type } of all) types.push(await nextTurn(type));
    };
    t.assert((await run(good, { reporters: [reporter] })).ok);
    t.eq(types, TYPES);
  });

  const broken = {
    'throws at a test': { onEvent: ({ type }) => type === 'test:end' && throwing('boom')() },
    'rejects at the end': { onEvent: async ({ type }) => type === 'run:end' && throwing('boom')() },
    'throws in close': { onEvent() {}, close: throwing('boom') },
    'is a function that rejects': async () => throwing('boom')(),
  };
  test('fail the run with a red case if one', { params: Object.keys(broken) }, async (t) => {
    const { ok, tests } = await run(good, { reporters: [broken[t.params]] });
    t.assertFalse(ok);
    t.match(tests.find((end) => end.fault === 'report')?.problems[0].message, 'boom');
  });

  test('keep the tests from running if one cannot open', async (t) => {
    const { calls, step } = tracer();
    const reporters = [junit(project(t, { file: '' }).path('file/a.xml'))];
    const { ok } = await run(frame({ name: 'a', test: step('body') }), { reporters });
    t.eq([ok, calls], [false, []]);
  });
});
