import assert from 'node:assert';
import { runInNewContext } from 'node:vm';
import * as chai from 'chai';
import { expect } from 'expect';
import { describe, test } from 'tapframe';
import { describeThrown } from '../../../src/api/checks/thrown.ts';
import { LIMITS } from '../../../src/core/model/limits.ts';
import { problemText } from '../../../src/core/model/problem-text.ts';
import * as helpers from './outcome.js';

const thrownBy = (action) => describeThrown(helpers.caught(action));
const refuse = () => {
  throw new Error('refused');
};

describe('an awkward value', () => {
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  const cycle = {};
  cycle.self = cycle;
  const ownCause = new Error('loop');
  ownCause.cause = ownCause;
  const trapped = new Proxy({}, new Proxy({}, { get: () => refuse }));
  const chain = (length) =>
    Array.from({ length }).reduce((cause, _, n) => new Error(`link ${n}`, { cause }), 'root');
  const CASES = {
    undefined: [() => undefined, 'thrown: undefined'],
    'an empty string': [() => '', "thrown: ''"],
    'a BigInt': [() => 10n, '10n'],
    'a symbol': [() => Symbol('s'), 'Symbol(s)'],
    'a cycle': [() => cycle, 'Circular'],
    'a revoked proxy': [() => revoked.proxy, 'Revoked Proxy'],
    'a proxy that throws': [() => trapped, 'not an Error'],
    'a stack that throws': [
      () => Object.defineProperty(new Error('real'), 'stack', { get: refuse }),
      'Error: real',
    ],
    'a message that throws': [
      () => Object.defineProperty(new RangeError(), 'message', { get: refuse }),
      'RangeError',
    ],
    'a message that is no string': [() => Object.assign(new Error(), { message: { a: 1 } }), '{ a: 1 }'],
    'a revoked cause': [() => new Error('real', { cause: revoked.proxy }), 'caused by: <Revoked Proxy>'],
    'its own cause': [() => ownCause, 'caused by: Error: loop (shown above)'],
    'a long chain of causes': [() => chain(2000), 'further errors are left out'],
    'a short chain of causes': [() => chain(2), /caused by: Error: link 0\n[\s\S]*caused by: 'root'/],
    'an AggregateError': [
      () => new AggregateError(Array(1e5).fill(new TypeError('one'))),
      'error 1 of 100000: TypeError: one',
    ],
    'a SuppressedError': [
      () =>
        Object.assign(new Error('both'), {
          name: 'SuppressedError',
          error: new Error('a'),
          suppressed: new Error('b'),
        }),
      /error: Error: a\n[\s\S]*suppressed: Error: b/,
    ],
    'a DOMException': [() => new DOMException('gone', 'AbortError'), 'AbortError: gone'],
    'an error of another realm': [() => runInNewContext('new TypeError("far")'), 'TypeError: far'],
    'an error with a code': [() => Object.assign(new Error('no'), { code: 'E_NO' }), "code: 'E_NO'"],
    'a 10 MB message': [
      () => new Error(`start${'x\n'.repeat(5e6)}end`),
      /start[\s\S]*cut[\s\S]*end\n.*thrown\.test\.js/,
    ],
  };
  for (const [name, [make, shown]] of Object.entries(CASES)) {
    test(name, (t) => {
      const problem = describeThrown(make());
      t.eq(problem.kind, 'error');
      t.match(problemText(problem), shown);
      t.op(JSON.stringify(problem).length, '<', LIMITS.diff);
    });
  }
});

