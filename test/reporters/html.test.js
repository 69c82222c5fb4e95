import { Script } from 'node:vm';
import fc from 'fast-check';
import { test } from 'tapframe';
import { html } from '../../reporters/html/index.ts';
import { Reporting } from '../../src/results/reporting/reporting.ts';
import { project, until } from '../helpers/project.js';
import {
  awkwardText,
  eventsFilledWith,
  failed,
  fileEnd,
  play,
  problem,
  result,
  runStart,
  TIME,
  written,
} from './text-samples.js';

const rowsOf = (page) => JSON.parse(/id="rows">(.*?)<\/script>/s.exec(page)[1]);
const namesOf = (page) => rowsOf(page).map((row) => row[2]);

test('has the verdict, and what needs attention first', async (t) => {
  const page = await written(html, [
    result('fine'),
    result('later', { status: 'skipped' }),
    result('slow', { warnings: [problem('over budget')] }),
    result('shaky', { failedAttempts: [{ time: TIME, duration: 1, problems: [problem('once')] }] }),
    failed('bad'),
    fileEnd('a.test.ts', { warnings: [problem('leak')] }),
  ]);
  t.match(page, /<title>Failed: 1 failed, 3 passed \(1 flaky\), 1 skipped, 2 warnings</);
  t.eq(namesOf(page), ['bad', '(outside any test)', 'shaky', 'slow', 'later', 'fine']);
  t.match(page, /<ol id="list">.*it broke.*leak.*once.*over budget.*<\/ol>/s);
  new Script(/<script>(.*)<\/script>/s.exec(page)[1]);
});

test('a file and a stream get the same page, with every row', async (t) => {
  const folder = project(t);
  const events = Array.from({ length: 3000 }, (_, n) => result(`漢 ${n}`));
  await play(html(folder.path('out/report.html')), events);
  const page = folder.read('out/report.html');
  t.eqStr(page, await written(html, events));
  t.eq(
    namesOf(page),
    events.map(({ name }) => name),
  );
});

test('a checkpoint is red, and leaves no trace in the final page', { timeout: 30_000 }, async (t) => {
  const folder = project(t);
  const reporting = new Reporting([html(folder.path('report.html'))]);
  await reporting.start(runStart());
  t.match(folder.read('report.html'), /<h1>Failed/);
  const events = [result('first'), { ...result('second'), type: 'test:start' }];
  for (const event of events) reporting.emit(event);
  await until(t, () => namesOf(folder.read('report.html')).includes('first'));
  t.eq(namesOf(folder.read('report.html')), ['second', '(the run did not finish)', 'first']);
  reporting.emit(result('second'));
  reporting.emit({ type: 'file:end', file: 'a.test.ts', duration: 1500 });
  await reporting.finish(TIME + 1500);
  t.eqStr(folder.read('report.html'), await written(html, [...events, result('second')]));
});

test('the timeline has a lane per worker, and another where files overlap', async (t) => {
  const span = (file, worker, offset, duration) => [
    { type: 'file:start', file, worker, time: offset === undefined ? 0 : TIME + offset },
    result('x', { file }),
    fileEnd(file, { duration }),
  ];
  const spans = [span('a', 1, 0, 100), span('b', 1, 100, 300), span('c', 2, 0, 200), span('d', 2, 50, 40)];
  const page = await written(html, [...spans.flat(), ...span('timeless', 3, undefined, 900)]);
  const lanes = [...page.matchAll(/>(Worker \d)<\/span><div class="lane">(.*?)<\/div>/g)];
  const files = lanes.map(([, worker, bars]) => [worker, ...bars.match(/(?<=data-file=")\w+/g)]);
  t.eq(files, [
    ['Worker 1', 'a', 'b'],
    ['Worker 2', 'c'],
    ['Worker 2', 'd'],
  ]);
  t.match(page, /left:25\.000%;width:75\.000%" data-file="b"/);
  t.match(page, /Slowest: timeless <b>900ms/);
});

test("users' text adds no markup", { timeout: 30_000 }, async (t) => {
  const tags = async (text) => {
    const page = await written(html, eventsFilledWith(text), { command: 'tapframe' });
    t.eq(rowsOf(page).length, 4);
    for (const [, name] of /<pre>.*?<\/pre>/s.exec(page)[0].matchAll(/<span class="(.*?)">/g))
      t.match(name, /^(good|bad|warn|quiet|strong|place)$/);
    return page.match(/<(?!\/?span)[/!]?[\w-]+/g);
  };
  const expected = await tags('plain');
  const property = fc.asyncProperty(awkwardText, async (awkward) => t.eq(await tags(awkward), expected));
  await fc.assert(property, { seed: 4, numRuns: 100 });
});
