import fc from 'fast-check';
import { test } from 'tapframe';
import { mergeCommand } from '../../../src/main/cli/merge-command.ts';
import { judgeJunit, parseXml } from '../../helpers/judges.js';
import { project } from '../../helpers/project.js';

const suite = (name, content, attributes = '') =>
  `<testsuite name="${name}" ${attributes}>${content}</testsuite>`;
const escaped = (text) => text.replace(/[&<>"\r\n\t]/g, (character) => `&#${character.charCodeAt(0)};`);

async function merge(t, ...documents) {
  const p = project(t, Object.fromEntries(documents.map((document, index) => [`in/${index}.xml`, document])));
  await mergeCommand([p.path('in')], p.path('out.xml'));
  return p.read('out.xml');
}

test('any text comes through unchanged', async (t) => {
  const awkward = fc.constantFrom(
    '&',
    '&amp;',
    '&nbsp;',
    '&#27;',
    '<',
    ']]>',
    '"',
    "'",
    ' ',
    '\n',
    '\r',
    '\t',
    '\u00a0',
    '\u2028',
    '\u1673',
    '\u167338_',
    'é',
    '😀',
    'x',
    '_',
  );
  const texts = fc.sample(fc.string({ unit: awkward, minLength: 1 }), { seed: 7, numRuns: 200 });
  const documents = texts
    .map(escaped)
    .map((text) =>
      suite(text, `<testcase name="${text}"><failure message="${text}">${text}</failure></testcase>`),
    );
  const { suites } = judgeJunit(await merge(t, ...documents));
  const found = suites.map(({ name, cases: [each] }) => [name, each.name, each.message, each.text]);
  t.eq(
    found,
    texts.map((text) => [text, text, text, text]),
  );
});

test("each tool's elements and attributes are kept", async (t) => {
  const content =
    '<testcase name="a" x:retries="2"><flakyError>text <stackTrace>at</stackTrace> more</flakyError><x:own/></testcase>';
  const document = `<testsuites xmlns:x="urn:x" uuid="7"><properties/>${suite('s', content, 'hostname="h"')}</testsuites>`;
  const merged = await merge(t, document, suite('other', ''));
  const { attributes, children } = parseXml(merged);
  t.assert(merged.includes(content), merged);
  t.eq(
    [attributes['xmlns:x'], attributes.uuid, children[0].name, children[1].attributes.hostname],
    ['urn:x', '7', 'properties', 'h'],
  );
});

test('suites of one name keep their own file, and counts are true', async (t) => {
  const { suites, counts } = judgeJunit(
    await merge(
      t,
      suite('s', '<testcase name="a"><error/></testcase>', 'file="a.js" tests="9" errors="0"'),
      suite('s', '<testcase name="b"><skipped/></testcase>', 'file="b.js" failures="4"'),
      '<testsuites><testcase name="loose"><failure/></testcase></testsuites>',
    ),
  );
  t.eq(
    suites.map(({ file }) => file),
    ['a.js', 'b.js', undefined],
  );
  t.eq(counts, { total: 3, passed: 0, failed: 1, errors: 1, skipped: 1 });
});

test('a failure that only a count shows is not counted away', async (t) => {
  const merged = await merge(t, suite('s', '', 'errors="1"'), '<testsuites failures="2"/>');
  t.eq(judgeJunit(merged).counts.errors, 2);
});

test('other encodings and forbidden characters come out as valid UTF-8', async (t) => {
  const document = suite('s', '<testcase name="é\x1b[31m\x01"/>');
  const latin1 = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${document}`, 'latin1');
  const merged = await merge(t, latin1, Buffer.from(`\ufeff${document}`, 'utf16le'));
  t.eq(
    judgeJunit(merged).cases.map(({ name }) => name),
    ['é\u2401', 'é\u2401'],
  );
});

test('every bad input is named, and the old output stays', async (t) => {
  const bad = {
    'empty.xml': '',
    'cut.xml': '<testsuite><testcase',
    'page.xml': '<!DOCTYPE html><html/>',
    'a.tap': '1..0\n',
  };
  const p = project(t, { ...bad, 'good.xml': suite('s', ''), 'out.xml': 'old' });
  const names = [...Object.keys(bad), 'gone.xml', 'none/*.xml'];
  const { code, stderr } = await p.run(['merge', '-o', 'out.xml', 'good.xml', ...names]);
  for (const name of names) t.soft.assert(stderr.includes(`${name}:`), stderr);
  t.eq([code, p.read('out.xml')], [2, 'old']);
});

test('a rerun doubles nothing', {
  params: { inputs: [['.'], ['*.xml'], ['a.xml', 'all.xml']] },
}, async (t) => {
  const p = project(t, { 'a.xml': suite('s', '<testcase name="a"><failure/></testcase>') });
  t.eq((await p.run(['merge', '-o', 'all.xml', '*.xml'])).code, 0);
  const first = p.read('all.xml');
  t.eq((await p.run(['merge', '-o', 'all.xml', ...t.params.inputs])).code, 0);
  t.eqStr(p.read('all.xml'), first);
});

test("another tool's report is read before it is replaced", async (t) => {
  const p = project(t, {
    'a.xml': suite('s', '<testcase name="a"><failure/></testcase>'),
    'b.xml': suite('s', '<testcase name="a"/>'),
  });
  await p.run(['merge', '-o', 'a.xml', '*.xml']);
  t.eq(
    judgeJunit(p.read('a.xml')).cases.map(({ outcome }) => outcome),
    ['failed', 'passed'],
  );
});
