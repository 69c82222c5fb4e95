import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, frame, suite, test } from 'tapframe';
import { fails, hangs, passes, runAll, throwing, tracer } from './running.js';

const STEPS = ['beforeAll', 'beforeEach', 'setup', 'body', 'teardown', 'afterEach', 'defer', 'afterAll'];

/** Runs one frame that has every step. `actions` says what some of them do. */
async function runSteps(actions, options) {
  const { calls, step } = tracer();
  const { setup, body, teardown, defer, ...hooks } = Object.fromEntries(
    STEPS.map((name) => [name, step(name, actions[name])]),
  );
  const deferringSetup = (t) => {
    t.defer(defer);
    return setup(t);
  };
  const only = frame({ name: 'a', setup: deferringSetup, test: body, teardown, ...options });
  return { calls, ...(await runAll([only], hooks)) };
}

const without = (...names) => STEPS.filter((name) => !names.includes(name));
const causes = ({ problems }) => problems.map(({ phase, message }) => [phase, message]);

describe('order', () => {
  test('each step waits for the one before', async (t) => {
    const ended = [];
    const slow = (name, turns) => async () => {
      for (let turn = turns; turn < STEPS.length; turn++) await nextTurn();
      ended.push(name);
    };
    const { ok } = await runSteps(Object.fromEntries(STEPS.map((name, index) => [name, slow(name, index)])));
    t.eq(ended, STEPS);
    t.assert(ok);
  });

  test('outer hooks enclose inner ones', async (t) => {
    const { calls, step } = tracer();
    const hooks = (level) => ({
      beforeAll: step(`[${level}`),
      beforeEach: step(`(${level}`),
      afterEach: step(`${level})`),
      afterAll: step(`${level}]`),
    });
    const inner = suite('inner', [frame({ name: 'b', test: step('b') })], hooks('in'));
    await runAll([frame({ name: 'a', test: step('a') }), inner], hooks('out'));
    t.eq(calls.join(' '), '[out (out a out) [in (out (in b in) out) in] out]');
  });

  test('each iteration and each retry has its own fixture', async (t) => {
    let made = 0;
    const seen = [];
    const { tests, counts } = await runAll([
      frame({
        name: 'a',
        iterations: 2,
        retries: 1,
        setup: async () => ++made,
        test: (t) => t.eq(t.attempt, 2),
        teardown: (fixture, t) => seen.push([fixture, t.fixture, t.iteration, t.attempt].join()),
      }),
    ]);
    t.eq(seen, ['1,1,0,1', '2,2,0,2', '3,3,1,1', '4,4,1,2']);
    t.eq([counts.passed, counts.flaky, tests[0].failedAttempts.length], [2, 2, 1]);
  });
});

describe('a step that throws', () => {
  const table = {
    step: ['beforeEach', 'setup', 'body', 'teardown', 'afterEach', 'defer'],
    omits: [['setup', 'body', 'teardown', 'defer'], ['body', 'teardown'], [], [], [], []],
  };
  test('makes the test an error, and the cleanup runs', { params: table }, async (t) => {
    const { step, omits } = t.params;
    const { calls, statuses, tests, ok } = await runSteps({ [step]: throwing('boom') });
    t.eq(calls, without(...omits));
    t.eq([ok, statuses], [false, ['error']]);
    t.eq(causes(tests[0]), [[step === 'body' ? undefined : step, 'boom']]);
  });

  test('in beforeAll is a red case, and its tests do not run', async (t) => {
    const { calls, tests, statuses, ok } = await runSteps({ beforeAll: throwing('boom') });
    t.eq(calls, ['beforeAll', 'afterAll']);
    t.eq([ok, statuses, tests[0].fault], [false, ['error', 'skipped'], 'hook']);
    t.match(tests[1].reason, 'beforeAll failed');
  });

  test('in afterAll is a red case after the passed test', async (t) => {
    const { statuses, ok } = await runSteps({ afterAll: throwing('boom') });
    t.eq([ok, statuses], [false, ['passed', 'error']]);
  });

  test('in beforeAll leaves other suites alone', async (t) => {
    const broken = suite('broken', [frame({ name: 'a', test: passes })], { beforeAll: throwing('boom') });
    t.eq((await runAll([broken, frame({ name: 'b', test: passes })])).statuses, [
      'error',
      'skipped',
      'passed',
    ]);
  });

  test('never hides the failure of the body', async (t) => {
    const { tests } = await runSteps({ body: throwing('1'), teardown: throwing('2'), defer: throwing('3') });
    t.eq(causes(tests[0]), [
      [undefined, '1'],
      ['teardown', '2'],
      ['defer', '3'],
    ]);
  });

  test('a failed check is a failure in the body and an error in setup', async (t) => {
    t.eq((await runSteps({ body: fails })).statuses, ['failed']);
    const { statuses, calls } = await runSteps({ setup: fails });
    t.eq([statuses, calls], [['error'], without('body', 'teardown')]);
  });
});

