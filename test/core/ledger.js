// The verdict on streams of events, judged by node:test. Node 20 cannot import TypeScript, so it is bundled here.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { build } from 'rolldown';
import { repository } from '../helpers/project.js';

const { output } = await build({ input: join(repository, 'src/core/model/ledger.ts'), write: false });
const { Ledger } = await import(`data:text/javascript,${encodeURIComponent(output[0].code)}`);

function eventsOf(statusesByFile) {
  return statusesByFile.flatMap((statuses, index) => {
    const file = `f${index}`;
    const tests = statuses.flatMap((status, number) => {
      const info = { id: `${file} > t${number}`, file, suite: [], name: `t${number}`, time: 1 };
      return [
        { type: 'test:start', ...info },
        { type: 'test:end', ...info, status, duration: 0 },
      ];
    });
    const plan = { type: 'file:plan', file, tests: statuses.length };
    return [{ type: 'file:start', file, time: 1 }, plan, ...tests, { type: 'file:end', file, duration: 0 }];
  });
}

function judge(files, events) {
  const seen = [];
  const start = {
    type: 'run:start',
    version: 1,
    time: 0,
    files: files.map((_, index) => `f${index}`),
    policy: {},
  };
  const ledger = new Ledger(start, (event) => seen.push(event));
  for (const event of events) ledger.accept(event);
  const ending = ledger.ending(2);
  const red = [...seen, ...ending.events].filter(({ status }) => status === 'failed' || status === 'error');
  return { ok: ending.end.ok, red: red.length, counts: ending.end.counts };
}

const runsOf = (...statuses) =>
  fc.array(fc.array(fc.constantFrom(...statuses), { minLength: 1 }), { minLength: 1 });
const check = (...args) => fc.assert(fc.property(...args), { seed: 1, numRuns: 200 });

test('a complete run is green exactly when no test is red', () => {
  check(runsOf('passed', 'passed', 'skipped', 'todo', 'failed', 'error'), (files) => {
    const red = files.flat().filter((status) => status === 'failed' || status === 'error').length;
    const verdict = judge(files, eventsOf(files));
    assert.deepEqual([verdict.ok, verdict.red, verdict.counts.total], [red === 0, red, files.flat().length]);
  });
});

test('a run that is cut off anywhere has a red case', () => {
  check(runsOf('passed'), fc.nat(), (files, cut) => {
    const events = eventsOf(files);
    const verdict = judge(files, events.slice(0, cut % events.length));
    assert.equal(verdict.ok, false);
    assert.ok(verdict.red > 0);
  });
});

test('a run that loses one result has a red case', () => {
  check(runsOf('passed'), fc.nat(), (files, pick) => {
    const events = eventsOf(files);
    const ends = events.filter(({ type }) => type === 'test:end');
    const { id } = ends[pick % ends.length];
    for (const lost of [
      (event) => event.id === id,
      (event) => event.id === id && event.type === 'test:end',
    ]) {
      const verdict = judge(
        files,
        events.filter((event) => !lost(event)),
      );
      assert.deepEqual([verdict.ok, verdict.red], [false, 1]);
    }
  });
});
