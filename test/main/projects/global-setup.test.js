import { describe, test } from 'tapframe';
import { project, until } from '../../helpers/project.js';
import { ALL_REPORTS, agreedResult, HEAD, isAlive, isRed, marksOf, posixOnly } from '../../worker/kit.js';

const setupOf = (body) =>
  `${HEAD}export default async function setup(): Promise<unknown> { mark('setup'); ${body} }`;
const TEARS_DOWN = "return () => mark('teardown');";
const TEST = `${HEAD}mark('load'); test('x', () => {});`;

async function runWith(t, setup, args = [], source = TEST) {
  const p = project(t, { 'setup.ts': setup, 'a.test.js': source });
  return agreedResult(t, p, await p.run([...ALL_REPORTS, '--global-setup=setup.ts', ...args]));
}

test(
  'runs once, serves the tests meanwhile, and its environment reaches every process',
  posixOnly,
  async (t) => {
    const asks = `${HEAD}const { URL_OF_SERVER, REMOVED } = process.env;
    test('asks', async (t) => t.eq([await (await fetch(URL_OF_SERVER)).text(), REMOVED, new Date(0).getHours()], ['hello', undefined, 9]));`;
    const p = project(t, {
      'tapframe.config.json': { globalSetup: './setup.ts', programs: [{ include: '*.t', command: 'sh' }] },
      'setup.ts': `import { createServer } from 'node:http';${setupOf(`
      const server = createServer((_, response) => response.end('hello'));
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      Object.assign(process.env, { URL_OF_SERVER: 'http://127.0.0.1:' + server.address().port, TZ: 'Asia/Tokyo' });
      delete process.env.REMOVED;
      console.log('not ok, says the setup');
      return async () => { await new Promise((resolve) => server.close(resolve)); mark('teardown'); };`)}`,
      'a.test.js': asks,
      'b.test.js': `${asks} test('crashes once', { retries: 1 }, (t) => t.attempt > 1 ? t.defined(URL_OF_SERVER) : process.exit(1));`,
      'c.test.js': asks,
      'd.t': 'echo 1..1; test -n "$URL_OF_SERVER" && echo ok 1',
    });
    const { code, marks, junit, text } = agreedResult(
      t,
      p,
      await p.run([...ALL_REPORTS, '--jobs=2', '--verbose'], { env: { REMOVED: '1' } }),
    );
    t.eq([code, junit.counts.passed, marks], [0, 5, ['setup', 'teardown']], text);
    t.match(text, 'says the setup');
  },
);

const FAILURES = {
  throws: ["throw new Error('no database');", /no database/],
  rejects: ["setTimeout(() => Promise.reject(new Error('no database'))); await sleep(50);", /no database/],
  hangs: ['await sleep(60_000);', /Timed out after 1500 ms.*--load-timeout/s],
  loops: ['for (;;);', /never gave way/],
  exits: ['process.exit(0);', /process\.exit\(0\) was called/],
  'declares a test': ["test('x', () => {});", /cannot run/],
};

for (const [kind, [body, cause]] of Object.entries(FAILURES)) {
  test(`if it ${kind}, that is a red case and no test runs`, async (t) => {
    const { code, junit, marks, outcomes } = await runWith(t, setupOf(body), ['--load-timeout=1500']);
    t.eq([code, marks, outcomes['(whole file)']], [1, ['setup'], 'skipped']);
    t.match(junit.red[0].text, cause);
  });
}

test('a module that does not load, or exports no function, is red; one that is not there is refused', async (t) => {
  isRed(t, await runWith(t, 'export default ('), '(global setup)', /setup\.ts:1/);
  isRed(
    t,
    await runWith(t, 'export function setup() {}'),
    '(global setup)',
    /default export of setup\.ts is undefined/,
  );
  const { code, text } = await runWith(t, '', ['--global-setup=absent.ts']);
  t.eq(code, 2);
  t.match(text, '--global-setup absent.ts: there is no such file');
});

