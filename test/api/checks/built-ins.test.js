// Goes through every class that this Node has, so that a new one with hidden content is noticed.
import { builtinModules } from 'node:module';
import { describe, test } from 'tapframe';
import { kindOf } from '../../../src/api/checks/built-ins.ts';
import { serialise } from '../../../src/api/checks/snapshot-text.ts';
import { project } from '../../helpers/project.js';
import { NOTHING_HIDDEN, READABLE, UNREADABLE } from './built-in-samples.js';
import { outcome } from './outcome.js';

/** Each class once, under the first name that it has. It runs apart, since some modules change the process. */
const ENUMERATE = `
import { builtinModules } from 'node:module';
const modules = [...builtinModules, 'node:sqlite', 'node:test'].filter((name) => !/^(_|sys$)/.test(name));
const owners = [['', globalThis], ...['Intl', 'WebAssembly', 'Temporal'].map((name) => [name + '.', globalThis[name]]),
  ...modules.map((name) => [name.replace('node:', '') + '.', process.getBuiltinModule(name)])];
const found = new Map();
for (const [prefix, owner] of owners)
  for (const key of Object.getOwnPropertyNames(owner ?? {}).filter((key) => /^[A-Z]/.test(key))) {
    const { prototype } = owner[key] ?? {};
    if (prototype && !found.has(prototype)) found.set(prototype, prefix + key);
  }
console.log(JSON.stringify([...found.values()]));`;

function classNamed(name) {
  const [owner, key] = name.split(' ')[0].split('.');
  if (!key) return globalThis[owner];
  return (/^[A-Z]/.test(owner) ? globalThis[owner] : process.getBuiltinModule(`node:${owner}`))?.[key];
}

const present = (samples) => Object.entries(samples).filter(([name]) => name[0] === '(' || classNamed(name));

test('every class has a sample, hides nothing, or is known to be unreadable', async (t) => {
  const folder = project(t, { 'enumerate.mjs': ENUMERATE });
  const names = JSON.parse((await folder.spawn(process.execPath, ['enumerate.mjs']).done).stdout);
  t.op(names.length, '>', builtinModules.length);
  const known = [...Object.keys(READABLE), ...Object.keys(UNREADABLE), ...NOTHING_HIDDEN];
  // These cannot be made, and are read like a `PerformanceMark`.
  const unmade = ['PerformanceEntry', 'PerformanceResourceTiming'];
  const unknown = names.filter((name) => {
    if (known.includes(name)) return false;
    const { prototype } = classNamed(name);
    const kind = kindOf(prototype);
    if (kind) return Boolean(kind.read) !== unmade.includes(name);
    return !(
      prototype instanceof Error && Reflect.ownKeys(prototype).every((key) => isNoGetter(prototype, key))
    );
  });
  t.eq(unknown, []);
});

const isNoGetter = (owner, key) => !Object.getOwnPropertyDescriptor(owner, key).get;

describe('the content is compared, shown and stored for', () => {
  for (const [name, make] of present(READABLE)) {
    test(name, async (t) => {
      const same = await outcome((inner) => inner.eq([make(1)], [make(1)]));
      t.eq([same.problems, same.warnings], [[], []]);
      const { status, problems } = await outcome((inner) => inner.eq([make(1)], [make(2)]));
      t.eq(status, 'failed');
      const [{ message, diff, actual, expected }] = problems;
      const sides = (sign) =>
        diff
          ?.split('\n')
          .filter((line) => line[0] === sign)
          .map((line) => line.slice(1));
      t.ne(sides('+') ?? actual, sides('-') ?? expected, message);
      t.eq(serialise(make(1)), serialise(make(1)));
      t.ne(serialise(make(1)), serialise(make(2)));
    });
  }
});

describe('two of them are not equal without a warning:', () => {
  for (const [name, make] of present(UNREADABLE)) {
    test(name, async (t) => {
      const { status, warnings } = await outcome((inner) => inner.eq([make(1)], [make(2)]));
      if (status !== 'failed') t.match(warnings[0]?.message, /cannot be read, so it was not compared/);
      const shared = make(1);
      const same = await outcome((inner) => inner.eq([shared], [shared]));
      t.eq([same.problems, same.warnings], [[], []]);
      const unread = new Set();
      t.assert(serialise([make(1)], unread) !== serialise([make(2)]) || unread.size > 0);
    });
  }
});
