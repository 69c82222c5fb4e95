// Our TAP reader against prove's parser and tap-parser: a point that either of them fails, we fail.
import fc from 'fast-check';
import { Parser } from 'tap-parser';
import { test } from 'tapframe';
import { project } from '../helpers/project.js';
import { read } from '../results/readers/reading.js';

const PROVE = `
use TAP::Parser; use JSON::PP;
open my $file, '<', $ARGV[0]; local $/;
my $streams = decode_json(<$file>); $/ = "\\n";
print encode_json([map {
  my $parser = TAP::Parser->new({ tap => $_ });
  $parser->run;
  +{ failed => 0 + $parser->failed, red => $parser->has_problems ? 1 : 0 };
} @$streams]);`;

async function prove(t, streams) {
  const folder = project(t, { 'streams.json': JSON.stringify(streams) });
  const { code, stdout, stderr } = await folder.spawn('perl', ['-e', PROVE, 'streams.json']).done;
  t.eq(code, 0, stderr);
  return JSON.parse(stdout);
}

function tapParser(stream) {
  const parser = new Parser();
  const points = [];
  parser.on('assert', (point) => points.push(point));
  parser.end(stream);
  const failed = points.some(({ ok, skip, todo }) => !ok && !skip && !todo);
  return { points, failed, red: !parser.results.ok };
}

const isRed = ({ status }) => status === 'failed' || status === 'error';
const pick = (...choices) => fc.constantFrom(...choices);

const piece = pick(
  ...[
    ' ',
    ' ',
    ' ',
    '#',
    ' #',
    ' # ',
    ' # ',
    '\\',
    '\\#',
    '\\\\',
    '\t',
    '-',
    ':',
    '.',
    '{',
    'a',
    'link',
    '7',
  ],
  ...['SKIP', 'skip', 'skipped', 'TODO', 'todo', 'TODOLIST', 'todo_', ' # TODO', ' # SKIP', ' # time=3ms'],
);
const point = fc
  .tuple(
    pick('ok', 'not ok', 'not ok', 'not ok', 'not \nok', 'not\n ok'),
    pick(' 1', ' 1 ', ' 1 - ', ' 1 a', '', ' '),
    fc.array(piece, { maxLength: 5 }),
  )
  .map(([result, number, pieces]) => result + number + pieces.join(''));

test('a point fails if it fails for either, and otherwise keeps its verdict and its name', async (t) => {
  const points = [...new Set(fc.sample(point, { seed: 7, numRuns: 6000 }))];
  const streams = points.map((line) => `TAP version 13\n1..1\n${line}\n`);
  const proved = await prove(t, streams);
  let disputed = 0;
  for (const [index, stream] of streams.entries()) {
    const line = points[index];
    const parsed = tapParser(stream);
    const { cases } = read(stream);
    const failed = cases.some((each) => each.status === 'failed');
    const wanted = parsed.failed || proved[index].failed > 0;
    if (parsed.failed !== proved[index].failed > 0) disputed++;
    // The two exceptions: TAP 14 forbids failing a point that is skipped, and `#todo-list` or `a#todo` is a name.
    if (cases[0].status === 'skipped' && wanted) t.soft.match(line, /#\s+skip(\s|:|\{?\s*$)/i);
    else if (failed && !wanted)
      t.soft.assert(/#todo[-.]\w|\S#todo/i.test(line) || parsed.red || proved[index].red, line);
    else t.soft.eq(failed, wanted, '%j', line);
    const text = /^(?:not )?ok 1 (a[^\\\t]*)$/.exec(line)?.[1];
    if (text && /passed|failed/.test(cases[0].status) && !text.includes('time='))
      t.soft.eq(cases[0].name, text.trim());
  }
  t.op(disputed, '>', 500);
});

test('under pragma +strict, a stream that both find broken is red, and one that both pass is green', async (t) => {
  const line = pick(
    '1..1',
    '1..1',
    '1..2',
    '5..1',
    '2..1',
    '2..2',
    '1..0',
    'ok',
    'ok 1',
    'ok 2',
    'not ',
    'junk',
    '# note',
  );
  const bodies = fc.sample(fc.array(line, { minLength: 2, maxLength: 4 }), { seed: 7, numRuns: 3000 });
  const streams = [...new Set(bodies.map((body) => `TAP version 13\npragma +strict\n${body.join('\n')}\n`))];
  const proved = await prove(t, streams);
  let green = 0;
  for (const [index, stream] of streams.entries()) {
    const { red } = tapParser(stream);
    if (red !== Boolean(proved[index].red)) continue;
    if (!red) green++;
    t.soft.eq(read(stream).cases.some(isRed), red, '%j', stream);
  }
  t.op(green, '>', 10);
});
