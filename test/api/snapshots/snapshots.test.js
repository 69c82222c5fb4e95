import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { test } from 'tapframe';
import { serialise } from '../../../src/api/checks/snapshot-text.ts';
import { formatSnapshots, readSnapshots } from '../../../src/api/snapshots/snapshot-file.ts';
import { project, repository } from '../../helpers/project.js';

const SNAP = 'a.test.js.snap';
const CI = { env: { CI: 'true' } };
const file = (code) => ({ 'a.test.js': `import { test, describe } from 'tapframe';\n${code}` });
const titles = (p) => [...p.read(SNAP).matchAll(/^## (.*)/gm)].map(([, heading]) => heading);

const SAMPLE = file(String.raw`
  describe('cart', () => {
    test('prints', (t) => {
      t.snapshot({ total: 42n, items: new Map([['pear', [1, -0]]]), at: new Date(0), note: 'say "hi"' });
      t.snapshot('first \r\n\n| second\\u{20}\t\nlast ', 'receipt');
    });
    test('row', { params: [1, 2] }, (t) => t.snapshot(t.params));
  });`);

test('the stored sample of version 1 still holds, and is what is written today', async (t) => {
  const stored = readFileSync(join(repository, 'test/samples/snapshots-v1.snap'), 'utf8');
  const p = project(t, SAMPLE);
  t.eq((await p.run()).code, 0);
  t.eqStr(p.read(SNAP), stored);
  for (const variant of [stored, `\ufeff${stored.replaceAll('\n', '\r\n')}`]) {
    p.write({ [SNAP]: variant });
    t.eq((await p.results([], CI)).counts.passed, 3);
    await p.run(['--update-snapshots']);
    t.eqStr(p.read(SNAP), variant);
  }
});

test('any text survives the file, and no two texts are stored alike', (t) => {
  const path = project(t).path('x.snap');
  const text = fc.string({
    unit: fc.constantFrom(...'a \t\r\n|#\\u{}"\0\u2028\ud800\ufeff😀\u00a0', '\\u{d}'),
  });
  const property = fc.property(text, text, (title, value) => {
    const tests = new Map([[title, new Map([[JSON.stringify(title), serialise(value)]])]]);
    writeFileSync(path, formatSnapshots(tests).replace(/ *\n/g, '\r\n'));
    t.eq(readSnapshots(path), tests);
    t.eq(serialise(title) === serialise(value), title === value);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a difference shows at each severity, and changes nothing', async (t) => {
  const tests = (n) =>
    file(
      ['t', 't.soft', 't.warn']
        .map((on) => `test('${on}', (t) => { ${on}.snapshot({ n: ${n} }); console.log('on'); });`)
        .join('\n'),
    );
  const p = project(t, tests(1));
  await p.run();
  const before = p.read(SNAP);
  p.write(tests(2));
  const result = await p.results();
  t.eq(result.statuses, { t: 'failed', 't.soft': 'failed', 't.warn': 'passed' });
  t.eq(result.tests.t.output, undefined);
  t.match(result.tests['t.soft'].problems[0].diff, '-   "n": 1,\n+   "n": 2,');
  t.match(result.tests['t.warn'].warnings[0].message, '--update-snapshots');
  t.eqStr(p.read(SNAP), before);
  t.eq((await p.run(['--update-snapshots'])).code, 0);
  t.eq((await p.results([], CI)).counts.warnings, 0);
});

test('under CI a missing snapshot fails, even as a warning', async (t) => {
  const p = project(t, file("test('x', (t) => { t.warn.snapshot(1); });"));
  const { code, stdout } = await p.run([], CI);
  t.eq([code, p.exists(SNAP)], [1, false]);
  t.match(stdout, `snapshot 1 is missing from ${SNAP}`);
});

test('obsolete snapshots go only when the whole file ran', async (t) => {
  const kept = "test('kept', (t) => t.snapshot(1));";
  const p = project(
    t,
    file(`${kept} test('gone', (t) => t.snapshot(2)); test('off', (t) => t.snapshot(3));`),
  );
  await p.run();
  const all = titles(p);
  for (const [code, args] of [
    [kept, []],
    [`${kept} test('other', () => {});`, ['--update-snapshots', '--grep=kept']],
    [`${kept} test.only('other', () => {});`, ['--update-snapshots']],
    [`${kept} test('exits', () => process.exit());`, ['--update-snapshots']],
    [`test('fails', (t) => t.fail()); ${kept}`, ['--update-snapshots', '--bail']],
    [`${kept} describe('s', () => { throw 1; });`, ['--update-snapshots']],
    [`${kept} throw 1;`, ['--update-snapshots']],
    [kept, ['--update-snapshots', '--shard=2/2']],
  ]) {
    p.write(file(code));
    await p.run(args);
    t.eq(titles(p), all, '%s with %s', code, args);
  }
  p.write(file(`${kept} test.skip('off');`));
  await p.run(['--update-snapshots']);
  t.eq(titles(p), ['"kept" 1', '"off" 1']);
  p.write(file("test('none', () => {});"));
  await p.run(['--update-snapshots']);
  t.assertFalse(p.exists(SNAP));
});

test('only the attempt that passed is stored, and a crash loses nothing', async (t) => {
  const p = project(
    t,
    file(`
      test('retried', { retries: 1 }, (t) => { t.snapshot(t.attempt); t.eq(t.attempt, 2); });
      test('red', (t) => { t.snapshot('wrong'); t.fail(); });
      test('killed', () => process.kill(process.pid, 'SIGKILL'));
      test('after', (t) => t.snapshot('after'));`),
  );
  await p.run(['--update-snapshots']);
  t.match(p.read(SNAP), /^#.*\n\n## "after" 1\n\| "after"\n\n## "retried" 1\n\| 2\n$/);
});

test('a file that cannot be read whole is never overwritten', {
  params: [
    ['# tapframe snapshots, version 2\n', 'Upgrade tapframe'],
    ['# tapframe snapshots, version 1\n<<<<<<< HEAD\n', `${SNAP}:2: it has a merge conflict`],
    ['exports[`x 1`] = `1`;', "not one of tapframe's"],
  ],
}, async (t) => {
  const [content, cause] = t.params;
  const p = project(t, { ...file("test('x', (t) => t.snapshot(1));"), [SNAP]: content });
  const { code, stdout } = await p.run(['--update-snapshots']);
  t.ne(code, 0);
  t.match(stdout, cause);
  t.eq(p.read(SNAP), content);
});

test('a frame whose rows cannot be read keeps their snapshots', async (t) => {
  const rows = (list) => file(`test('row', { params: ${list} }, (t) => t.snapshot(t.params));`);
  const p = project(t, rows('[1, 2]'));
  await p.run();
  p.write(rows('[]'));
  t.eq((await p.run(['--update-snapshots'])).code, 1);
  t.eq(titles(p), ['"row [1]" 1', '"row [2]" 1']);
});
