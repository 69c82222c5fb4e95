// What the tests of TAP, JUnit and the event log share: made-up runs, real ones, and the schemas.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { junit } from '../../reporters/junit/index.ts';
import { tap, tap13 } from '../../reporters/tap/index.ts';
import { testId } from '../../src/core/model/names.ts';
import { Reporting } from '../../src/results/reporting/reporting.ts';
import { project, repository } from '../helpers/project.js';
import { withFileEnds } from './complete.js';

export const TIME = Date.UTC(2024, 0, 2, 3, 4, 5);

export function runStart(fields) {
  return { type: 'run:start', version: 1, time: TIME, files: [], policy: {}, ...fields };
}

export function result(name, fields = {}) {
  const { file = 'a.test.js', suite = [] } = fields;
  const id = testId(file, suite, name);
  return { type: 'test:end', id, file, suite, name, status: 'passed', time: TIME, duration: 2, ...fields };
}

export function failed(name, message = 'boom', fields = {}) {
  return result(name, { status: 'failed', problems: [{ kind: 'failure', message }], ...fields });
}

export function fileEnd(file = 'a.test.js', fields = {}) {
  return { type: 'file:end', file, duration: 10, ...fields };
}

export async function play(reporters, events, start) {
  const reporting = new Reporting(reporters);
  await reporting.start(runStart(start));
  for (const event of withFileEnds(events, 1500)) reporting.emit(event);
  const end = await reporting.finish(TIME + 1500);
  if (reporting.failures.length > 0) throw reporting.failures[0];
  return end;
}

/** The reports of a made-up run, and its `run:end`. */
export async function render(events, { start, classname } = {}) {
  const texts = { tap: '', tap13: '', junit: '', strict: '' };
  const into = (key) => (chunk) => {
    texts[key] += chunk;
  };
  const reporters = [
    tap(into('tap')),
    tap13(into('tap13')),
    junit(into('junit'), { classname }),
    junit(into('strict'), { strict: true }),
  ];
  const end = await play(reporters, events, start);
  return { ...texts, end };
}

/** Why `documents` do not fit an XSD, by libxml2. Empty when they do. */
export async function xsdErrors(documents, xsd = join(repository, 'schemas/junit.xsd')) {
  const { validateXML } = await import('xmllint-wasm');
  const xml = documents.map((contents, index) => ({ fileName: `report-${index}.xml`, contents }));
  const { valid, rawOutput } = await validateXML({ xml, schema: readFileSync(xsd, 'utf8') });
  return valid ? '' : rawOutput;
}

export const GREEN_PROJECT = {
  'green.test.js': `import { describe, PASS_TEST, test } from 'tapframe';
describe('cart', () => {
  test('passes', () => {});
  test('warns', (t) => {
    console.log('Bail out!\\nnot ok 9 - printed');
    console.error('on stderr');
    t.log.info('logged');
    t.attach('green.test.js');
    t.likely(false, 'slow');
    t.unlikely(true, 'large');
  });
});
test('skips', { skip: 'no sandbox' }, () => {});
test('is passed over', { option: PASS_TEST }, () => {});
test('is todo', { todo: 'later' }, () => {});
test('fails as expected', { fails: true }, (t) => t.eq(1, 2));
test('is flaky', { retries: 2 }, (t) => {
  if (t.attempt === 1) t.fail('first');
  if (t.attempt === 2) throw new TypeError('second');
});
test('iterates', { params: { n: [1, 2] }, logLevel: 'info', tags: ['fast'] }, (t) => t.assert(t.params.n));
`,
};

export const RED_PROJECT = {
  ...GREEN_PROJECT,
  'red.test.js': `import { test } from 'tapframe';
console.log('while loading');
test('fails twice', (t) => {
  t.likely(false, 'noted');
  t.soft.eq(41, 42);
  t.call(function compare(t) { t.eq({ a: 1 }, { a: 2 }); });
});
test('throws # TODO not really', () => { throw new RangeError('\\x1b[31mred\\x1b[0m &nbsp; ]]> \\0\\nBail out!'); });
test('keeps failing', { retries: 2 }, (t) => {
  if (t.attempt === 2) throw new Error('second');
  t.fail('attempt %d', t.attempt);
});
`,
  'unloadable.test.js': `throw new Error('cannot load');`,
};

export const REPORT_FILES = {
  tap: 'out.tap',
  tap13: 'out.tap13',
  junit: 'out.xml',
  'junit-strict': 'strict.xml',
};

export function reporterFlags(folder = '.') {
  return Object.entries(REPORT_FILES).flatMap(([name, file]) => ['--reporter', `${name}=${folder}/${file}`]);
}

/** Runs `files` for real, with every format. */
export async function runAllFormats(t, files, args = []) {
  const folder = project(t, files);
  const run = await folder.results([...args, ...reporterFlags()]);
  const [tap, tap13, junit, strict] = Object.values(REPORT_FILES).map(folder.read);
  return { ...run, folder, tap, tap13, junit, strict };
}
