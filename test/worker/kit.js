import { judgeJunit, judgeTap } from '../helpers/judges.js';
import { project } from '../helpers/project.js';

/** Starts a test file. `mark(name)` leaves a trace on disk that outlives any crash. */
export const HEAD = `
import { test, describe, beforeAll, afterAll, beforeEach, afterEach } from 'tapframe';
import * as nodeFs from 'node:fs';
const { openSync, writeSync } = nodeFs;
const marks = openSync(import.meta.dirname + '/marks', 'a');
const mark = (name) => void writeSync(marks, name + '\\n');
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
`;

export const ALL_REPORTS = ['--reporter=tap', '--reporter=junit=junit.xml', '--reporter=text=report.txt'];

/** A file with `code` between two healthy tests. */
export function between(code) {
  return `${HEAD}test('before', () => mark('before'));\n${code}\ntest('after', () => mark('after'));`;
}

export function marksOf(p) {
  return p.exists('marks') ? p.read('marks').trim().split('\n') : [];
}

/** Holds that the exit code, TAP, JUnit and text tell one story, and returns it. */
export function agreedResult(t, p, { code, stdout }) {
  const tap = judgeTap(stdout);
  const junit = judgeJunit(p.read('junit.xml'));
  const text = p.read('report.txt');
  t.eq([tap.ok, junit.ok, /^PASS/m.test(text)], Array(3).fill(code === 0), 'verdicts for exit code %d', code);
  t.eq([tap.counts.total, tap.red.length], [junit.counts.total, junit.red.length], 'counts');
  const outcomes = Object.fromEntries(junit.cases.map(({ name, outcome }) => [name, outcome]));
  return { p, code, tap, junit, text, outcomes, marks: marksOf(p) };
}

/** Runs `source` as a test file, with a healthy file after it in the same pool. */
export async function runBeside(t, source, args = [], options = {}) {
  const p = project(t, {
    'a.test.js': source,
    'z.test.js': `${HEAD}test('other file', () => { ${options.nextFile ?? ''} });`,
    ...options.files,
  });
  const result = agreedResult(t, p, await p.run([...ALL_REPORTS, '--jobs=1', ...args], options));
  t.eq(result.outcomes['other file'], 'passed', '%s', result.text);
  return result;
}

/** Holds that the case `name` is red in each format, with `cause` in its text. */
export function isRed(t, { code, tap, junit, text }, name, cause) {
  t.eq(code, 1);
  const found = t.defined(
    junit.red.find((each) => each.name === name),
    'a red case %s in\n%s',
    name,
    text,
  );
  t.match(found.text, cause);
  const point = t.defined(tap.points.find((each) => each.name.endsWith(name) && each.outcome === 'failed'));
  t.match(JSON.stringify(point.diag), cause);
  t.match(text, name);
  t.match(text, cause);
}

/** Holds that the healthy tests around a fault passed, and ran once. */
export function neighboursPassed(t, { outcomes, marks }) {
  t.eq([outcomes.before, outcomes.after], ['passed', 'passed']);
  t.eq(
    marks.filter((mark) => mark === 'before' || mark === 'after'),
    ['before', 'after'],
  );
}

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
  } catch {
    return false;
  }
  try {
    // Where nothing reaps orphans, a dead process stays as a zombie.
    return !/\) Z /.test(process.getBuiltinModule('node:fs').readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return process.platform !== 'linux';
  }
}

export const posixOnly = { skip: process.platform === 'win32' && 'needs POSIX signals' };
