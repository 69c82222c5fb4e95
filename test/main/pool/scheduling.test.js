import { statSync, utimesSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { parseShard, takeShard } from '../../../src/main/run/shard.ts';
import { project } from '../../helpers/project.js';

const file = (code) =>
  `import { test, describe, afterAll } from 'tapframe'; import * as fs from 'node:fs';\n${code}`;

test('what each isolation mode shares', {
  params: {
    mode: ['modules', 'process', 'none'],
    shared: [
      [false, true],
      [false, false],
      [true, true],
    ],
  },
}, async (t) => {
  const source = (name) =>
    file(`import { id } from './state.js'; test('${name}', (t) => t.log.info(id, process.pid));`);
  const p = project(t, {
    'a.test.js': source('a'),
    'b.test.js': source('b'),
    'state.js': 'export const id = Math.random();',
  });
  const { tests } = await p.results(['--jobs=1', `--isolate=${t.params.mode}`]);
  const [a, b] = [tests.a, tests.b].map(({ logs }) => logs[0].message.split(' '));
  t.eq([a[0] === b[0], a[1] === b[1]], t.params.shared);
});

test('files run side by side', async (t) => {
  const meet = (me, other) =>
    file(
      `test('${me}', async () => { fs.writeFileSync('${me}', ''); while (!fs.existsSync('${other}')) await new Promise((go) => setTimeout(go, 5)); });`,
    );
  const p = project(t, { 'a.test.js': meet('a', 'b'), 'b.test.js': meet('b', 'a') });
  t.eq((await p.run(['--jobs=2', '--timeout=30000'])).code, 0);
});

test('with --isolate none, every worker waits for its late errors', async (t) => {
  const late = (name) =>
    file(`test('${name}', () => { setTimeout(() => { throw new Error('late'); }, 200); });`);
  const p = project(t, { 'a.test.js': late('a'), 'b.test.js': late('b'), 'c.test.js': late('c') });
  t.eq((await p.results(['--isolate=none', '--jobs=2'])).counts.errors, 3);
});

test('nothing that a test prints reaches stdout raw', async (t) => {
  const p = project(t, {
    'a.test.js': file(`import { execFileSync } from 'node:child_process';
      test('x', () => {
        console.log('not ok 1');
        fs.writeSync(1, 'not ok 2\\n');
        execFileSync(process.execPath, ['-p', '"Bail out!"'], { stdio: 'inherit' });
      });`),
  });
  const { code, stdout, stderr } = await p.run(['--reporter=tap']);
  t.eq([code, stderr], [0, '']);
  t.eq(
    stdout.match(/.*(not ok|Bail).*/g).map((line) => line.trim()),
    ['# stdout| not ok 1', '# stdout| not ok 2', '# stdout| Bail out\uff01'],
  );
});

test('--bail stops other workers, runs afterAll, and accounts for the rest', async (t) => {
  const p = project(t, {
    'a.test.js': file(
      "test('bad', (t) => t.fail()); test('next', () => {}); afterAll(() => fs.writeFileSync('cleaned', ''));",
    ),
    'b.test.js': file("test('slow', { iterations: 1000 }, () => new Promise((go) => setTimeout(go, 50)));"),
    'c.test.js': file("test('never', () => {});"),
  });
  const { code, statuses } = await p.results(['--bail', '--jobs=2']);
  t.eq([code, p.exists('cleaned')], [1, true]);
  t.eq([statuses.next, statuses['slow [iteration 999]'], statuses['(whole file)']], Array(3).fill('skipped'));
});

describe('retries', () => {
  test('follow a failure, a timeout and a crash, with a fresh setup, and count once', async (t) => {
    const p = project(t, {
      'a.test.js': file(`
        test('x', { timeout: 300, setup: (t) => fs.appendFileSync('setups', String(t.attempt)) }, (t) => {
          if (t.attempt === 1) t.fail();
          if (t.attempt === 2) return new Promise(() => {});
          if (t.attempt === 3) process.exit(0);
          if (t.attempt === 4) for (;;);
        });
        test('hopeless', { retries: 1 }, () => process.exit(1));`),
    });
    const { tests, counts } = await p.results(['--retries=4']);
    t.eq(p.read('setups'), '12345');
    t.eq(
      [tests.x.status, tests.x.failedAttempts.length, tests.hopeless.failedAttempts.length],
      ['passed', 4, 1],
    );
    t.eq([counts.total, counts.flaky, counts.errors], [2, 1, 1]);
  });

  test('--failed reruns failed tests, and whole files with a fault', async (t) => {
    const p = project(t, {
      'a.test.js': file("test('good', () => {}); test('row', { params: [1, 2] }, (t) => t.eq(t.params, 1));"),
      'b.test.js': file("test('beside a hook', () => {}); afterAll(() => { throw 1; });"),
      'c.test.js': file("test('fine', () => {});"),
    });
    t.match((await p.run(['--failed'])).stderr, 'no earlier run');
    await p.run();
    const { statuses } = await p.results(['--failed']);
    t.eq(statuses, { 'row [2]': 'failed', 'beside a hook': 'passed', '(afterAll)': 'error' });
  });
});

test('--shuffle prints a seed that repeats the order', async (t) => {
  const many = (name) => file(`describe('${name}', () => test('t', { iterations: 12 }, () => {}));`);
  const p = project(t, { 'a.test.js': many('a'), 'b.test.js': many('b') });
  const order = async (...args) => {
    const { statuses, stdout } = await p.results(['--jobs=1', ...args]);
    return { names: Object.keys(statuses), stdout };
  };
  const shuffled = await order('--shuffle');
  const [, seed] = t.defined(/--seed (\d+)/.exec(shuffled.stdout));
  t.eq((await order(`--seed=${seed}`)).names, shuffled.names);
  const plain = await order();
  t.ne(shuffled.names, plain.names);
  t.eq(shuffled.names.toSorted(), plain.names.toSorted());
});

describe('shards', () => {
  const files = [...'abcdefg'].map((name) => ({ file: name, project: {} }));
  const split = (total, timings) =>
    Array.from({ length: total }, (_, index) =>
      takeShard(files, { index: index + 1, total }, timings)
        .files.map(({ file }) => file)
        .join(''),
    );

  test('hold each file once', { params: [1, 2, 3, 7, 9] }, (t) => {
    t.eq([...split(t.params).join('')].sort().join(''), 'abcdefg');
  });

  test('balance by duration, with new and deleted files', (t) => {
    const timings = new Map(Object.entries({ a: 10, b: 10, c: 60, d: 10, e: 10, deleted: 500 }));
    t.eq(split(2, timings), ['c', 'abdefg']);
  });

  test('auto knows where each system starts to count', (t) => {
    const second = { index: 2, total: 3 };
    t.eq(parseShard('auto', { CI_NODE_INDEX: '2', CI_NODE_TOTAL: '3' }), second);
    t.eq(parseShard('auto', { CIRCLE_NODE_INDEX: '1', CIRCLE_NODE_TOTAL: '3' }), second);
    t.eq(parseShard('auto', { BUILDKITE_PARALLEL_JOB: '1', BUILDKITE_PARALLEL_JOB_COUNT: '3' }), second);
    t.throws(() => parseShard('auto', {}), 'found none of');
    t.throws(() => parseShard('auto', { CI_NODE_INDEX: '0', CI_NODE_TOTAL: '3' }), 'CI_NODE_INDEX=0');
  });

  test('take their timings from a JUnit file', async (t) => {
    const tests = Object.fromEntries(
      [...'abc'].map((name) => [`${name}.test.js`, file(`test('${name}', () => {});`)]),
    );
    const suites = Object.entries({ a: 1, b: 1, c: 9 }).map(
      ([name, time]) =>
        `<testsuite file="${name}.test.js" time="${time}"><testcase name="x" time="${time}"/></testsuite>`,
    );
    const p = project(t, { ...tests, 'old.xml': `<testsuites>${suites.join('')}</testsuites>` });
    t.eq((await p.results(['--shard=1/2', '--timings=old.xml'])).statuses, { c: 'passed' });
  });
});

test('--failed runs the whole file when a failed test has a new name', async (t) => {
  const rows = (want) =>
    file(
      `test('sum', { params: [${want}] }, (t) => t.eq(t.params, 2)); test('b', (t) => t.assert(${want === 4}));`,
    );
  const p = project(t, { 'a.test.js': rows(3) });
  await p.run();
  p.write({ 'a.test.js': rows(4) });
  t.eq((await p.results(['--failed'])).statuses, { 'sum [4]': 'failed', b: 'passed' });
});

test('--failed judges no coverage threshold', async (t) => {
  const p = project(t, {
    'a.test.js': file("test('a', (t) => t.assert(process.env.OK));"),
    'unused.js': 'void 0;',
  });
  await p.run();
  t.eq((await p.run(['--failed', '--coverage', '--coverage-threshold=100'], { env: { OK: '1' } })).code, 0);
});

test("a program's crash is one failed attempt", async (t) => {
  const program = `const fs = require('node:fs'); console.log('1..1');
    if (fs.existsSync('tried')) console.log('ok 1 - x'); else { fs.writeFileSync('tried', ''); process.exit(3); }`;
  const p = project(t, { 'crash.cjs': program });
  const { tests } = await p.results([`--exec="${process.execPath}"`, 'crash.cjs', '--retries=1']);
  t.eq(
    tests.x.failedAttempts.map(({ problems }) => problems.length),
    [2],
  );
});

test('a pipeline into stdout ends, and stdout stays open', async (t) => {
  const p = project(t, {
    'a.test.js': file(`import { pipeline } from 'node:stream/promises';
      test('x', async () => { await pipeline(['piped '], process.stdout); await pipeline(fs.createReadStream('text'), process.stdout); console.log('!'); });`),
    text: 'twice',
  });
  t.eq((await p.results()).tests.x.output, [{ stream: 'stdout', text: 'piped twice!\n' }]);
});

test('a run of many files keeps its worker and its code cache', async (t) => {
  const source = (n) => [`f${n}.test.js`, file(`test('t${n}', (t) => t.log.info(process.pid));`)];
  const p = project(t, Object.fromEntries(Array.from({ length: 25 }, (_, n) => source(n))));
  const { tests, counts } = await p.results(['--jobs=1']);
  t.eq([counts.passed, new Set(Object.values(tests).map(({ logs }) => logs[0].message)).size], [25, 1]);
  const caches = ['cli', 'worker'].map((name) =>
    p.path(`.tapframe/cache/${name}-${process.versions.node}.v8`),
  );
  for (const cache of caches) utimesSync(cache, 1, 1);
  await p.run(['--jobs=1']);
  t.eq(
    caches.map((cache) => statSync(cache).mtimeMs),
    [1000, 1000],
  );
});
