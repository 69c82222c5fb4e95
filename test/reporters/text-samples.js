// Events for the tests of the reports that people read: text, github and html.

import fc from 'fast-check';
import { Reporting } from '../../src/results/reporting/reporting.ts';
import { withFileEnds } from './complete.js';

export const TIME = Date.UTC(2026, 0, 2, 3, 4, 5, 678);

export function result(name, fields = {}) {
  const { file = 'a.test.ts', suite = [] } = fields;
  const id = [file, ...suite, name].join(' > ');
  return { type: 'test:end', id, file, suite, name, status: 'passed', time: TIME, duration: 2, ...fields };
}

export function problem(message, fields = {}) {
  return { kind: 'failure', message, ...fields };
}

export function failed(name, fields = {}) {
  return result(name, { status: 'failed', problems: [problem('it broke')], ...fields });
}

export function at(line, file = 'a.test.ts') {
  return { file, line, column: 3 };
}

export function fileEnd(file, fields = {}) {
  return { type: 'file:end', file, duration: 30, ...fields };
}

export function runStart(fields = {}) {
  return { type: 'run:start', version: 1, time: TIME, files: [], policy: {}, ...fields };
}

/** Sends events through the ledger to a reporter, and gives the run's end and the reporter's failures. */
export async function play(reporter, events, start = {}) {
  const reporting = new Reporting([reporter]);
  await reporting.start(runStart(start));
  for (const event of withFileEnds(events, 1500)) reporting.emit(event);
  return { end: await reporting.finish(TIME + 1500), failures: reporting.failures };
}

/** What the reporter that `create(sink)` gives writes for these events. */
export async function written(create, events, start) {
  let output = '';
  const sink = (chunk) => {
    output += chunk;
  };
  const { failures } = await play(create(sink), events, start);
  if (failures.length > 0) throw failures[0];
  return output;
}

/** Sets or, with `undefined`, removes environment variables until the test ends. */
export function setEnvironment(t, variables) {
  const apply = (name, value) => {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  };
  for (const [name, value] of Object.entries(variables)) {
    const before = process.env[name];
    t.defer(() => apply(name, before));
    apply(name, value);
  }
}

const PIECES = [
  ...['\n', '\r', '\r\n', '\u2028', '\x85', '\t', ' ', '\u00a0', '\u200b', '\ufeff', '\u202e', '\ud800'],
  ...['\x1b[2J', '\x1b[31m', '\x1b]0;title\x07', '\x1b', '\x9b1A', '\b', '\0', '\x01bad\x02', '\x03'],
  ...['::', '::error::x', ':', '#', '##', '[', '##[group]', '##vso[task.complete]', '%0A', ','],
  ...['```', '</details>', '</script>', '<!--', '<img src=x>', '"', "'", '&amp;', '$(x)', 'é', '漢', 'a'],
];

export const awkwardText = fc
  .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 6 })
  .map((pieces) => pieces.join(''));

/** A run of one file with `text` in every field that users fill. */
export function eventsFilledWith(text) {
  const location = { file: text, line: 1, column: 2 };
  const bare = problem(text, { location, expected: text, actual: text, stack: text, detail: text });
  const full = problem('message', {
    ...{ kind: 'error', type: text, note: text, expression: text, diff: text, location },
    source: { firstLine: 1, lines: [text] },
    calls: [{ call: text, location }],
  });
  const output = [{ stream: 'stdout', text }];
  const attempt = {
    ...{ time: TIME, duration: 20, problems: [bare, full], warnings: [bare], output, attachments: [text] },
    logs: [{ level: 'info', message: text, time: TIME, location }],
    checks: [{ expression: text, note: text, location }],
  };
  const test = { file: text, suite: [text], location };
  return [
    failed(text, { ...test, ...attempt, iteration: 0 }),
    result(`${text}2`, { ...test, failedAttempts: [attempt] }),
    result(`${text}3`, { ...test, status: 'skipped', reason: text, outputFile: text }),
    fileEnd(text, { output, warnings: [bare] }),
  ];
}
