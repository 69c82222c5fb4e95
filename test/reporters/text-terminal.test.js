import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, test } from 'tapframe';
import { rerunCommand } from '../../reporters/shared/rerun.ts';
import { text } from '../../reporters/text/index.ts';
import { project, until } from '../helpers/project.js';
import {
  at,
  awkwardText,
  eventsFilledWith,
  failed,
  play,
  result,
  runStart,
  setEnvironment,
  written,
} from './text-samples.js';

function stream(fields) {
  return {
    ...fields,
    text: '',
    write(chunk, done) {
      this.text += chunk;
      done();
    },
  };
}

describe('colour', () => {
  const params = [
    { isTTY: true, expected: true },
    { isTTY: false, expected: false },
    { isTTY: true, NO_COLOR: '1', expected: false },
    { isTTY: true, NO_COLOR: '', expected: true },
    { isTTY: true, TERM: 'dumb', expected: false },
    { isTTY: true, FORCE_COLOR: '0', expected: false },
    { isTTY: false, FORCE_COLOR: '1', NO_COLOR: '1', expected: true },
    { isTTY: true, FORCE_COLOR: '1', color: false, expected: false },
    { isTTY: false, NO_COLOR: '1', color: true, expected: true },
  ];
  test('on a stream', { params }, async (t) => {
    const { isTTY, color, expected, FORCE_COLOR, NO_COLOR, TERM } = t.params;
    setEnvironment(t, { FORCE_COLOR, NO_COLOR, TERM });
    const sink = stream({ isTTY });
    await play(text(sink, { color }), [result('x')]);
    t.eq(sink.text.includes('\x1b[32m✓'), expected);
  });

  test('a file has it only by the option', { params: { color: [undefined, true] } }, async (t) => {
    setEnvironment(t, { FORCE_COLOR: '1' });
    const folder = project(t);
    await play(text(folder.path('report.txt'), t.params), [result('x')]);
    t.eq(folder.read('report.txt').includes('\x1b'), t.params.color === true);
  });
});

test('the progress line fits the terminal, never reaches a pipe, and is erased', async (t) => {
  setEnvironment(t, { TERM: 'xterm' });
  const sinks = [stream({ isTTY: false }), stream({ isTTY: true, columns: 40 })];
  const reporters = sinks.map((sink) => text(sink, { color: false }));
  for (const reporter of reporters) {
    reporter.onEvent(runStart({ files: ['a', 'b'] }));
    reporter.onEvent({ ...result(`\n${'漢'.repeat(50)}`, { file: 'a' }), type: 'test:start' });
  }
  const [pipe, terminal] = sinks;
  await until(t, () => terminal.text);
  for (const reporter of reporters) await reporter.close();
  const drawn = terminal.text.split('\r\x1b[2K');
  t.match(drawn[1], /^\d+s {2}0\/2 files {2}0 tests {2}a > \\n漢+$/);
  t.op(drawn[1].replaceAll('漢', '..').length, '<', 40);
  t.eq([drawn.at(-1), pipe.text], ['', '']);
});

test("users' text controls neither a terminal nor a CI runner", { timeout: 30_000 }, async (t) => {
  const property = fc.asyncProperty(awkwardText, fc.boolean(), async (awkward, verbose) => {
    const create = (sink) => text(sink, { color: false, verbose, logLevel: 'info' });
    const start = { command: 'tapframe', files: [awkward, 'other'] };
    const output = await written(create, eventsFilledWith(awkward), start);
    t.eq(output.match(/(?![\n\t])[\p{Cc}\u2028\u202e]/u), null);
    t.eq(output.replace(/\p{Cf}/gu, '').match(/^\s*::|##(vso)?\[/m), null);
  });
  const examples = ['::error::x', 'a\n \u200b:\u200b:error::x', '#\x1b[31m#[group]'].map((each) => [
    each,
    true,
  ]);
  await fc.assert(property, { seed: 1, numRuns: 200, examples });
});

describe('the rerun command', () => {
  const params = [
    { fields: { location: at(7) }, expected: 'tf a.test.ts:7' },
    { fields: { file: 'my é.ts', location: at(7, 'my é.ts') }, expected: 'tf "my é.ts:7"' },
    { fields: { file: '-a.ts', location: at(7, '-a.ts') }, expected: 'tf ./-a.ts:7' },
    {
      fields: { location: at(7), iteration: 0 },
      expected: String.raw`tf a.test.ts --grep '^s > x \[n=1\]$'`,
    },
    { fields: { location: at(7, 'lib.ts') }, expected: String.raw`tf a.test.ts --grep '^s > x \[n=1\]$'` },
    { fields: { location: at(7), fault: 'hook' }, expected: 'tf a.test.ts' },
    { fields: {}, expected: 'tf a.test.ts' },
    { fields: { file: '(run)', fault: 'empty' }, expected: undefined },
  ];
  test('picks the test', (t) => {
    for (const { fields, expected } of params)
      t.soft.eq(rerunCommand({ command: 'tf' }, failed('x [n=1]', { suite: ['s'], ...fields })), expected);
  });

  test('needs a command', (t) => t.eq(rerunCommand(undefined, failed('x')), undefined));

  test('comes through a real shell unchanged', { skip: process.platform === 'win32' }, (t) => {
    const file = `it's $HOME "a" \`b\` ##[c].ts`;
    const names = fc.sample(awkwardText, { seed: 2, numRuns: 100 });
    const commands = names.map((name) =>
      rerunCommand(
        { command: String.raw`printf '%s\n'` },
        failed(name, { file, iteration: 0, location: at(1) }),
      ),
    );
    const words = execFileSync('sh', { input: commands.join('\n'), encoding: 'utf8' }).split('\n');
    for (const [index, name] of names.entries()) {
      const [path, flag, pattern] = words.slice(index * 3);
      t.eq([path, flag], [file, '--grep']);
      t.match(name, new RegExp(pattern));
      t.assertFalse(new RegExp(pattern).test(`${name} (2)`));
    }
  });
});
