// The same files under Jest and under tapframe, for each supported major version.
import { test } from 'tapframe';
import { sameVerdicts, TURN_COUNTER } from '../../helpers/runners.js';
import { problemOf, resultsOf, underJest, withJest } from './kit.js';
import { ES_MODULES, SNAPSHOTS, SUITE } from './suite.js';

const HEADERS = { 29: 'https://goo.gl/fbAQLP', 30: 'https://jestjs.io/docs/snapshot-testing' };
const TOPICS = {
  'the order and the failures of hooks': ['order.test.js'],
  'the forms of a test': ['forms.test.js'],
  'a rejection that a test handles later': ['early-rejection.test.js'],
  only: ['only.test.js'],
  'concurrent tests': ['concurrent.test.js'],
  'jest.retryTimes and jest.setTimeout': ['retry.test.js'],
  'files that declare nothing': ['empty.test.js', 'throws.test.js'],
  mocks: ['mocks.test.js'],
  'setup files and variables': ['settings.test.js'],
  jsdom: ['dom.test.js'],
  'a custom environment': ['custom.test.js'],
};

/** Declares the comparisons with the Jest that is installed in `folder`. */
export function compareWithJest(major, folder) {
  for (const [topic, files] of Object.entries(TOPICS)) {
    test(topic, async (t) => {
      const p = withJest(t, folder, SUITE);
      const ours = await p.results(files);
      const theirs = await underJest(p, ['--config=ci.config.js', ...files], { env: { FROM_SCRIPT: 'yes' } });
      await sameVerdicts(t, resultsOf(ours), theirs);
    });
  }

  test('as many promise turns pass after a hook', async (t) => {
    const p = withJest(t, folder, {
      'package.json': { jest: { transform: {} } },
      'a.test.js': `${TURN_COUNTER}
        const seen = [];
        beforeEach(() => { turnsSince(); });
        beforeEach(async () => { seen.push(turnsSince()); });
        test('counts', () => require('fs').writeFileSync(process.env.LOG, String([...seen, turnsSince()])));`,
    });
    await p.run([], { env: { LOG: 'ours.log' } });
    await underJest(p, [], { env: { LOG: 'theirs.log' } });
    t.match(p.read('theirs.log'), /^\d\d,\d\d$/);
    t.eq(p.read('ours.log'), p.read('theirs.log'));
  });

  test('a suite gets its results, whatever ran before each file', async (t) => {
    const p = withJest(t, folder, SUITE);
    const env = { DEBUG: 'tapframe:worker', RESTORES_MODULES: '1' };
    const ours = await p.results(['--jobs=1', '--reporter=text'], { env });
    t.eq(p.read('torn-down'), 'kept');
    const expected = await underJest(p, ['--config=ci.config.js'], { env: { FROM_SCRIPT: 'yes' } });
    t.eq(resultsOf(ours), expected);
    t.op(Object.keys(expected).length, '>', 60);
    for (const [name, result] of Object.entries(expected))
      t.eq([name, result === 'red'], [name, /red: |\(loading/.test(name)]);

    t.match(ours.stdout.split('\n')[0], new RegExp(`Jest ${major}\\..*ci\\.config\\.js`));
    const reasons = [...ours.stderr.matchAll(/is replaced: (.*)/g)].map(([, reason]) => reason);
    t.eq(
      // The worker that boots ahead lacks the variables of the script and of the global setup.
      reasons.filter((reason) => !/global setup/.test(reason)).slice(1),
      [],
    );
    t.eq(ours.tests['red: equality'].status, 'failed');
    const { location, message } = problemOf(ours, 'red: equality');
    const line = SUITE['forms.test.js'].split('\n').findIndex((text) => text.includes('b: [3]')) + 1;
    t.eq([location.file, location.line], ['forms.test.js', line]);
    t.match(message, /-\s+3,\n\+\s+2,/);
    t.eq(ours.tests['red: too few assertions'].status, 'failed');
    t.match(ours.tests['blocks past its timeout'].warnings[0].message, /kept the timer from firing/);
  });

  test('snapshots are written as Jest writes them, and not in CI', async (t) => {
    const stored = '__snapshots__/a.test.js.snap';
    const orphan = '__snapshots__/gone.test.js.snap';
    const files = {
      ...SNAPSHOTS,
      [stored]: SNAPSHOTS[stored](HEADERS[major]),
      [orphan]: SNAPSHOTS[stored](HEADERS[major]),
    };
    const [ours, theirs] = [withJest(t, folder, files), withJest(t, folder, files)];
    const texts = (p) => [p.read('a.test.js'), p.read(stored), p.exists(orphan)];
    const inCi = await ours.results([], { env: { CI: 'true' } });
    t.eq([inCi.statuses['cart > stored'], inCi.statuses['cart > overlaps 1']], ['failed', 'failed']);
    t.eq(texts(ours), [files['a.test.js'], files[stored], true]);
    const [run] = await Promise.all([ours.run(['--update-snapshots']), underJest(theirs, ['-u'])]);
    t.eq(run.code, 0, run.stdout);
    t.eq(texts(ours), texts(theirs));
    t.match(ours.read('a.test.js'), /toMatchInlineSnapshot\(`3`\)/);
  });

  test("ES modules run with the script's flag for Node", async (t) => {
    const p = withJest(t, folder, ES_MODULES);
    const expected = await underJest(p, [], { nodeFlags: ['--experimental-vm-modules'] });
    t.eq(resultsOf(await p.results(['--jobs=1'])), expected);
    t.eq(Object.values(expected).sort(), ['passed', 'passed', 'passed', 'red']);
  });
}
