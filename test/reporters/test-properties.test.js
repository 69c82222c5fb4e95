import { describe, test } from 'tapframe';
import { judgeJunit, judgeTap } from '../helpers/judges.js';
import { project } from '../helpers/project.js';
import { read } from '../results/readers/reading.js';

const FILES = {
  'a.test.js': `import { beforeAll, test } from 'tapframe';
    beforeAll((t) => t.property('database', 'postgres 17'));
    test('passes', (t) => { t.property('issue', 'A-1'); t.property('issue', 'A-2'); t.property('a: "<b>" # c', 42); });
    test('fails', (t) => { t.property('owner', 'shop'); t.fail(); });`,
};
const OF_PASSES = [
  { name: 'issue', value: 'A-1' },
  { name: 'issue', value: 'A-2' },
  { name: 'a: "<b>" # c', value: '42' },
];
const OF_FILE = [{ name: 'database', value: 'postgres 17' }];

describe('t.property', () => {
  test('reaches every format, and reads back from each', async (t) => {
    const p = project(t, FILES);
    const formats = ['junit', 'junit-strict', 'tap', 'tap13', 'ctrf', 'events'];
    const { stdout } = await p.run([...formats, 'html'].map((name) => `--reporter=${name}=out.${name}`));
    const { cases, suites } = judgeJunit(p.read('out.junit'));
    t.eq([cases[0].properties, suites[0].properties], [OF_PASSES, OF_FILE]);
    t.eq(judgeTap(p.read('out.tap')).points[0].diag.properties, {
      issue: ['A-1', 'A-2'],
      'a: "<b>" # c': '42',
    });
    t.match(p.read('out.html'), '<span class="quiet">issue:</span> A-1');
    t.match(stdout, 'owner: shop');
    for (const name of formats) {
      const { cases, events, lines } = read(p.read(`out.${name}`));
      t.eq(lines, ['passed passes', 'failed fails'], name);
      t.eq(
        cases.map(({ properties }) => properties),
        [OF_PASSES, [{ name: 'owner', value: 'shop' }]],
        name,
      );
      t.eq(events.find(({ type }) => type === 'file:end').properties, OF_FILE, name);
    }
  });

  test('refuses a name that JUnit reports use', async (t) => {
    const p = project(t, {
      'a.test.js': "import { test } from 'tapframe'; test('a', (t) => t.property('warning', 'x'));",
    });
    t.match(
      (await p.results()).tests.a.problems[0].message,
      /^t\.property\(\) cannot take the name 'warning'/,
    );
  });
});

test("report keeps the properties of another tool's root, suites and cases", async (t) => {
  const p = project(t, {
    'in.xml': `<testsuites><properties><property name="build" value="7"/></properties>
      <testsuite name="pytest"><properties><property name="python" value="3.13"/></properties>
        <testcase name="a"><properties><property name="steps">one &amp; two</property></properties></testcase>
      </testsuite></testsuites>`,
  });
  const { suites, cases } = judgeJunit((await p.run(['report', 'in.xml', '--reporter=junit'])).stdout);
  t.eq(suites[0].properties, [
    { name: 'build', value: '7' },
    { name: 'python', value: '3.13' },
  ]);
  t.eq(cases[0].properties, [{ name: 'steps', value: 'one & two' }]);
});