describe('timeouts', () => {
  test('abort the signal, and the cleanup runs', async (t) => {
    let signal;
    const body = (t) => {
      signal = t.signal;
      return hangs();
    };
    const { calls, tests } = await runSteps({ body }, { timeout: 200 });
    t.eq(calls, STEPS);
    t.eq([tests[0].status, signal.aborted], ['error', true]);
    t.match(tests[0].problems[0].message, /^Timed out after 200 ms\.\n.*timeout/);
  });

  test('hold for each step', { params: ['setup', 'teardown', 'defer'] }, async (t) => {
    const { tests, calls } = await runSteps({ [t.params]: hangs }, { timeout: 100 });
    t.eq([tests[0].problems[0].phase, tests[0].problems[0].type], [t.params, 'TimeoutError']);
    t.eq(calls.at(-1), 'afterAll');
  });

  test('are turned off by 0', async (t) => {
    const slow = () => new Promise((resolve) => setTimeout(resolve, 30));
    const frames = [frame({ name: 'a', test: slow }), frame({ name: 'b', timeout: 0, test: slow })];
    t.eq((await runAll(frames, { timeout: 1 })).statuses, ['error', 'passed']);
  });
});

describe('t.defer', () => {
  test('runs functions and disposables last in first out, past one that throws', async (t) => {
    const { calls, step } = tracer();
    const body = (t) => {
      t.defer(step('function'));
      t.defer({ [Symbol.dispose]: step('dispose', throwing('boom')) });
      t.defer({ [Symbol.asyncDispose]: () => nextTurn().then(step('asyncDispose')) });
    };
    const { statuses } = await runAll([frame({ name: 'a', test: body })]);
    t.eq([statuses, calls], [['error'], ['asyncDispose', 'dispose', 'function']]);
  });

  test('in beforeAll waits for the end of the suite', async (t) => {
    const { calls, step } = tracer();
    const hooks = { beforeAll: (t) => t.defer(step('defer')), afterAll: step('afterAll') };
    await runAll([frame({ name: 'a', test: step('a') })], hooks);
    t.eq(calls, ['a', 'afterAll', 'defer']);
  });

  test('refuses what it cannot call', async (t) => {
    const { tests } = await runAll([frame({ name: 'a', test: (t) => t.defer(42) })]);
    t.match(tests[0].problems[0].message, /^t\.defer\(\) was given 42\.\nGive it a function/);
  });
});

test('t.skip ends the test, and the cleanup runs', async (t) => {
  const inBody = await runSteps({ body: (t) => t.skip('why') ?? t.fail() });
  t.eq([inBody.statuses, inBody.tests[0].reason, inBody.calls], [['skipped'], 'why', STEPS]);
  const inSetup = await runSteps({ setup: (t) => t.skip() });
  t.eq([inSetup.statuses, inSetup.calls], [['skipped'], without('body', 'teardown')]);
  const inHook = await runSteps({ beforeAll: (t) => t.skip('why') });
  t.eq([inHook.statuses, inHook.calls], [['skipped'], ['beforeAll', 'afterAll']]);
});

test('t.skip does not hide a failure', async (t) => {
  t.eq((await runSteps({ body: (t) => t.soft.fail() || t.skip() })).statuses, ['failed']);
});
