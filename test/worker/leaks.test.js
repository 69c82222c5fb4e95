import { test } from 'tapframe';
import { until } from '../helpers/project.js';
import { HEAD, isAlive, posixOnly, runBeside } from './kit.js';

const CHILD =
  "(await import('node:child_process')).spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']";

test('open handles are a warning in every format, and their processes end', posixOnly, async (t) => {
  const source = `${HEAD}test('leaks', async () => {
    setInterval(() => {}, 1000);
    (await import('node:net')).createServer().listen(0, '127.0.0.1');
    mark(${CHILD}).pid);
    mark(${CHILD}, { detached: true }).pid);
  });`;
  const { code, text, junit, p, marks } = await runBeside(t, source, ['--reporter=tap=copy.tap']);
  t.eq(code, 0);
  for (const report of [text, junit.suites[0].systemOut, p.read('copy.tap')]) {
    for (const word of ['a.test.js left open', 'timer', 'server', 'child process'])
      t.soft.match(report, word);
  }
  t.eq(marks.length, 2);
  await until(t, () => !marks.map(Number).some(isAlive));
});

test('a leak counts against --max-warnings', async (t) => {
  const source = `${HEAD}test('leaks', () => { setInterval(() => {}, 1000); });`;
  const { code, junit } = await runBeside(t, source, ['--max-warnings=0']);
  t.eq([code, junit.red[0].name], [1, '(warning budget)']);
});

test('work that ends by itself is no leak', async (t) => {
  const { text } = await runBeside(
    t,
    `${HEAD}test('brief', () => { setTimeout(() => {}, 30); process.stdin; });`,
  );
  t.assertFalse(text.includes('warning'), text);
});
