import { describe, test } from 'tapframe';
import { parseDuration, parseTimestamp } from '../../../src/results/readers/junit/values.ts';
import { INPUT_LIMITS } from '../../../src/results/readers/reader.ts';
import { read } from './reading.js';

const suite = (content) => `<testsuite name="s">${content}</testsuite>`;
const one = (content, attributes = '') =>
  read(suite(`<testcase name="a" ${attributes}>${content}</testcase>`)).cases[0];
const ids = (xml) => read(xml).cases.map(({ id }) => id);

test('the status of a case', {
  params: [
    { content: '', attributes: 'status="run"', status: 'passed' },
    { content: '', attributes: 'status="notrun"', status: 'skipped' },
    { content: '', attributes: 'status="disabled"', status: 'skipped' },
    { content: '', attributes: 'status="failed"', status: 'failed' },
    { content: '<skipped/><failure/>', attributes: '', status: 'failed' },
    { content: '<failure/><error/>', attributes: 'status="passed"', status: 'error' },
    { content: '<skipped type="todo"/><failure/>', attributes: '', status: 'todo' },
    { content: '<skipped type="pytest.xfail"/>', attributes: '', status: 'todo' },
    { content: '<flakyFailure/>', attributes: '', status: 'passed' },
  ],
}, (t) => {
  const { status, problems } = one(t.params.content, t.params.attributes);
  t.eq(status, t.params.status);
  if (status === 'failed' || status === 'error') t.match(problems[0].message, /\w/);
});

describe('groups', () => {
  test('are the outermost named suites', (t) => {
    const xml = `<testsuites name="all"><testcase name="loose"/><testsuite name="">
      <testsuite name="a"><testsuite name="b"><testcase name="c"/></testsuite></testsuite></testsuite></testsuites>`;
    t.eq(ids(xml), ['in > loose', 'a > b > c']);
  });

  test('show a classname only where it tells cases apart', (t) => {
    const xml = suite(
      '<testcase classname="A" name="x"/><testcase classname="B" name="x"/><testcase classname="s" name="x"/>',
    );
    t.eq(ids(xml), ['s > A > x', 's > B > x', 's > x']);
  });

  test('come from every document of a joined file', (t) => {
    const document = `<?xml version="1.0"?>\n${suite('<testcase name="a"/>')}\n`;
    const { cases, error } = read(`${document}${document}Done in 1.2s.\n`);
    t.eq([cases.length, error], [2, undefined]);
  });
});

test('a suite that failed outside its cases is red', (t) => {
  t.eq(read(suite('<testcase name="a"/><error message="exit 2"/>')).lines, ['passed a', 'error (suite)']);
  t.eq(read('<testsuites><testsuite name="s" errors="1"/></testsuites>').lines, ['error (suite)']);
  t.eq(read('<testsuite name="s" failures="3"><testcase name="a"/></testsuite>').lines, ['passed a']);
});

test('a failure keeps its message, class, text and place', (t) => {
  const { problems } = one(
    '<failure message="m" type="T" file="a.c" line="3">m\n<![CDATA[x < &#27;]]></failure>',
  );
  const location = { file: 'a.c', line: 3 };
  t.eq(problems, [{ kind: 'failure', message: 'm', type: 'T', location, detail: 'x < &#27;' }]);
});

test('forbidden characters are repaired and colours dropped', (t) => {
  const { problems } = one('<failure message="\x1b[31ma&#27;[0m\x00&#x8;&#55357;&#56832;"/>');
  t.eq(problems[0].message, 'a\u2400\u2408😀');
});

test(
  'what cannot be read names the line and the cause',
  {
    params: [
      { xml: '<testsuite>\n<testcase name="a">', why: /^in:2: the XML is cut off inside <testcase>/ },
      { xml: '<?xml version="1.0"?>\n', why: /cut off/ },
      { xml: '> banner\n\n<testsuite>\n<a></b></testsuite>', why: /^in:4: the XML is malformed/ },
      { xml: '<!DOCTYPE html>\n<html></html>', why: /^in:2: it is not JUnit XML: its root is <html>/ },
      { xml: '<testsuite/>\nnot ok 1\n', why: /another format follows/ },
      { xml: '{"tests": 1}', why: /not TAP, JUnit XML or a tapframe event log/ },
      { xml: ' \n', why: /it is empty/ },
    ],
  },
  (t) => t.match(read(t.params.xml).error, t.params.why),
);

test('entities of a DOCTYPE are not expanded', (t) => {
  const doctype = '<!DOCTYPE testsuite [<!ENTITY word "expanded">]>';
  const { error, events } = read(doctype + suite('<testcase name="&word;"/>'));
  t.match(error, /the entity &word; is not one of XML's own/);
  t.eq(events, []);
  t.eq(read(doctype + suite('<testcase name="a"/>')).lines, ['passed a']);
});

test('nesting has a limit', (t) =>
  t.match(read('<testsuite>'.repeat(100_000)).error, /deeper than the limit/));

test('a failure counts after any number of other elements', (t) => {
  t.eq(one(`${'<step/>'.repeat(20_000)}<failure/>`).status, 'failed');
});

test('long output keeps its head and its tail', (t) => {
  const [{ text }] = one(`<system-out>head${'x'.repeat(1e6)}tail</system-out>`).output;
  t.match(text, /^headx+\n\[\.\.\. \d+ characters of output cut \.\.\.\]\nx+tail$/);
});

test('a text may be longer than a tag may be', (t) => {
  const long = 'x'.repeat(INPUT_LIMITS.xmlTag + 200_000);
  t.eq(one(`<system-out>${long}</system-out><failure><![CDATA[${long}]]></failure>`).status, 'failed');
  t.match(read(`<testsuite name="${long}"/>`).error, /a tag or comment is longer than the limit/);
});

test('durations', (t) => {
  const written = ['1.7e-05', '2,503.1', '0,25', '1.234,5', '1,234,567', '-3', 'NaN', '', '2s', '1e400'];
  t.eq(written.map(parseDuration), [0.017, 2503100, 250, 1234500, 1234567000, 0, 0, 0, 2000, 0]);
});

test('timestamps', (t) => {
  const noon = Date.UTC(2024, 0, 3, 12);
  const written = [
    '2024-01-03T12:00:00',
    '2024-01-03T 12:00:00.000000',
    '2024-01-03 12:00Z',
    '2024-01-03T13:00:00+0100',
  ];
  for (const text of [...written, 'Wed, 03 Jan 2024 12:00:00 GMT', String(noon / 1000)]) {
    t.soft.eq(parseTimestamp(text), noon, text);
  }
  t.eq(['soon', '01/03/2024', '2024-13-45'].map(parseTimestamp), [0, 0, 0]);
});
