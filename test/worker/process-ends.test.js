import { describe, test } from 'tapframe';
import { between, HEAD, isRed, neighboursPassed, posixOnly, runBeside } from './kit.js';

describe('the process ends', posixOnly, () => {
  const ways = [
    { code: 'process.exit(0)', cause: /process\.exit\(0\) was called.*code 0/ },
    { code: 'process.exit(7)', cause: /code 7/ },
    { code: 'process.reallyExit(0)', cause: /exited with code 0/ },
    { code: 'process.abort()', cause: /SIGABRT/ },
    { code: "process.kill(process.pid, 'SIGKILL')", cause: /SIGKILL/ },
    { code: "process.kill(process.pid, 'SIGTERM'); await sleep(2000)", cause: /SIGTERM/ },
    { code: 'nodeFs.closeSync(3); nodeFs.closeSync(4)', cause: /exited with code 1/ },
    { code: "writeSync(3, 'junk\\n'); await sleep(2000)", cause: /descriptor 3/ },
  ];
  for (const { code, cause } of ways) {
    test(`in a test: ${code}`, async (t) => {
      const result = await runBeside(t, between(`test('bad', async () => { mark('bad'); ${code} });`));
      t.call(isRed, result, 'bad', cause);
      t.call(neighboursPassed, result);
      t.eq(result.marks, ['before', 'bad', 'after']);
    });
  }

  test('out of memory', async (t) => {
    const source = between(
      "test('bad', () => { const all = []; for (;;) all.push(new Array(1e5).fill(1)); });",
    );
    const result = await runBeside(t, source, ['--timeout=0'], {
      env: { NODE_OPTIONS: '--max-old-space-size=64' },
    });
    t.call(isRed, result, 'bad', /Out of memory/);
    t.call(neighboursPassed, result);
  });

  test('what the test had printed and checked is kept, with the end of stderr', async (t) => {
    const body = "console.log('said'); t.soft.eq(1, 2); writeSync(2, 'last words'); process.reallyExit(3);";
    const result = await runBeside(t, between(`test('bad', (t) => { ${body} });`));
    t.call(isRed, result, 'bad', /last words/);
    t.match(result.junit.red[0].text, 't.soft.eq(1, 2)');
    t.match(result.junit.red[0].systemOut, 'said');
  });

  for (const [hook, red, inner] of [
    ['beforeAll', 's > (beforeAll)', 'skipped'],
    ['afterAll', 's > (afterAll)', 'passed'],
    ['beforeEach', 's > inner', 'error'],
    ['afterEach', 's > inner', 'error'],
  ]) {
    test(`in ${hook}`, async (t) => {
      const source = between(
        `describe('s', () => { ${hook}(() => process.exit(0)); test('inner', () => {}); });`,
      );
      const result = await runBeside(t, source);
      t.call(isRed, result, red, new RegExp(`${hook}.*code 0`));
      t.eq(result.outcomes['s > inner'], inner);
      t.call(neighboursPassed, result);
    });
  }

  test('while loading, which is not tried again', async (t) => {
    const result = await runBeside(t, `${HEAD}mark('load'); test('x', () => {}); process.exit(0);`);
    t.call(isRed, result, '(loading)', /code 0/);
    t.eq(result.marks, ['load']);
  });

  test('in every test, each of which runs once', async (t) => {
    const result = await runBeside(
      t,
      `${HEAD}test('x', { iterations: 3 }, (t) => { mark(t.iteration); process.exit(); });`,
    );
    t.eq(result.marks, ['0', '1', '2']);
    t.eq(result.junit.red.length, 3);
  });

  test('in the load after a crash', async (t) => {
    const again = "if (nodeFs.readFileSync('marks', 'utf8')) process.exit(0);";
    const result = await runBeside(t, between(`${again} test('bad', () => process.exit(1));`));
    t.call(isRed, result, '(loading)', /code 0/);
    t.eq(result.outcomes.after, 'skipped');
  });

  test('and the file then declares other tests', async (t) => {
    const extra = "if (nodeFs.readFileSync('marks', 'utf8')) test('new', () => {});";
    const result = await runBeside(t, between(`${extra}\ntest('bad', () => process.exit(1));`));
    t.call(isRed, result, '(outside any test)', /declared other tests/);
    t.eq(result.outcomes.after, 'skipped');
  });

  test('for a test that is over, which spares the one that runs', async (t) => {
    const source = between(`
      test('early', () => { setTimeout(() => process.exit(0), 20); });
      test('innocent', () => sleep(200));`);
    const result = await runBeside(t, source);
    t.call(isRed, result, 'early (after it ended)', /process\.exit\(0\)/);
    t.eq(result.outcomes.innocent, 'passed');
  });

  test('after the last test', async (t) => {
    const result = await runBeside(t, `${HEAD}test('x', () => { setTimeout(() => process.exit(0), 20); });`);
    t.call(isRed, result, '(outside any test)', /process\.exit\(0\)/);
  });
});

test('with no temporary folder, a crash is still blamed on its test', async (t) => {
  const source = between("test('bad', () => process.reallyExit(0));");
  const result = await runBeside(t, source, [], { env: { TMPDIR: '/absent/folder' } });
  t.call(isRed, result, 'bad', /exited with code 0/);
  t.call(neighboursPassed, result);
});

test("results are whole when a worker's journal fails halfway", posixOnly, async (t) => {
  const result = await runBeside(
    t,
    between("test('closes', () => { console.log('é'); nodeFs.closeSync(4); });"),
  );
  t.eq([result.code, result.outcomes.closes], [0, 'passed']);
  t.call(neighboursPassed, result);
});