describe('its teardown', () => {
  test('runs after failures and --bail', async (t) => {
    const { code, marks } = await runWith(
      t,
      setupOf(TEARS_DOWN),
      ['--bail'],
      `${HEAD}test('x', () => process.abort());`,
    );
    t.eq([code, marks], [1, ['setup', 'teardown']]);
  });

  for (const kind of ['throws', 'hangs', 'loops', 'exits']) {
    test(`is red if it ${kind}`, async (t) => {
      const [body, cause] = FAILURES[kind];
      const result = await runWith(t, setupOf(`return async () => { ${body} };`), ['--load-timeout=1500']);
      isRed(t, result, '(global teardown)', cause);
      t.eq(result.outcomes.x, 'passed');
    });
  }

  test('is missed aloud if its process died meanwhile', async (t) => {
    const dies = `setInterval(() => nodeFs.readFileSync('marks', 'utf8').includes('load') && process.exit(3), 5); ${TEARS_DOWN}`;
    isRed(
      t,
      await runWith(t, setupOf(dies), [], `${TEST} test('waits', () => sleep(1000));`),
      '(global setup)',
      /before its teardown.*code 3/,
    );
  });

  test('runs after a signal', {
    params: [
      ['SIGINT', 130],
      ['SIGTERM', 143],
    ],
    ...posixOnly,
  }, async (t) => {
    const p = project(t, {
      'setup.ts': setupOf(TEARS_DOWN),
      'a.test.js': `${HEAD}test('x', () => { mark('test'); return sleep(60_000); });`,
    });
    const { child, done } = p.start([...ALL_REPORTS, '--global-setup=setup.ts']);
    await until(t, () => marksOf(p).includes('test'));
    child.kill(t.params[0]);
    const { code, marks } = agreedResult(t, p, await done);
    t.eq([code, marks], [t.params[1], ['setup', 'test', 'teardown']]);
  });
});

test('a signal ends a setup that is running, and its process', {
  params: ['SIGINT', 'SIGKILL'],
  ...posixOnly,
}, async (t) => {
  const p = project(t, { 'setup.ts': setupOf('mark(process.pid); await sleep(60_000);'), 'a.test.js': TEST });
  const { child, done } = p.start(['--global-setup=setup.ts']);
  const pid = Number(await until(t, () => marksOf(p)[1]));
  child.kill(t.params);
  t.ne((await done).code, 0);
  await until(t, () => !isAlive(pid));
  t.assertFalse(marksOf(p).includes('load'));
});

test("a project's own runs in its root, after the run's, and only if its tests do", async (t) => {
  const named = (
    name,
  ) => `import fs from 'node:fs'; const mark = (text) => fs.appendFileSync(process.env.MARKS, text + '\\n');
    export default () => { mark('${name} ' + fs.existsSync('a.test.js')); return () => mark('end ${name}'); };`;
  const test = "import { test } from 'tapframe'; test('x', () => {});";
  const p = project(t, {
    'tapframe.config.json': {
      globalSetup: 'all.js',
      projects: [{ name: 'db', root: 'db', globalSetup: 'setup.js' }, 'web'],
    },
    'all.js': named('all'),
    'db/setup.js': named('db'),
    'db/a.test.js': test,
    'web/a.test.js': test,
  });
  const marksAfter = async (...args) => {
    p.write({ marks: '' });
    t.eq((await p.run(args, { env: { MARKS: p.path('marks') } })).code, 0);
    return marksOf(p);
  };
  t.eq(await marksAfter(), ['all false', 'db true', 'end db', 'end all']);
  t.eq(await marksAfter('list', '--project=web'), ['all false', 'end all']);
  t.eq(await marksAfter('--shard=3/3'), ['']);
});

test('in watch mode it runs once, and again when it changes', async (t) => {
  const p = project(t, {
    'setup.ts': `import './part.js';${setupOf(TEARS_DOWN)}`,
    'part.js': '',
    'a.test.js': TEST,
  });
  const { child, output, done } = p.start(['--watch', '--global-setup=setup.ts'], { input: null });
  const round = async (files) => {
    output.stderr = '';
    p.write(files);
    await until(t, () => output.stderr.endsWith('q quit\n'));
  };
  await round({});
  await round({ 'a.test.js': `${TEST};` });
  await round({ 'part.js': ';' });
  child.stdin.write('q');
  t.eq((await done).code, 0);
  t.eq(marksOf(p), ['setup', 'load', 'load', 'teardown', 'setup', 'load', 'teardown']);
});
