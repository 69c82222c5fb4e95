import { chmodSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { judgeJunit } from '../../helpers/judges.js';
import { project, until } from '../../helpers/project.js';
import { ALL_REPORTS, agreedResult, posixOnly } from '../../worker/kit.js';

const HEAD = "import { test } from 'tapframe'; import { basename } from 'node:path';\n";
const runsIn = (folder) =>
  `${HEAD}import { value } from './lib.js';\ntest('runs', (t) => { t.eq(basename(process.cwd()), '${folder}'); t.eq(value(), 1); });`;
const LIB = 'export const value = () => 1;\n';
const MONOREPO = {
  'tapframe.config.json': { projects: ['packages/*'] },
  'packages/api/package.json': { name: '@shop/api' },
  'packages/api/a.test.js': runsIn('api'),
  'packages/api/lib.js': LIB,
  'packages/web/package.json': { name: 'web' },
  'packages/web/a.test.js': runsIn('web'),
  'packages/web/lib.js': LIB,
  'packages/docs/README.md': '',
};
const [API, WEB] = ['[@shop/api] packages/api/a.test.js > runs', '[web] packages/web/a.test.js > runs'];

async function statusesById(p, args = [], options = undefined) {
  const { events } = await p.results(args, options);
  return Object.fromEntries(
    events.filter(({ type }) => type === 'test:end').map(({ id, status }) => [id, status]),
  );
}

test('one pool and one report, each project in its root', async (t) => {
  const p = project(t, { ...MONOREPO, 'packages/web/lib.js': LIB.replace('1', '2') });
  const outcome = await p.run([...ALL_REPORTS, '--jobs=1', '--reporter=github=github.txt'], {
    env: { DEBUG: 'tapframe:worker' },
  });
  const { junit, text, code } = agreedResult(t, p, outcome);
  t.eq([code, outcome.stderr.match(/started/g).length], [1, 1]);
  t.eq(
    junit.cases.map(({ classname, file, line, outcome }) => [classname, file, line, outcome]),
    [
      ['[@shop/api] packages/api/a.test.js', 'packages/api/a.test.js', '3', 'passed'],
      ['[web] packages/web/a.test.js', 'packages/web/a.test.js', '3', 'failed'],
    ],
  );
  t.match(text, 'Rerun: npx tapframe --jobs 1 --project web packages/web/a.test.js:3');
  t.match(text, 't.eq(value(), 1)');
  t.match(p.read('github.txt'), 'file=packages/web/a.test.js,');
  t.eq(await statusesById(p, ['--failed']), { [WEB]: 'failed' });
});

test('--project, paths and list choose across them', async (t) => {
  const p = project(t, MONOREPO);
  const listed = async (...args) => (await p.run(['list', ...args])).stdout.trim().split('\n');
  t.eq(await listed(), [API, WEB]);
  t.eq(await listed('--project=web'), [WEB]);
  t.eq(await listed('packages'), [API, WEB]);
  t.eq(await listed('packages/api'), [API]);
  t.eq(await listed('packages/web/a.test.js:3'), [WEB]);
  t.eq(await listed('packages/*/a.test.js', '--project', '@shop/api'), [API]);
  const [entry] = JSON.parse((await p.run(['list', '--json', '--project=web'])).stdout);
  t.eq([entry.id, entry.file, entry.project], [WEB, 'packages/web/a.test.js', 'web']);
});

test("settings come from the run, the project's folder, its entry and the flags, in that order", async (t) => {
  const tries = `${HEAD}test('tries', (t) => t.fail(String(globalThis.preloaded)));`;
  const p = project(t, {
    'tapframe.config.json': {
      retries: 1,
      import: './root.js',
      projects: ['a', 'b', { name: 'c', root: 'c', retries: 3, include: 'checks/*.js' }],
    },
    'root.js': "globalThis.preloaded = 'root';",
    'a/x.test.js': tries,
    'b/x.test.js': tries,
    'b/package.json': { tapframe: { retries: 2, import: './own.js', jobs: 7 } },
    'b/own.js': "globalThis.preloaded = 'own';",
    'c/checks/x.js': tries,
    'c/tapframe.config.json': { retries: 2 },
  });
  const seen = async (args) =>
    (await p.results(['--jobs=1', ...args])).events.flatMap(
      ({ type, project, failedAttempts = [], problems }) =>
        type === 'test:end'
          ? [`${project} ${failedAttempts.length} ${/root|own/.exec(problems[0].message)}`]
          : [],
    );
  t.eq(await seen([]), ['a 1 root', 'b 2 own', 'c 3 root']);
  t.eq(await seen(['--retries=0']), ['a 0 root', 'b 0 own', 'c 0 root']);
});

test('a project that shares its process, or has globals, leaves nothing to another', async (t) => {
  const clean = `${HEAD}test('clean', (t) => t.eq([globalThis.left, typeof it], [undefined, 'undefined']));`;
  const p = project(t, {
    'tapframe.config.json': {
      projects: [
        { name: 'a', root: 'a', isolate: 'none', globals: true },
        'b',
        { name: 'c', root: 'c', isolate: 'none' },
      ],
    },
    'a/1.test.js': "before(() => { globalThis.left = 1; }); after(() => console.log('closed'));",
    'a/2.test.js': "it('shares', () => { if (!globalThis.left) throw new Error('not shared'); });",
    'b/1.test.js': clean,
    'c/1.test.js': clean,
  });
  const { code, counts, stdout } = await p.results(['--jobs=1', '--verbose']);
  t.eq([code, counts.passed], [0, 3], stdout);
  t.match(stdout, 'closed');
});

test("programs run in their project's root, and an outputFile starts there", posixOnly, async (t) => {
  const p = project(t, {
    'tapframe.config.json': { projects: [{ name: 'sh', root: 'tools', programs: [{ include: 't/*.t' }] }] },
    'tools/t/a.t': '#!/bin/sh\necho 1..1; test -d t && echo ok 1 - in its root',
    'tools/a.test.js': `${HEAD}test('logs', { outputFile: 'out.log' }, () => {});`,
  });
  chmodSync(p.path('tools/t/a.t'), 0o755);
  t.eq(await statusesById(p), {
    '[sh] tools/a.test.js > logs': 'passed',
    '[sh] tools/t/a.t > in its root': 'passed',
  });
  t.match(p.read('tools/out.log'), '[sh] tools/a.test.js > logs');
});

describe('one file in two projects', () => {
  const twice = (t, body) =>
    project(t, {
      'tapframe.config.json': { projects: ['one', 'two'].map((name) => ({ name, import: `./${name}.js` })) },
      'one.js': "globalThis.side = 'one';",
      'two.js': "globalThis.side = 'two';",
      'a.test.js': `${HEAD}test('x', (t) => { ${body} });`,
    });

  test('has a result in each', async (t) => {
    const p = twice(t, "t.eq(side, 'one');");
    t.eq(await statusesById(p, ['a.test.js']), {
      '[one] a.test.js > x': 'passed',
      '[two] a.test.js > x': 'failed',
    });
    t.eq(await statusesById(p, ['--failed']), { '[two] a.test.js > x': 'failed' });
  });

  test('keeps the snapshots that either uses', async (t) => {
    const p = twice(t, "t.snapshot('same'); t.snapshot(side, side);");
    const headings = () => p.read('a.test.js.snap').match(/^##.*/gm).toSorted();
    for (const args of [[], ['--update-snapshots'], ['--update-snapshots', '--project=one']]) {
      t.eq((await p.run(args)).code, 0);
      t.eq(headings(), ['## "x" "one"', '## "x" "two"', '## "x" 1']);
    }
    p.write({ 'a.test.js': `${HEAD}test('x', (t) => t.snapshot('same'));` });
    await p.run(['--update-snapshots']);
    t.eq(headings(), ['## "x" 1']);
  });

  test('is red if they want different values for one snapshot', { params: [1, 2] }, async (t) => {
    const { code, stdout } = await twice(t, 't.snapshot(side);').run([
      '--update-snapshots',
      `--jobs=${t.params}`,
    ]);
    t.ne(code, 0);
    t.match(stdout, 'Two projects have different values');
  });
});

test('shards and their coverage add up across projects', async (t) => {
  const p = project(t, {
    ...MONOREPO,
    'packages/web/tapframe.config.json': { coverageExclude: 'generated.js' },
    'packages/web/generated.js': LIB,
    'packages/api/unused.js': LIB,
  });
  const measured = () => p.read('coverage/lcov.info').match(/^SF:.*/gm);
  for (const shard of [1, 2])
    t.eq(
      (await p.run([`--shard=${shard}/2`, '--coverage', `--reporter=junit=results/${shard}.xml`])).code,
      0,
    );
  t.eq((await p.run(['report', 'results', '--coverage', '--reporter=junit=all.xml'])).code, 0);
  t.eq(
    judgeJunit(p.read('all.xml')).cases.map(({ classname, name }) => `${classname} > ${name}`),
    [API, WEB],
  );
  t.eq(measured(), ['SF:packages/api/lib.js', 'SF:packages/api/unused.js', 'SF:packages/web/lib.js']);
  t.eq((await p.run(['--coverage', '--project=web', '--coverage-threshold=100'])).code, 0);
  t.eq(measured(), ['SF:packages/web/lib.js']);
});

test('watch reruns the project that a change affects', async (t) => {
  const p = project(t, MONOREPO);
  const { child, output, done } = p.start(['--watch', '--reporter=tap13'], { input: null });
  await until(t, () => output.stderr.endsWith('q quit\n'));
  output.stdout = output.stderr = '';
  p.write({ 'packages/web/lib.js': LIB.replace('1', '2') });
  await until(t, () => output.stderr.endsWith('q quit\n') && /^1\.\./m.test(output.stdout));
  t.eq(output.stdout.match(/^(not )?ok.*/gm), [`not ok 1 - ${WEB}`]);
  child.stdin.write('q');
  t.eq((await done).code, 1);
});

test('tests and settings that the projects miss are warnings in every format', async (t) => {
  const p = project(t, {
    ...MONOREPO,
    'tapframe.config.json': { projects: ['packages/*', { name: 'empty', root: 'packages/docs' }] },
    'packages/web/tapframe.config.json': { maxWarnings: 0 },
    'e2e/a.test.js': '',
  });
  const outcome = await p.run([...ALL_REPORTS, '--reporter=html=out.html', '--reporter=github=github.txt']);
  const { code, text } = agreedResult(t, p, outcome);
  t.eq(code, 0);
  for (const report of [
    text,
    outcome.stdout,
    p.read('junit.xml'),
    p.read('out.html'),
    p.read('github.txt'),
    (await p.run(['report'])).stdout,
  ])
    for (const said of [
      'in no project did not run: e2e/a.test.js',
      'has no test files',
      'holds only for a whole run',
    ])
      t.match(report, said);
});

const REFUSED = [
  [{ projects: ['apps/*'] }, [], /"apps\/\*" under "projects" matches no folder/],
  [{ projects: [] }, [], /Make it a list of folder globs/],
  [{ projects: [{ root: 'packages' }] }, [], /tapframe.config.json:1: this project has no usable "name"/],
  [{ projects: [{ name: 'a', root: 'absent' }] }, [], /root of the project "a", absent, is not a folder/],
  [{ projects: [{ name: 'a', jobs: 2 }] }, [], /"jobs" holds for a whole run/],
  [{ projects: [{ name: 'a', timout: 2 }] }, [], /Did you mean "timeout"/],
  [{ projects: ['packages/*', { name: 'web' }] }, [], /Two projects are called "web"/],
  [{ projects: ['packages/*'] }, ['--project=wob'], /Did you mean web\?/],
  [{ projects: ['packages/web'] }, ['packages/api/a.test.js'], /is in none of the projects/],
  [{}, ['--project=web'], /has no projects/],
];

for (const [config, args, message] of REFUSED) {
  test(`refuses: ${message.source}`, async (t) => {
    const { code, stderr } = await project(t, { ...MONOREPO, 'tapframe.config.json': config }).run(args);
    t.eq(code, 2);
    t.match(stderr, message);
  });
}
