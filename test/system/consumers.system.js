// Our reports, read by the programs that people feed them to.
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, test } from 'tapframe';
import { corpus, NEEDS_CORPUS } from '../helpers/corpus.js';
import { project } from '../helpers/project.js';
import {
  failed,
  GREEN_PROJECT,
  RED_PROJECT,
  render,
  runAllFormats,
  xsdErrors,
} from '../reporters/formats-kit.js';
import { hostileRun } from '../reporters/hostile-runs.js';

const JENKINS_XSD = join(corpus, 'xsd/jenkins-junit-10.xsd');

// What the `tappy` command runs.
const TAPPY_COMMAND = 'import sys; from tap.main import main; sys.exit(main())';

const TAPPY = `
import json, sys
from tap.parser import Parser
def read(path):
    lines = list(Parser().parse_file(path))
    points = [line for line in lines if line.category == 'test']
    return {
        'planned': [line.expected_tests for line in lines if line.category == 'plan'][0],
        'total': len(points),
        'red': sum(not (point.ok or point.skip or point.todo) for point in points),
        'skipped': sum(point.skip or point.todo for point in points),
        'bailed': any(line.category == 'bail' for line in lines),
    }
print(json.dumps([read(path) for path in sys.argv[1:]]))`;

// TAP::Parser is the parser of prove.
const PERL = `
use TAP::Parser; use JSON::PP;
print encode_json([map {
  my $parser = TAP::Parser->new({ exec => ['cat', $_] });
  my $bailed = 0;
  while (my $line = $parser->next) { $bailed ||= $line->is_bailout }
  die "$_: " . join('; ', $parser->parse_errors) if $parser->parse_errors;
  +{ planned => 0 + $parser->tests_planned, total => 0 + $parser->tests_run, red => 0 + $parser->failed,
     skipped => $parser->skipped + $parser->todo, bailed => $bailed ? JSON::PP::true : JSON::PP::false };
} @ARGV]);`;

function expectedOf({ total, failed, errors, skipped, todo }) {
  return { planned: total, total, red: failed + errors, skipped: skipped + todo, bailed: false };
}

async function readWith(t, folder, command, args) {
  const { code, stdout, stderr } = await folder.spawn(command, args, { env: { LC_ALL: 'C.UTF-8' } }).done;
  t.eq(code, 0, stderr);
  return JSON.parse(stdout);
}

const tappy = (t, folder, files) => readWith(t, folder, '/usr/bin/python3', ['-c', TAPPY, ...files]);
const perl = (t, folder, files) => readWith(t, folder, 'perl', ['-e', PERL, ...files]);

/** Whether meson passes each file. */
async function meson(t, folder, files) {
  const tests = files.map(
    (file) => `test('${file}', find_program('cat'), args: files('${file}'), protocol: 'tap')`,
  );
  folder.write({ 'meson.build': ["project('consumer')", ...tests].join('\n') });
  const setup = await folder.spawn('meson', ['setup', 'build']).done;
  t.eq(setup.code, 0, setup.stdout);
  await folder.spawn('meson', ['test', '-C', 'build']).done;
  const log = folder
    .read('build/meson-logs/testlog.json')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const results = new Map(log.map(({ name, result }) => [name, result]));
  return files.map((file) => ({ OK: true, SKIP: true, FAIL: false })[results.get(file)]);
}

describe('a real run', () => {
  test('gets our verdict from every consumer', { params: { ok: [true, false] } }, async (t) => {
    const { ok } = t.params;
    const { folder, counts, strict, junit } = await runAllFormats(t, ok ? GREEN_PROJECT : RED_PROJECT);

    const prove = await folder.spawn('prove', ['--exec', 'cat', 'out.tap13']).done;
    t.eq(prove.code, ok ? 0 : 1);
    t.match(prove.stdout, new RegExp(`Tests=${counts.total},[^]*Result: ${ok ? 'PASS' : 'FAIL'}`));
    t.eq(await perl(t, folder, ['out.tap13']), [expectedOf(counts)]);

    const [flat, nested] = await tappy(t, folder, ['out.tap13', 'out.tap']);
    t.eq(flat, expectedOf(counts));
    t.eq([nested.total, nested.red, nested.bailed], ok ? [1, 0, false] : [3, 2, false]);
    for (const file of ['out.tap13', 'out.tap']) {
      t.eq((await folder.spawn('/usr/bin/python3', ['-c', TAPPY_COMMAND, file]).done).code, ok ? 0 : 1, file);
    }

    t.eq(await meson(t, folder, ['out.tap13', 'out.tap']), [ok, ok]);

    await t.test("Jenkins' schema", NEEDS_CORPUS, async (t) => {
      t.eq(await xsdErrors([strict], JENKINS_XSD), '');
      t.match(await xsdErrors([junit], JENKINS_XSD), /'line' is not allowed/);
    });
  });
});

test('hostile text changes no verdict and no count', async (t) => {
  const long = ['x'.repeat(80_000), 'é'.repeat(40_000), '\0"'.repeat(40_000)].map((text) => [
    failed('long', text),
  ]);
  const runs = [];
  for (const events of [...fc.sample(hostileRun, { seed: 13, numRuns: 80 }), ...long])
    runs.push(await render(events));
  const folder = project(t);
  const write = (form) =>
    runs.map((run, index) => {
      folder.write({ [`${index}.${form}`]: run[form] });
      return `${index}.${form}`;
    });
  const [flat, nested] = [write('tap13'), write('tap')];
  const expected = runs.map(({ end }) => expectedOf(end.counts));
  const verdicts = runs.map(({ end }) => end.ok);

  t.eq(await perl(t, folder, flat), expected);
  t.eq(await tappy(t, folder, flat), expected);
  t.eq(
    (await tappy(t, folder, nested)).map(({ red, bailed }) => red === 0 && !bailed),
    verdicts,
  );
  t.eq(await meson(t, folder, [...flat, ...nested]), [...verdicts, ...verdicts]);
  const documents = runs.map(({ strict }) => strict);
  await t.test("Jenkins' schema", NEEDS_CORPUS, async (t) =>
    t.eq(await xsdErrors(documents, JENKINS_XSD), ''),
  );
});
