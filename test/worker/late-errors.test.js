import { test } from 'tapframe';
import { between, HEAD, isRed, neighboursPassed, runBeside } from './kit.js';

test('a stray error is blamed on the test that started it', async (t) => {
  const source = between(`
    test('rejects', () => { Promise.reject(new Error('lost promise')); });
    test('timer', () => new Promise(() => setTimeout(() => { throw new Error('lost timer'); }, 5)));
    test('unawaited', (t) => { t.rejects(sleep(10)); });
    test('early', (t) => {
      setTimeout(() => { throw new Error('late timer'); }, 10);
      sleep(10).then(() => { throw new Error('late promise'); });
    });
    test('checks late', (t) => { setTimeout(() => t.eq(1, 1), 10); });
    test('swallows', (t) => { setTimeout(() => { try { t.eq(1, 2); } catch {} }, 10); });
    test('innocent', () => sleep(200));`);
  const result = await runBeside(t, source);
  t.call(isRed, result, 'rejects', /lost promise/);
  t.call(isRed, result, 'timer', /lost timer/);
  t.call(isRed, result, 'unawaited', /await/);
  t.call(isRed, result, 'early (after it ended)', /late timer/);
  t.call(isRed, result, 'early (after it ended) (2)', /late promise/);
  t.call(isRed, result, 'checks late (after it ended)', /after its test had ended/);
  t.call(isRed, result, 'swallows (after it ended)', /t\.eq\(1, 2\)/);
  t.eq(result.outcomes.innocent, 'passed');
  t.call(neighboursPassed, result);
});

test("after the file's last test", async (t) => {
  const source = `${HEAD}test('last', () => { setTimeout(() => { throw new Error('very late'); }, 300); });`;
  t.call(isRed, await runBeside(t, source), 'last (after it ended)', /very late/);
});

test('the file is blamed for what no test started, and its tests still run', async (t) => {
  const result = await runBeside(t, between("Promise.reject(new Error('at load'));"));
  t.call(isRed, result, '(outside any test)', /at load/);
  t.call(neighboursPassed, result);
});

test('a test declared too late', async (t) => {
  const result = await runBeside(
    t,
    between("setTimeout(() => { try { test('late', () => {}); } catch {} }, 100);"),
  );
  t.call(isRed, result, '(outside any test)', /after its file has loaded/);
});

test('an interval that keeps throwing ends, with a bounded number of cases', async (t) => {
  const source = `${HEAD}test('x', () => { setInterval(() => { throw new Error('again'); }, 2); });`;
  t.op((await runBeside(t, source)).junit.red.length, '<=', 21);
});

test('a retry does not hide a late error', async (t) => {
  const source = `${HEAD}test('x', { retries: 2 }, () => { setTimeout(() => { throw new Error('late'); }, 20); });`;
  t.call(isRed, await runBeside(t, source), 'x (after it ended)', /late/);
});

test('behind work that Node does not list', {
  params: [
    ['crypto', "scrypt('word', 'salt', 32, () => t.eq(1, 2))", '{ scrypt }'],
    ['zlib', 'gzip(Buffer.alloc(2e7), () => t.eq(1, 2))', '{ gzip }'],
    [
      'worker_threads',
      "new Worker('setTimeout(() => {}, 50)', { eval: true }).on('exit', () => t.eq(1, 2))",
      '{ Worker }',
    ],
  ],
}, async (t) => {
  const [module, code, names] = t.params;
  const source = `import { test } from 'tapframe'; import ${names} from 'node:${module}';\ntest('last', (t) => { ${code}; });`;
  const result = await runBeside(t, source);
  t.call(isRed, result, 'last (after it ended)', /a\.test\.js:2:/);
  t.eq(result.junit.red[0].classname, 'a.test.js');
});

test('in a listener for the exit', {
  params: ["throw new Error('uncalled')", 'process.exitCode = 3'],
}, async (t) => {
  const result = await runBeside(t, between(`process.on('exit', () => { ${t.params}; });`));
  t.call(isRed, result, '(outside any test)', /uncalled|exitCode to 3/);
});

test('what a timed-out attempt left running is heard, though its retry passed', async (t) => {
  const source = between(`
    test('flaky', { timeout: 50, retries: 1 }, (t) => t.attempt > 1 || new Promise(() => {
      setTimeout(() => { throw new Error('remnant'); }, 150);
    }));`);
  const { code, text } = await runBeside(t, source);
  t.eq(code, 0);
  t.match(text, /warning: .*"flaky" left running.*remnant/);
});
