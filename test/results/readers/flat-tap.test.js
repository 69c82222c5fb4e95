// Our own flat TAP, read back.
import { readFileSync } from 'node:fs';
import { test } from 'tapframe';
import { fileEnd, render, result } from '../../reporters/formats-kit.js';
import { read } from './reading.js';

const FIRST_VERSION = readFileSync(new URL('../../samples/flat-v1.tap', import.meta.url));

test('what version 0.1 wrote opens whole', (t) => {
  const { cases, events } = read(FIRST_VERSION);
  t.eq(
    cases.map(({ status, id }) => `${status} ${id}`),
    [
      'passed cart.test.js > cart > warns',
      'passed cart.test.js > cart > is flaky',
      'failed cart.test.js > cart > issue #7',
      'skipped cart.test.js > skips',
      'todo cart.test.js > is todo',
      'passed todo.test.js > passes',
    ],
  );
  const [warns, flaky, red, skipped] = cases;
  t.eq(warns.output, [{ stream: 'stdout', text: 'Bail out!\n' }]);
  t.eq([warns.logs[0].message, warns.warnings[0].message], ['logged', 'slow: expected false to be true']);
  t.eq(flaky.failedAttempts[0].problems[0].message, 'first');
  t.eq([red.problems[0].expected, red.output[0].text, skipped.reason], ['2', 'noise\n', '3 reasons']);
  t.eq(events.find(({ type }) => type === 'file:end').output[0].text, 'while loading\n');
});

test("today's form of that run reads back the same", async (t) => {
  const { events } = read(FIRST_VERSION);
  t.eq(read((await render(events)).tap13).events, events);
});

test('names and text that had to be disguised come back', {
  params: { file: ['Bail out!.js', 'part 2.js', 'a # step 2.js', 'ok', 'stdout| a.js'] },
}, async (t) => {
  const { file } = t.params;
  const output = [{ stream: 'stdout', text: 'a Bail out! b\n' }];
  const tests = [
    result('Bail out!', { file, output }),
    result('b', { file, status: 'skipped', reason: '1 Bail out!' }),
  ];
  const { tap, tap13 } = await render([...tests, fileEnd(file), fileEnd(`${file}2`, { output })]);
  const essence = ({ id, reason, output }) => ({ id, reason, output });
  for (const { cases, events } of [read(tap13), read(tap)]) {
    t.eq(cases.map(essence), tests.map(essence));
    t.eq([events.at(-1).file, events.at(-1).output], [`${file}2`, output]);
  }
});
