import { describe, test } from 'tapframe';
import { project } from '../../helpers/project.js';
import { FOR_GOOD, UNDONE } from './changes.js';

const PID = "require('node:fs').appendFileSync(__dirname + '/workers', require('node:process').pid + '\\n');";

/** What the expression gives in a new process, after the change, and in the next file. */
async function observe(t, [modules, change, expression]) {
  const imports = (modules.match(/\S+/g) ?? []).map(
    (name) => `import ${name.split('/').at(-1)} from 'node:${name}';`,
  );
  const look = `t.log.info('%s', JSON.stringify([${expression}]));`;
  const file = (name, body) =>
    `import { test } from 'tapframe'; ${imports.join('')} test('${name}', async (t) => { ${body} });`;
  const p = project(t, {
    'package.json': { type: 'module' },
    'pid.cjs': PID,
    'a.test.js': file('a', `${look} { ${change}; } ${look}`),
    'b.test.js': file('b', look),
  });
  const { tests, code, stdout } = await p.results(['--jobs=1', '--import=./pid.cjs']);
  t.eq([code, tests.a.status, tests.b.status], [0, 'passed', 'passed'], '%s', stdout);
  const [fresh, changed, next] = [...tests.a.logs, ...tests.b.logs].map(({ message }) => message);
  t.op(changed, '!==', fresh, 'the expression has to show the change');
  t.eq(next, fresh);
  return new Set(p.read('workers').trim().split('\n')).size;
}

describe('is undone, in the same worker', () => {
  for (const [name, row] of Object.entries(UNDONE)) test(name, async (t) => t.eq(await observe(t, row), 1));
});

describe('costs the worker', () => {
  for (const [name, row] of Object.entries(FOR_GOOD)) test(name, async (t) => t.eq(await observe(t, row), 2));
});

test('a property that is kept removable still cannot be defined twice', async (t) => {
  const p = project(t, {
    'a.test.js': `import { test } from 'tapframe';
      test('defines', (t) => {
        Object.defineProperty(globalThis, 'fixed', { value: 1 });
        Object.defineProperty(globalThis, 'fixed', { value: 1 });
        t.throws(() => Object.defineProperty(globalThis, 'fixed', { value: 2 }), /Cannot redefine property: fixed/);
        t.assertFalse(Reflect.defineProperty(globalThis, 'fixed', { get() {} }));
        t.throws(() => Reflect.defineProperty(globalThis, 'other', { get: 1 }), TypeError);
        Object.defineProperties(globalThis, { open: { value: 1, writable: true } });
        Object.defineProperty(globalThis, 'open', { value: 2 });
        t.eq([fixed, open, Object.defineProperty.name, Object.defineProperty.length], [1, 2, 'defineProperty', 3]);
        t.match(String(Object.defineProperty), '[native code]');
      });`,
  });
  for (const mode of ['process', 'modules'])
    t.eq((await p.results([`--isolate=${mode}`])).statuses, { defines: 'passed' }, mode);
});
