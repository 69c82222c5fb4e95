import { readdirSync } from 'node:fs';
import { test } from 'tapframe';
import { junit } from '../../reporters/junit/index.ts';
import { Reporting } from '../../src/results/reporting/reporting.ts';
import { judgeJunit } from '../helpers/judges.js';
import { project } from '../helpers/project.js';
import { failed, fileEnd, play, result, runStart, xsdErrors } from './formats-kit.js';

const shard = (index, split = 'abc') => ({ shard: { index, total: 2, fileCount: 2, split } });
const inFile = (file, make = result) => [{ ...make('x'), file }, fileEnd(file)];

function reports(t, files) {
  const folder = project(t, files);
  const names = () => readdirSync(folder.path('out')).sort();
  const documents = () => names().map((name) => folder.read(`out/${name}`));
  const suites = () => documents().flatMap((xml) => judgeJunit(xml).suites);
  const reporter = () => junit(`${folder.path('out')}/`);
  return {
    names,
    documents,
    suites,
    reporter,
    outcomes: () => suites().flatMap(({ name, cases }) => cases.map(({ outcome }) => `${name}: ${outcome}`)),
    run: (events, start) => play([reporter()], events, start),
  };
}

test('each test file gets a safe name that is unique whatever the case', async (t) => {
  const out = reports(t);
  const files = [
    'test/a.js',
    'test/A.js',
    'test.a.js',
    '../up:*?.js',
    '日本.js',
    `${'long/'.repeat(100)}z.js`,
  ];
  await out.run([...files.flatMap((file) => inFile(file)), fileEnd('filtered.js')]);
  t.eq(
    out.names().map((name) => name.slice('TEST-'.length, -'.tapframe.xml'.length)),
    ['...up_.js', `.${'long.'.repeat(23)}z.js`, '_.js', 'test.A.js+2', 'test.a.js+3', 'test.a.js'],
  );
  t.eq(
    out
      .suites()
      .map(({ name }) => name)
      .sort(),
    files.toSorted(),
  );
  t.eq(await xsdErrors(out.documents()), '');
});

test('the folder is red while the run goes on, and not after', async (t) => {
  const out = reports(t);
  await out.run(inFile('old.js'));
  const reporting = new Reporting([out.reporter()]);
  await reporting.start(runStart());
  t.eq(out.outcomes(), ['(run): error']);
  for (const event of inFile('a.js')) reporting.emit(event);
  t.eq(out.outcomes(), ['(run): error', 'a.js: passed']);
  await reporting.finish();
  t.eq(out.names(), ['TEST-a.js.tapframe.xml']);
});

test("the run's own faults stay, and an allowed empty run leaves a report", async (t) => {
  const out = reports(t);
  await out.run([]);
  t.eq(out.outcomes(), ['(run): error']);
  await out.run([], { policy: { allowEmpty: true } });
  t.eq([out.names().length, out.outcomes()], [1, []]);
});

test("an earlier run's files go, and other tools' files stay", async (t) => {
  const out = reports(t, { 'out/TEST-com.Shop.xml': '<testsuite/>', 'out/notes.txt': '' });
  await out.run(inFile('deleted.js', failed));
  await out.run(inFile('b.js', failed), shard(1));
  await out.run(inFile('a.js'));
  t.eq(out.names(), ['TEST-a.js.tapframe.xml', 'TEST-com.Shop.xml', 'notes.txt']);
});

test('shards of one split share the folder, and each says once which it is', async (t) => {
  const out = reports(t);
  await out.run(inFile('stale.js', failed), shard(2, 'older'));
  await out.run(inFile('first-try.js', failed), shard(1));
  const second = new Reporting([out.reporter()]);
  await second.start(runStart(shard(2)));
  await out.run(inFile('a.js'), shard(1));
  t.eq(out.outcomes(), ['(run): error', 'a.js: passed']);
  await second.finish();
  t.eq(out.outcomes(), ['a.js: passed']);
  const facts = out
    .suites()
    .flatMap(({ properties }) => properties.filter(({ name }) => name === 'tapframe.shard'));
  t.eq(
    facts.map(({ value }) => JSON.parse(value).index),
    [1, 2],
  );
});
