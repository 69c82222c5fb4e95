import { test } from 'tapframe';
import { between, isRed, neighboursPassed, runBeside } from './kit.js';

const CASES = {
  undefined: ['throw undefined', /undefined/],
  rejection: ['return Promise.reject(null)', /null/],
  cycle: ["const o = { tag: 'loop' }; o.self = o; throw o", /loop/],
  bigint: ['t.eq({ n: 10n }, { n: 11n })', /11n/],
  getter: ["throw Object.defineProperty(new Error('real'), 'cause', { get() { throw 1; } })", /real/],
  proxy: ['throw new Proxy({}, new Proxy({}, { get: () => () => { throw 1; } }))', /thrown|threw|Proxy/i],
  thenable: ["return { get then() { throw new Error('bad then'); } }", /bad then/],
  cause: ["throw new Error('outer', { cause: new Error('root cause') })", /root cause/],
  aggregate: ["throw new AggregateError([new Error('one'), new Error('second part')])", /second part/],
  huge: ["const s = 'line\\n'.repeat(2e6); t.eq(s + 'left', s + 'right')", /right/],
  recursion: ['const f = () => f(); f()', /call stack/],
};

test('the real failure is shown, in bounded size', async (t) => {
  const tests = Object.entries(CASES).map(([name, [code]]) => `test('${name}', (t) => { ${code}; });`);
  const result = await runBeside(t, between(tests.join('\n')), ['--timeout=30000']);
  for (const [name, [, cause]] of Object.entries(CASES)) t.call(isRed, result, name, cause);
  t.call(neighboursPassed, result);
  t.op(result.p.read('junit.xml').length, '<', 100_000);
});

test('output, warnings and failures are cut at their limits, and counted', async (t) => {
  const source = between(`
    test('prints', () => {
      console.log('head');
      for (let i = 0; i < 2000; i++) process.stdout.write('x'.repeat(10_000));
      console.log('tail');
    });
    test('warns', (t) => { for (let i = 0; i < 5000; i++) t.likely(false); });
    test('fails', (t) => { for (let i = 0; i < 5000; i++) t.soft.assert(false); });`);
  const result = await runBeside(t, source, ['--timeout=30000']);
  const { systemOut } = result.junit.cases.find(({ name }) => name === 'prints');
  const [, cut] = t.defined(
    /^head\nx+\n\[\.\.\. (\d+) characters of output cut \.\.\.\]\nx+tail\n?$/.exec(systemOut),
  );
  t.eq(Number(cut) + systemOut.match(/x/g).length, 2000 * 10_000);
  t.match(result.text, /5,?000 warnings/);
  t.match(result.junit.red[0].text, /4,?900/);
});
