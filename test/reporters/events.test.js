import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { test } from 'tapframe';
import { judgeJunit } from '../helpers/judges.js';
import { project, repository } from '../helpers/project.js';
import { RED_PROJECT, REPORT_FILES, reporterFlags, result, runAllFormats, runStart } from './formats-kit.js';

const SCHEMA = JSON.parse(readFileSync(join(repository, 'schemas/events.schema.json'), 'utf8'));
// Never write this file again: it stands for the logs that users have kept.
const SAMPLE = join(repository, 'test/samples/events-v1.jsonl');

const parseLog = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

function schemaErrors(events) {
  const validate = new Ajv({ strict: true }).compile(SCHEMA);
  return events.flatMap((event) => (validate(event) ? [] : [{ event, errors: validate.errors }]));
}

test('the log of a real run fits the schema', async (t) => {
  const { events } = await project(t, RED_PROJECT).results([
    '--shard',
    '1/1',
    '--shuffle',
    '--max-warnings',
    '0',
  ]);
  t.eq(new Set(events.map(({ type }) => type)).size, SCHEMA.allOf.length);
  t.eq(schemaErrors(events), []);
});

test('the schema refuses broken events, and allows new fields and types', (t) => {
  const broken = [
    runStart({ version: 2 }),
    result('x', { status: 'green' }),
    result('x', { problems: [{}] }),
    {},
  ];
  t.eq(schemaErrors(broken).length, broken.length);
  t.eq(schemaErrors([result('x', { later: 1 }), { type: 'later' }]), []);
});

test('the schema names every field and fault cause of the model', (t) => {
  const source = ['events', 'results']
    .map((name) => readFileSync(join(repository, `src/core/model/${name}.ts`), 'utf8'))
    .join('');
  const words = [...source.matchAll(/^ {2}(?:(\w+)\??:|\| '([\w-]+)')/gm)].map(
    (match) => match[1] ?? match[2],
  );
  t.op(words.length, '>', 50);
  t.eq(
    words.filter((word) => !JSON.stringify(SCHEMA).includes(`"${word}"`)),
    [],
  );
});

test('replaying a log gives the same reports, byte for byte', async (t) => {
  const { folder } = await runAllFormats(t, RED_PROJECT, ['--max-warnings', '0']);
  t.eq((await folder.run(['report', '.events.jsonl', ...reporterFlags('again')])).code, 1);
  for (const name of Object.values(REPORT_FILES))
    t.eqStr(folder.read(`again/${name}`), folder.read(name), name);
});

test('a stored log of version 1 still validates, and opens whole', async (t) => {
  const stored = parseLog(readFileSync(SAMPLE, 'utf8'));
  const results = (events) => events.filter(({ type }) => type === 'test:end');
  t.eq(schemaErrors(stored), []);
  t.eq(new Set(results(stored).map(({ status }) => status)).size, 5);

  const folder = project(t);
  const { code, events, counts } = await folder.results(['report', SAMPLE, '--reporter', 'junit=out.xml']);
  t.eq([code, counts], [1, stored.at(-1).counts]);
  t.eq(results(events), results(stored));
  t.eq(judgeJunit(folder.read('out.xml')).counts.total, counts.total);
});
