import { basename } from 'node:path';
import { describe, frame, test, text } from 'tapframe';
import { project } from '../../helpers/project.js';
import { runAll, throwing } from './running.js';

const endOf = async (body, options) =>
  (await runAll([frame({ name: 'a', test: body, ...options })])).tests[0];

describe('t.call', () => {
  test('passes t and the arguments, and returns the result', async (t) => {
    t.eq(
      t.call((inner, a, b) => [inner === t, a + b], 1, 2),
      [true, 3],
    );
    t.eq(await t.call(async () => 'later'), 'later');
  });

  test('names each subroutine, its arguments and its call site', async (t) => {
    const inner = (t, number) => t.eq(number, 0);
    const outer = async (t, number) => t.call(inner, await (number + 1));
    const { status, problems } = await endOf((t) => t.call(outer, 1, true));
    const [{ calls, location }] = problems;
    t.eq(status, 'failed');
    t.eq(
      calls.map((each) => [each.call, each.location.line - location.line]),
      [
        ['inner(2)', 1],
        ['outer(1, true)', 2],
      ],
    );
  });

  test('names the subroutine for a throw and a warning, and not once it has returned', async (t) => {
    const warns = (t) => t.likely(false);
    const rejects = async () => throwing('boom')();
    const { problems, warnings } = await endOf(async (t) => {
      t.call(warns);
      t.soft.fail();
      await t.call(rejects);
    });
    t.eq(
      [...warnings, ...problems].map(({ calls }) => calls?.[0].call),
      ['warns()', undefined, 'rejects()'],
    );
  });

  test('keeps concurrent subroutines apart', async (t) => {
    const later = async (t, number) => t.soft.eq(await number, 0);
    const { problems } = await endOf((t) => Promise.all([t.call(later, 1), t.call(later, 2)]));
    t.eq(
      problems.map(({ calls }) => calls.map(({ call }) => call)),
      [['later(1)'], ['later(2)']],
    );
  });
});

test('t.log keeps level, time and line, and the test passes', async (t) => {
  const before = Date.now();
  const end = await endOf((t) => {
    for (const level of ['debug', 'info', 'warn', 'error']) t.log[level]('%s %d', t.name, t.attempt);
  });
  t.eq([end.status, end.warnings], ['passed', undefined]);
  t.eq(
    end.logs.map(({ level, message }) => `${level}: ${message}`),
    ['debug: s > a 1', 'info: s > a 1', 'warn: s > a 1', 'error: s > a 1'],
  );
  t.match(end.logs[0].location.file, /context\.test\.js$/);
  // Two clocks may differ by their rounding.
  for (const { time } of [end, end.logs[0]]) t.assert(time >= before - 50 && time <= Date.now() + 50);
});

test('t.attach keeps a file, and warns of one that is missing', async (t) => {
  const folder = project(t, { 'shot.png': '' });
  const { attachments, warnings, status } = await endOf((t) => {
    t.attach(folder.path('shot.png'));
    t.attach(folder.path('missing.png'));
  });
  t.eq([status, attachments.map((path) => basename(path))], ['passed', ['shot.png']]);
  t.match(warnings[0].message, /Cannot attach .*missing\.png/);
});

function talks(t) {
  t.assert(true, 'a held note');
  t.likely(false, 'a warned note');
  console.log('printed');
}

async function textOf(options) {
  let report = '';
  const reporters = [text((chunk) => (report += chunk), { color: false })];
  const result = await runAll([frame({ name: 'talks', test: talks, ...options })], {}, { reporters });
  return { ...result, report };
}

const levels = {
  logLevel: ['error', 'warning', 'info'],
  warning: [false, true, true],
  check: [false, false, true],
};
test('logLevel changes the text, and not the result', { params: levels }, async (t) => {
  const { report, ok, counts } = await textOf({ logLevel: t.params.logLevel });
  t.eq(report.includes('a warned note'), t.params.warning);
  t.eq(report.includes('t.assert(true'), t.params.check);
  t.eq([ok, counts.warnings], [true, 1]);
});

test('outputFile is appended to, in place of the terminal', async (t) => {
  const folder = project(t, { 'a.log': 'earlier\n' });
  const { report } = await textOf({ logLevel: 'info', iterations: 2, outputFile: folder.path('a.log') });
  const log = folder.read('a.log');
  t.match(log, /^earlier\n/);
  for (const part of [
    /started: +\d{4}-/,
    /iteration: +1/,
    /a held note/,
    /a warned note/,
    /printed/,
    /result: +passed/,
    /duration:/,
  ])
    t.soft.match(log, part);
  t.match(report, 'talks [iteration 1]');
  t.assertFalse(/a held note|a warned note/.test(report), report);
});

test('an outputFile that cannot be written fails the run', async (t) => {
  const { ok, tests } = await textOf({ outputFile: project(t, { file: '' }).path('file/a.log') });
  t.assertFalse(ok);
  t.match(tests[0].problems[0].message, /Cannot write the outputFile .*a\.log/);
});
