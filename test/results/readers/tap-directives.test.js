// The right values for lines on which prove and tap-parser differ. test/system has both as judges.
import { describe, test } from 'tapframe';
import { lines, read } from './reading.js';

const POINTS = {
  'not ok 1 focuses the #skip-link': 'failed focuses the #skip-link',
  'ok 1 focuses the #skip-link': 'passed focuses the #skip-link',
  'not ok 1 renders #todo-list': 'failed renders #todo-list',
  'not ok 1 clicks #skip': 'failed clicks #skip',
  'not ok 1 list # TODOLIST': 'failed list # TODOLIST',
  'ok 1 list # TODOLIST': 'passed list # TODOLIST',
  'not ok 1 a # skipped': 'failed a # skipped',
  'ok 1 a # skipped: no disk': 'skipped a',
  'not ok 1 a # SKIP: no disk': 'skipped a',
  'not ok 1 a #TODO later': 'todo a',
  'not ok 1 a# TODO': 'failed a# TODO',
  'not ok 1 issue#5 # TODO': 'failed issue#5 # TODO',
  'not ok 1 issue\\#5 # TODO': 'todo issue#5',
  'not ok 1 dials #': 'failed dials #',
  'not ok 1 prints {': 'failed prints {',
  'not ok: no disk': 'failed : no disk',
  'not \nok 1 a': 'failed a',
  'not\nok 1 a': 'failed a',
  'not\nsure\nok 1 a': 'passed a',
};

describe('the point', () => {
  for (const [point, expected] of Object.entries(POINTS))
    test(JSON.stringify(point), (t) => t.eq(read(lines('1..1', point)).lines, [expected]));
});

test('a lone "not" also fails a point of a subtest', (t) => {
  t.eq(read(lines('    not ', '    ok 1 a', '    1..1', 'ok 1 s', '1..1')).lines, ['failed s > a']);
});

test('what is tolerated is red under pragma +strict', {
  params: {
    stream: [
      '5..1|ok 1|1..1',
      '1..1|ok 1|1..1|ok 1',
      '2..2|ok 2',
      '1..1|ok 1|  ---|  a: 1|# end',
      '1..1|ok 1|not',
    ],
  },
}, (t) => {
  const faults = (...first) =>
    read(lines(...first, ...t.params.stream.split('|'))).cases.filter(({ fault }) => fault);
  t.eq(faults(), []);
  for (const pragma of ['pragma +strict', 'pragma -other, +strict'])
    t.eq(
      faults(pragma).map(({ name }) => name),
      ['(strict)'],
    );
});
