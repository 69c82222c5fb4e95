import { appendFileSync, chmodSync, existsSync, readdirSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { judgeJunit, judgeTap } from '../helpers/judges.js';
import { project, until } from '../helpers/project.js';
import { ALL_REPORTS, agreedResult, between, HEAD, isAlive, marksOf, posixOnly } from './kit.js';

const STUCK = between(`test('stuck', { timeout: 0 }, async () => {
  const { spawn } = await import('node:child_process');
  const child = (detached) => spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)'], { detached }).pid;
  mark('pids ' + [process.pid, child(false), child(true)].join(' '));
  for (;;);
});`);
const HEALTHY = `${HEAD}test('fine', () => {});`;

async function startStuck(t, files) {
  const p = project(t, { 'a.test.js': STUCK, 'z.test.js': HEALTHY, ...files });
  const running = p.start([...ALL_REPORTS, '--jobs=1']);
  const line = await until(t, () => marksOf(p).find((mark) => mark.startsWith('pids')));
  const pids = line.split(' ').slice(1).map(Number);
  return { p, ...running, allEnded: () => until(t, () => !pids.some(isAlive)) };
}

describe('a signal', posixOnly, () => {
  test('finishes every report', {
    params: { signal: ['SIGINT', 'SIGTERM'], code: [130, 143] },
  }, async (t) => {
    const { p, child, done, allEnded } = await startStuck(t);
    child.kill(t.params.signal);
    // npm delivers it a second time.
    child.kill(t.params.signal);
    const { code, outcomes, junit } = agreedResult(t, p, await done);
    t.eq(code, t.params.code);
    t.eq(outcomes, {
      before: 'passed',
      stuck: 'error',
      after: 'skipped',
      '(whole file)': 'skipped',
      '(interrupted)': 'error',
    });
    t.match(junit.red[0].message, `Interrupted by ${t.params.signal}`);
    await allEnded();
  });

  test('a second time ends a run that a reporter holds up', async (t) => {
    const reporter =
      'export default { onEvent() {}, close: () => new Promise(() => setInterval(() => {}, 99)) };';
    const config = { reporter: ['./slow.js=slow.txt'] };
    const p = project(t, { 'a.test.js': STUCK, 'slow.js': reporter, 'tapframe.config.json': config });
    const { child, done } = p.start();
    await until(t, () => marksOf(p).length > 1);
    const repeat = setInterval(() => child.kill('SIGINT'), 100);
    t.defer(() => clearInterval(repeat));
    t.eq((await done).code, 130);
  });

  test('SIGKILL leaves a red JUnit file, a log to rebuild from, and no process', async (t) => {
    const green = '<testsuites tests="0" failures="0" errors="0"/>';
    const { p, child, done, allEnded } = await startStuck(t, { 'junit.xml': green });
    await until(t, () => {
      const { ok, cases } = judgeJunit(p.read('junit.xml'));
      t.assertFalse(ok);
      return cases.some(({ name }) => name === 'stuck');
    });
    child.kill('SIGKILL');
    await done;
    await allEnded();
    const { cases, red } = judgeJunit(p.read('junit.xml'));
    t.eq([cases[0].name, cases[0].outcome], ['before', 'passed']);
    t.match(red.at(-1).message, 'did not finish');

    const [log] = readdirSync(p.path('.tapframe/runs'));
    appendFileSync(p.path(`.tapframe/runs/${log}`), '{"type":"test:e');
    const rebuilt = await p.run(['report', '--reporter=tap']);
    t.eq(rebuilt.code, 1);
    t.eq(judgeTap(rebuilt.stdout).red[0].name, 'a.test.js > stuck');
  });

  test('a closed pipe stops the run and its workers', async (t) => {
    const chatty = `${HEAD}mark(process.pid); test('x', { iterations: 1e4 }, () => sleep(20));`;
    const p = project(t, { 'a.test.js': chatty });
    const { child, done, output } = p.start(['--reporter=tap', '--reporter=junit=junit.xml']);
    await until(t, () => output.stdout && marksOf(p).length > 0);
    child.stdout.destroy();
    const { code, stderr } = await done;
    t.eq([code, stderr], [2, '']);
    t.assertFalse(judgeJunit(p.read('junit.xml')).ok);
    await until(t, () => !isAlive(Number(marksOf(p)[0])));
  });
});

describe('the run log', () => {
  test('ignores itself in git and keeps the last five', async (t) => {
    const p = project(t, { 'a.test.js': HEALTHY });
    for (let round = 0; round < 4; round++) {
      const both = await Promise.all([p.run(), p.run()]);
      t.eq(
        both.map(({ code }) => code),
        [0, 0],
      );
    }
    await p.run();
    t.eq(readdirSync(p.path('.tapframe/runs')).length, 5);
    t.eq(p.read('.tapframe/.gitignore'), '*\n');
    t.eq((await p.run(['report'])).code, 0);
  });

  test('is left out where it cannot be written', async (t) => {
    // Root ignores permissions, so a file stands in the folder's way as well.
    const p = project(t, {
      'a.test.js': "import { test } from 'tapframe'; test('x', () => {});",
      '.tapframe': '',
    });
    chmodSync(p.root, 0o555);
    t.defer(() => chmodSync(p.root, 0o755));
    const { code, stderr } = await p.run();
    t.eq([code, stderr], [0, '']);
  });
});

describe('reports that cannot be written', () => {
  test('a slow pipe gets every byte', async (t) => {
    const p = project(t, { 'a.test.js': `${HEAD}test('x'.repeat(200), { iterations: 5000 }, () => {});` });
    const { child, done } = p.start(['--reporter=tap', '--reporter=junit=junit.xml']);
    child.stdout.pause();
    await until(t, () => marksOf(p).length > 0);
    await new Promise((resolve) => setTimeout(resolve, 1500));
    child.stdout.resume();
    const { code, stdout } = await done;
    t.eq([code, judgeTap(stdout).counts.passed], [0, 5000]);
  });

  for (const name of ['junit', 'tap', 'html', 'events', 'text']) {
    test(`a bad path for ${name} is refused before any test runs`, async (t) => {
      const p = project(t, { 'a.test.js': between('') });
      const { code, stderr } = await p.run([`--reporter=${name}=a.test.js/out`, '--reporter=junit=good.xml']);
      t.eq([code, marksOf(p)], [2, []]);
      t.match(stderr, /a\.test\.js\/out.*not a folder/);
      t.match(judgeJunit(p.read('good.xml')).red[0].message, 'a.test.js/out');
    });

    test(`a full disk under ${name} shows in the others`, { skip: !existsSync('/dev/full') }, async (t) => {
      const p = project(t, { 'a.test.js': HEALTHY });
      const outcome = await p.run([...ALL_REPORTS, `--reporter=${name}=/dev/full`]);
      const { code, junit } = agreedResult(t, p, outcome);
      t.eq([code, junit.counts.passed], [2, 1]);
      t.match(outcome.stderr, 'the disk is full');
    });
  }

  test('an outputFile', async (t) => {
    const p = project(t, { 'a.test.js': between("test('x', { outputFile: 'a.test.js/log' }, () => {});") });
    const { code, junit, marks } = agreedResult(t, p, await p.run(ALL_REPORTS));
    t.eq([code, marks], [2, ['']]);
    t.match(junit.red[0].message, 'a.test.js/log');
  });

  test('a reporter that throws', { params: ['test:end', 'run:end'] }, async (t) => {
    const reporter = `export default { onEvent({ type }: { type: string }) { if (type === '${t.params}') throw new Error('oops'); } };`;
    const p = project(t, { 'a.test.js': HEALTHY, 'mine.ts': reporter });
    const outcome = await p.run([...ALL_REPORTS, '--reporter=./mine.ts=mine.txt']);
    const { code, junit } = agreedResult(t, p, outcome);
    t.eq([code, junit.counts.passed], [2, 1]);
    t.match(outcome.stderr, './mine.ts failed: oops');
  });

  test('a reporter that exits with 0', async (t) => {
    const reporter = "export default { onEvent({ type }) { if (type === 'test:end') process.exit(0); } };";
    const p = project(t, { 'a.test.js': HEALTHY, 'mine.js': reporter });
    t.eq((await p.run(['--reporter=./mine.js', '--reporter=junit=junit.xml'])).code, 2);
    t.assertFalse(judgeJunit(p.read('junit.xml')).ok);
  });
});

test('a report that a test deletes is missed', async (t) => {
  const p = project(t, {
    'a.test.js': `${HEAD}test('cleans', () => nodeFs.rmSync('out', { recursive: true }));`,
  });
  const outcome = await p.run([...ALL_REPORTS, '--reporter=events=out/log.jsonl']);
  t.eq(agreedResult(t, p, outcome).code, 2);
  t.match(outcome.stderr, 'out/log.jsonl: it was deleted during the run');
});
