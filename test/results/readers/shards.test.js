import { describe, test } from 'tapframe';
import { judgeJunit } from '../../helpers/judges.js';
import { project } from '../../helpers/project.js';
import { report } from './reading.js';

const WARNS = `import { test } from 'tapframe';
  test('warns', (t) => { t.likely(false); });
  test.skip('skips', () => {});`;
const FILES = { 'a.test.js': WARNS, 'b.test.js': WARNS };
const FORMS = { form: ['log', 'xml', 'folder'] };

/** Three shards of two files, so that one is empty. */
async function runShards(p, flags = [], folder = '.', indexes = [1, 2, 3]) {
  for (const index of indexes) {
    const outputs = [
      `events=${folder}/${index}.log`,
      `junit=${folder}/${index}.xml`,
      `junit=${folder}/${index}.folder/`,
    ];
    await p.run(['--shard', `${index}/3`, ...flags, ...outputs.flatMap((output) => ['--reporter', output])]);
  }
}

const inputs = (form, ...names) => names.map((name) => `${name}.${form}`);
const timeless = (xml) => xml.replace(/ time(stamp)?="[^"]*"/g, '');

test('shards merge into the unsharded report, with the budget judged over all', async (t) => {
  const p = project(t, FILES);
  for (const [budget, code] of [
    ['0', 1],
    ['1', 1],
    ['2', 0],
  ]) {
    await runShards(p, ['--max-warnings', budget]);
    t.eq((await p.run(['--max-warnings', budget, '--reporter', 'junit=whole'])).code, code);
    for (const form of FORMS.form) {
      const merged = await p.run(['report', ...inputs(form, 3, 1, 2), '--reporter', 'junit=merged']);
      t.soft.eq(merged.code, code, '%s with a budget of %s', form, budget);
      t.soft.eqStr(timeless(p.read('merged')), timeless(p.read('whole')), form);
    }
  }
});

test('shards that match no test at all are empty as a whole', async (t) => {
  const p = project(t, FILES);
  await runShards(p, ['--grep', 'nothing']);
  for (const form of FORMS.form) t.soft.eq((await p.run(['report', ...inputs(form, 1, 2, 3)])).code, 3, form);
});

test('shards that do not add up are red, and say which', async (t) => {
  const p = project(t, FILES);
  await runShards(p);
  await runShards(p, [], 'again', [2]);
  await runShards(p, ['a.test.js'], 'other', [2]);
  for (const form of FORMS.form) {
    const redOf = async (names, ...flags) =>
      Object.keys((await report(p, [...inputs(form, ...names), ...flags])).red);
    t.soft.eq(await redOf([2]), ['(shard 1/3 missing)', '(shard 3/3 missing)'], form);
    t.soft.eq(await redOf([1, 2], '--allow-partial'), [], form);
    t.soft.eq(await redOf([1, 2, 'again/2'], '--allow-partial'), ['(shard 2/3 repeated)'], form);
    t.soft.eq(await redOf([1, 'other/2', 3]), ['(shards split differently)'], form);
  }
  t.eq((await p.run(['report'])).code, 0, 'the last local run may be one shard');
});

describe('a shard', () => {
  test('that was killed is unfinished, also after a merge', async (t) => {
    const p = project(t, FILES);
    await runShards(p);
    p.write({ 'kill.js': 'process.kill(process.ppid, "SIGKILL");' });
    await runShards(p, ['--import', './kill.js'], '.', [1]);
    await p.run(['merge', '-o', 'merged', ...inputs('xml', 1, 2, 3)]);
    for (const names of [...FORMS.form.map((form) => inputs(form, 1, 2, 3)), ['merged']]) {
      const { code, red } = await report(p, [...names, '--allow-partial']);
      t.soft.match(red['(shard 1/3 unfinished)'] ?? '', /Shard 1\/3 did not finish/, names[0]);
      t.soft.eq(code, 1);
    }
  });

  test('that a merge left out is still missed', async (t) => {
    const p = project(t, FILES);
    await runShards(p);
    await p.run(['merge', '-o', 'merged', '1.xml', '3.xml']);
    t.eq(Object.keys((await report(p, ['merged'])).red), ['(shard 2/3 missing)']);
    const { code, counts } = await report(p, ['merged', '2.xml', '--reporter', 'junit=all']);
    t.eq([code, counts.warnings, judgeJunit(p.read('all')).counts.total], [0, 2, 4]);
  });

  test('is told from the others in logs that are joined', async (t) => {
    const p = project(t, FILES);
    await runShards(p, ['--max-warnings', '1']);
    const input = inputs('log', 1, 2).map(p.read).join('');
    t.eq(Object.keys((await report(p, ['-'], { input })).red), ['(shard 3/3 missing)', '(warning budget)']);
  });
});
