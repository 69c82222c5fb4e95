import { describe, test } from 'tapframe';
import { between, HEAD, isRed, neighboursPassed, runBeside } from './kit.js';

const HANGS = {
  'a loop': 'for (;;);',
  'a microtask spin': 'for (;;) await null;',
  'a promise that never settles': 'await new Promise(() => {});',
};

for (const [kind, code] of Object.entries(HANGS)) {
  describe(kind, () => {
    test('in a test', async (t) => {
      const result = await runBeside(t, between(`test('bad', { timeout: 100 }, async () => { ${code} });`));
      t.call(isRed, result, 'bad', /Timed out after 100 ms/);
      t.call(neighboursPassed, result);
    });

    test('in a hook', async (t) => {
      const suite = `describe('s', () => { beforeAll(async () => { ${code} }, { timeout: 100 }); test('inner', () => {}); });`;
      const result = await runBeside(t, between(suite));
      t.call(isRed, result, 's > (beforeAll)', /Timed out after 100 ms/);
      t.eq(result.outcomes['s > inner'], 'skipped');
      t.call(neighboursPassed, result);
    });

    test('while loading', async (t) => {
      const result = await runBeside(t, `${HEAD}test('x', () => {}); ${code}`, ['--load-timeout=1500']);
      t.call(isRed, result, '(loading)', /--load-timeout/);
    });
  });
}

test('a promise that can never settle fails with no timeout too', async (t) => {
  const result = await runBeside(t, between("test('bad', { timeout: 0 }, () => new Promise(() => {}));"));
  t.call(isRed, result, 'bad', /can never settle/);
  t.call(neighboursPassed, result);
});

test('a loop after the last test', async (t) => {
  const result = await runBeside(t, `${HEAD}test('x', () => { setTimeout(() => { for (;;); }, 300); });`);
  t.call(isRed, result, '(outside any test)', /stopped answering/);
});

test('a timeout aborts the signal and tears down, and the next test is not charged', async (t) => {
  const source = between(`
    let nextRuns;
    const next = new Promise((resolve) => { nextRuns = resolve; });
    test('slow', { timeout: 50, teardown: (_, t) => mark('teardown ' + t.signal.aborted) }, async (t) => {
      t.defer(() => mark('defer'));
      await next;
      console.log('from slow');
      Promise.reject(new Error('stray'));
      t.assert(false);
    });
    test('next', async () => { nextRuns(); await sleep(50); });`);
  const result = await runBeside(t, source);
  t.eq(result.marks, ['before', 'teardown true', 'defer', 'after']);
  t.eq(
    result.junit.red.map(({ name }) => name),
    ['slow'],
  );
  t.eq(result.junit.cases.find(({ name }) => name === 'next').systemOut, '');
});

test('a test that blocks past its timeout and then returns is late all the same', async (t) => {
  const block = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120)';
  const result = await runBeside(t, between(`test('bad', { timeout: 50 }, () => { ${block}; });`));
  t.call(isRed, result, 'bad', /Timed out after 50 ms/);
});

test("a test's own timeout wins over a shorter default", async (t) => {
  const block = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200)';
  const source = `${HEAD}test('long', { timeout: 50_000 }, () => { ${block}; });`;
  const result = await runBeside(t, source, ['--timeout=300', '--load-timeout=0']);
  t.eq(result.outcomes.long, 'passed');
});

test('no deadline applies under a debugger', async (t) => {
  const block = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 900)';
  const source = `${HEAD}test('paused', { timeout: 10 }, async () => { ${block}; await sleep(30); });`;
  const result = await runBeside(t, source, [], { env: { NODE_OPTIONS: '--inspect=127.0.0.1:0' } });
  t.eq(result.code, 0);
});
