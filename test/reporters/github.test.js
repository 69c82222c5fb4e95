import { basename, dirname } from 'node:path';
import fc from 'fast-check';
import { describe, test } from 'tapframe';
import { github } from '../../reporters/github/index.ts';
import { runFolder } from '../../src/core/util/paths.ts';
import { project } from '../helpers/project.js';
import {
  at,
  awkwardText,
  eventsFilledWith,
  failed,
  fileEnd,
  play,
  problem,
  result,
  setEnvironment,
  TIME,
  written,
} from './text-samples.js';

const MIB = 1024 * 1024;

/** Reads every line as a workflow command, by the runner's rules. */
async function commands(t, events, { workspace, start } = {}) {
  setEnvironment(t, { GITHUB_WORKSPACE: workspace, GITHUB_STEP_SUMMARY: undefined });
  const output = await written(github, events, start);
  const decode = (text) => text.replace(/%(0D|0A|3A|2C|25)/g, decodeURIComponent);
  return output
    .split(/\r\n?|\n/)
    .slice(0, -1)
    .map((line) => {
      const [, level, properties, message] = t.defined(/^::(\w+) (.*?)::(.*)$/s.exec(line));
      const pairs = properties.split(',').map((pair) => /^(\w+)=(.*)$/s.exec(pair).slice(1).map(decode));
      return { level, ...Object.fromEntries(pairs), message: decode(message) };
    });
}

async function summary(t, events, before = '') {
  const folder = project(t, { 'summary.md': before });
  await written((sink) => github(sink, { summaryFile: folder.path('summary.md') }), events, {
    command: 'tf',
  });
  return folder.read('summary.md');
}

const flaky = result('shaky', { failedAttempts: [{ time: TIME, duration: 1, problems: [problem('once')] }] });
const warned = result('slow', { warnings: [problem('over 50%', { location: at(9) })] });

describe('annotations', () => {
  test('stand at the check, else at the test, else at the file', async (t) => {
    const found = await commands(t, [
      failed('a, b: c', { location: at(1), problems: [problem('no', { location: at(2, 'lib.ts') })] }),
      failed('deep', {
        location: at(5),
        problems: [problem('no', { location: at(2, 'node_modules/x.js') })],
      }),
      failed('outside', { location: at(5, '../x.ts') }),
      result('fine'),
      warned,
      flaky,
      fileEnd('a.test.ts', { warnings: [problem('leak')] }),
    ]);
    t.eq(
      found.map(({ level, file, line, col, title }) => [level, file, line, col, title]),
      [
        ['error', 'lib.ts', '2', '3', 'a.test.ts > a, b: c'],
        ['error', 'a.test.ts', '5', '3', 'a.test.ts > deep'],
        ['error', 'a.test.ts', undefined, undefined, 'a.test.ts > outside'],
        ['warning', 'a.test.ts', '9', '3', 'a.test.ts > slow'],
        ['warning', 'a.test.ts', undefined, undefined, 'a.test.ts > shaky'],
        ['warning', 'a.test.ts', undefined, undefined, 'a.test.ts'],
      ],
    );
    t.match(found[3].message, /^over 50%\n/);
    t.eq(found[4].message, 'flaky: passed on attempt 2\n\nonce');
  });

  test('a fault of the run has no file', async (t) => {
    const [{ level, file, title }] = await commands(t, []);
    t.eq([level, file, title], ['error', undefined, '(no tests)']);
  });

  test('a clean run has none', async (t) => t.eq(await commands(t, [result('fine')]), []));

  test('paths start at the workspace', async (t) => {
    const events = [
      { type: 'file:start', file: 'Suite', path: 'x.py', time: TIME },
      failed('x', { file: 'Suite' }),
    ];
    const [{ file }] = await commands(t, events, { workspace: dirname(runFolder) });
    t.eq(file, `${basename(runFolder)}/x.py`);
  });

  test("keep to GitHub's limits, and prefer new places to repeats", async (t) => {
    const long = [problem('x'.repeat(9000))];
    const repeats = Array.from({ length: 30 }, (_, n) =>
      failed(`row ${n}`, { location: at(1), problems: long }),
    );
    const found = await commands(t, [...repeats, failed('other', { location: at(2) })]);
    t.eq(
      found.map(({ level }) => level),
      [...Array(10).fill('error'), 'notice'],
    );
    t.eq(found[1].title, 'a.test.ts > other');
    t.op(found[0].message.length, '<=', 4096);
    t.match(found[10].message, /^21 more/);
  });

  test("users' text issues no command", { timeout: 30_000 }, async (t) => {
    const property = fc.asyncProperty(awkwardText, async (awkward) => {
      const found = await commands(t, eventsFilledWith(awkward));
      t.eq(
        found.map(({ level }) => level),
        ['error', 'warning', 'warning', 'warning'],
      );
      for (const each of found) t.eq(Object.keys(each), ['level', 'file', 'line', 'col', 'title', 'message']);
      t.eq(JSON.stringify(found).match(/##\[/), null);
    });
    await fc.assert(property, { seed: 3, numRuns: 150 });
  });
});

describe('summary', () => {
  test('is appended, with the verdict and everything that needs attention', async (t) => {
    const red = failed('bad', { location: at(3), output: [{ stream: 'stdout', text: 'printed\n' }] });
    const markdown = await summary(t, [red, flaky, warned], 'before');
    t.match(markdown, /^before\n## ❌ Tests failed\n\n<p><b>1 failed, 2 passed \(1 flaky\), 1 warning</);
    t.match(markdown, /Failures \(1\).*bad.*it broke.*printed.*tf a\.test\.ts:3.*Flaky tests \(1\).*shaky/s);
    t.match(markdown, /Warnings \(1\).*slow<\/code> over 50% \(a\.test\.ts:9:3\)/s);
  });

  test('goes to GITHUB_STEP_SUMMARY', async (t) => {
    const folder = project(t);
    setEnvironment(t, { GITHUB_STEP_SUMMARY: folder.path('step.md') });
    await written(github, [result('fine')]);
    t.match(folder.read('step.md'), /Tests passed/);
  });

  test('fits in what is left of 1 MiB', { params: { used: [0, MIB - 20_000, MIB - 500] } }, async (t) => {
    const problems = [problem('漢'.repeat(4000))];
    const events = Array.from({ length: 200 }, (_, n) => failed(`t${n}`, { problems }));
    const markdown = await summary(t, [...events, warned], 'x'.repeat(t.params.used));
    t.op(Buffer.byteLength(markdown), '<=', MIB);
    t.match(markdown, /Failures \(200\).*\d+ more did not fit.*Warnings \(1\)/s);
  });

  test("users' text stays text", async (t) => {
    const awkward = '</details><img src=x>\n\n```\n# MARK\n````\n[MARK](x)';
    const markdown = await summary(t, eventsFilledWith(awkward));
    const outsideFences = markdown.replace(/^(`{3,})\w+\n.*?\n\1`*$/gms, '');
    t.eq(outsideFences.match(/<img|^```/m), null);
    for (const line of outsideFences.split('\n').filter((each) => each.includes('MARK')))
      t.match(line, /^<(details|li)\b/);
    t.eq(outsideFences.match(/<\/details>/g).length, 2);
  });

  test('a bad path fails the run, and is named', async (t) => {
    const { end, failures } = await play(
      github(() => {}, { summaryFile: project(t).root }),
      [result('x')],
    );
    t.assertFalse(end.ok);
    t.match(failures[0].message, /Cannot write the job summary to .*: it is a folder/);
  });
});
