// Suites that count more failures than they have cases for.
import { describe, test } from 'tapframe';
import { judgeJunit, parseXml } from '../../helpers/judges.js';
import { project } from '../../helpers/project.js';
import { read, report } from './reading.js';

const PASSES = '<testcase name="adds"/>';
const FAILS = '<testcase name="sums"><failure message="no"/></testcase>';
const suite = (name, claims, content) => `<testsuite name="${name}" ${claims}>${content}</testsuite>`;
const root = (claims, content) => `<testsuites ${claims}>${content}</testsuites>`;
const EXTRAS = '<properties><property name="os" value="bsd"/></properties><system-out>hello\n</system-out>';

/** Each with the starts of its warnings. */
const FILES = {
  'a lost failure': [
    suite('a', 'failures="1"', PASSES),
    ['The suite "a" in in has failures="1", but no test case for 1 failure.'],
  ],
  'lost errors beside a failure': [
    suite('a', 'failures="1" errors="2"', FAILS),
    ['The suite "a" in in has failures="1" and errors="2", but no test case for 2 failures.'],
  ],
  'a suite with properties and output': [suite('a', 'errors="1"', EXTRAS + PASSES), ['The suite "a"']],
  'a suite with the name of its file': [suite('in', 'errors="1"', PASSES), ['The suite "in"']],
  'a nested suite, once': [
    root('failures="1"', suite('a', 'failures="1"', suite('b', 'failures="1"', PASSES))),
    ['The suite "b"'],
  ],
  'the outer of two suites': [suite('a', 'failures="1"', suite('b', '', PASSES)), ['The suite "a"']],
  'the root': [root('errors="1"', suite('a', '', PASSES)), ['The <testsuites> element in in has errors="1"']],
  "a suite whose neighbour's case fails": [
    root('failures="1"', suite('a', '', FAILS) + suite('b', 'failures="1"', PASSES)),
    ['The suite "b"'],
  ],
  'true counts': [root('failures="1"', suite('a', 'failures="1"', FAILS + PASSES)), []],
  'a failure that is counted as an error': [suite('a', 'failures="0" errors="1"', FAILS), []],
  'counted elements': [
    suite('a', 'failures="1" errors="1"', '<testcase name="x"><failure/><error/></testcase>'),
    [],
  ],
  'counted attempts': [suite('a', 'failures="1"', '<testcase name="x"><flakyFailure/></testcase>'), []],
  'a failure by status': [suite('a', 'failures="1"', '<testcase name="x" status="failed"/>'), []],
  "a suite's own error": [suite('a', 'errors="1"', `<error message="no"/>${PASSES}`), []],
  'no cases, which is red': [root('failures="2"', suite('a', 'failures="2"', '')), []],
};

const warningsIn = (xml) =>
  read(xml).events.flatMap(({ warnings = [] }) => warnings.map(({ message }) => message));

describe('the warnings about', () => {
  for (const [name, [xml, starts]] of Object.entries(FILES)) {
    test(name, (t) =>
      t.eq(
        warningsIn(xml).map((text, index) => text.slice(0, starts[index]?.length)),
        starts,
      ),
    );
  }
});

test('merge recounts, and keeps each warning in the file and says it', async (t) => {
  const xml = Object.values(FILES)
    .map(([content]) => content)
    .join('\n');
  const folder = project(t, { in: xml });
  const { code, stdout } = await folder.run(['merge', '-o', 'all.xml', 'in']);
  const merged = folder.read('all.xml');
  t.eq(code, 0);
  t.eq(warningsIn(merged).sort(), warningsIn(xml).sort());
  t.eq(stdout.match(/^warning: /gm).length, 8);
  const { attributes, children } = parseXml(merged).children[2];
  t.eq(
    [attributes.errors, children.map(({ name }) => name)],
    ['0', ['properties', 'system-out', 'testcase']],
  );
  t.eq(
    children[0].children.map((property) => property.attributes.name),
    ['warning', 'os'],
  );
  t.match(children[1].text, /^WARNING: The suite "a" .*\nhello\n$/);
});

test('the warning reaches every format, and the budget', {
  params: { file: ['a lost failure', 'a nested suite, once', 'the root'] },
}, async (t) => {
  const folder = project(t, { 'a.xml': FILES[t.params.file][0] });
  const formats = ['text', 'tap', 'tap13', 'junit', 'junit-strict', 'html', 'github'];
  const flags = formats.flatMap((format) => ['--reporter', `${format}=${format}.out`]);
  const { code, counts } = await report(folder, ['a.xml', ...flags]);
  t.eq([code, counts.warnings, counts.total], [0, 1, 1]);
  for (const format of formats) t.match(folder.read(`${format}.out`), 'no test case for 1 failure', format);
  t.assert(judgeJunit(folder.read('junit.out')).ok);
  for (const format of ['tap', 'tap13', 'junit', 'junit-strict'])
    t.eq(warningsIn(folder.read(`${format}.out`)).length, 1, format);
  t.eq((await report(folder, ['a.xml', '--max-warnings=0'])).code, 1);
});