describe('an assertion error', () => {
  const total = 41;

  test('of assert.ok quotes the true source', (t) => {
    const { kind, message, expression } = thrownBy(() => assert.ok(total === 42));
    t.eq(
      [kind, message, expression],
      ['failure', 'expected total === 42 to be true', 'assert.ok(total === 42)'],
    );
    t.eq(thrownBy(() => assert(total - 41)).message, 'expected total - 41 to be truthy, got 0');
    t.eq(thrownBy(() => assert(false, 'mine')).message, 'mine');
    t.eq(thrownBy(() => assert.equal(false, true)).message, 'false == true');
  });

  const LIBRARIES = {
    'node:assert': [
      () => assert.deepStrictEqual({ total }, { total: 42 }),
      'assert.deepStrictEqual({ total }, { total: 42 })',
    ],
    'node:assert with a message': [
      () => assert.deepEqual({ total }, { total: 42 }, 'm'),
      "assert.deepEqual({ total }, { total: 42 }, 'm')",
    ],
    chai: [
      () => chai.expect({ total }).to.eql({ total: 42 }),
      'chai.expect({ total }).to.eql({ total: 42 })',
    ],
    jest: [() => expect({ total }).toEqual({ total: 42 }), 'expect({ total }).toEqual({ total: 42 })'],
  };
  for (const [name, [action, expression]] of Object.entries(LIBRARIES)) {
    test(`of ${name} shows its diff once`, (t) => {
      const problem = thrownBy(action);
      t.eq([problem.kind, problem.expected, problem.actual], ['failure', '{ total: 42 }', '{ total: 41 }']);
      t.eq(problem.expression, expression);
      t.eq(problemText(problem).match(/^- +"?total"?: 42/gm)?.length, 1);
    });
  }

  test("of chai's properties has an expression", (t) => {
    t.eq(thrownBy(() => chai.expect(total).to.be.true).expression, 'chai.expect(total).to.be.true');
  });

  test('loses its colours', (t) => {
    t.eq(thrownBy(() => assert.fail('\x1b[31mred\x1b[39m')).message, 'red');
  });
});

test("messages do not show the loader's names", (t) => {
  t.eq(thrownBy(() => helpers.absent()).message.replace('helpers.', ''), 'absent is not a function');
  const cleaned = (message) => describeThrown(new TypeError(message)).message;
  t.eq(cleaned('(0 , __vite_ssr_import_0__.foo) is not a function'), 'foo is not a function');
  t.eq(
    cleaned('__vite_ssr_import_12__.default.run is not a function'),
    '(default import).run is not a function',
  );
  t.eq(cleaned('__vite_ssr_import_meta__.glob is not a function'), 'import.meta.glob is not a function');
});

test('a UsageError has no type or stack, and a carried location wins', (t) => {
  const location = { file: 'test/api/checks/thrown.test.js', line: 1, column: 8 };
  const error = Object.assign(new Error('Do this.'), {
    name: 'UsageError',
    [Symbol.for('tapframe.location')]: location,
  });
  const { source, ...problem } = describeThrown(error);
  t.eq(problem, { kind: 'error', message: 'Do this.', location });
  t.eq([source.firstLine, source.lines[0]], [1, "import assert from 'node:assert';"]);
});

test("a stack keeps the user's frames, however their paths are written", (t) => {
  const message = 'the child said:\n    at child (/elsewhere/child.js:1:1)';
  const frames = [
    'open (node:internal/fs/promises:639:25)',
    `run (${process.cwd()}/node_modules/lib/index.js:1:1)`,
    `ours (${process.cwd()}/dist/index.js:1:1)`,
    `async pay (a (b)) (${process.cwd()}/my (new) café/a.ts:3:4)`,
    `async ${new URL('../../../my%20caf%C3%A9/b.ts?v=1', import.meta.url)}:5:6`,
    'new Cart (C:\\Program Files (x86)\\app\\c.ts:7:8)',
    'Array.map (<anonymous>)',
    `eval (eval at run (${process.cwd()}/d.ts:1:1), <anonymous>:1:1)`,
  ];
  const stack = `Error: ${message}\n${frames.map((frame) => `    at ${frame}`).join('\n')}`;
  const lines = describeThrown(Object.assign(new Error(message), { stack })).stack.split('\n');
  t.eq(lines.slice(0, 2), [
    'at async pay (a (b)) (my (new) café/a.ts:3:4)',
    'at <anonymous> (my café/b.ts:5:6)',
  ]);
  t.match(lines.slice(2).join('\n'), /^at new Cart \(.*Program Files \(x86\)\/app\/c\.ts:7:8\)$/);
});
