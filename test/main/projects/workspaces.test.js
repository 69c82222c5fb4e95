import { test } from 'tapframe';
import { repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const PACKAGES = {
  'pkgs/web/package.json': { name: 'web', type: 'module', scripts: { test: 'WHO=web vitest run' } },
  'pkgs/web/a.test.js':
    "import { expect, test } from 'vitest'; test('web', () => expect([process.env.WHO, process.env.npm_package_name]).toEqual(['web', 'web']));",
  'pkgs/api/package.json': {
    name: 'api',
    scripts: { test: 'WHO=api jest' },
    jest: { globalSetup: './up.js', testPathIgnorePatterns: ['fixture'] },
  },
  'pkgs/api/up.js': "module.exports = () => { process.env.UP = 'api'; };",
  'pkgs/api/a.test.js':
    "test('api', () => expect([process.env.WHO, process.env.UP]).toEqual(['api', 'api']));",
  'pkgs/api/fixture.test.js': 'throw 1;',
  'pkgs/cli/package.json': { name: 'cli', scripts: { test: 'mocha' } },
  'pkgs/cli/test/a.js':
    "it('cli', () => require('assert').deepEqual([process.env.WHO, process.env.UP], [undefined, undefined]));",
  'pkgs/lib/package.json': { name: 'lib', scripts: { test: 'node --test' } },
  'pkgs/lib/a.test.js': "require('node:test')('lib', () => require('fs').statSync('a.test.js'));",
  'pkgs/old/package.json': { name: 'old' },
  'pkgs/old/a.test.js': "test('nobody runs this', () => {});",
};
const IDS = [
  '[api] pkgs/api/a.test.js > api',
  '[cli] pkgs/cli/test/a.js > cli',
  '[web] pkgs/web/a.test.js > web',
  'pkgs/lib/a.test.js > lib',
];

const workspace = (t, files) =>
  projectWith(t, repository, ['jest', 'vitest', 'mocha'], { ...PACKAGES, ...files });
const idsOf = ({ tests }) =>
  Object.values(tests)
    .map(({ id }) => id)
    .sort();

for (const [name, files] of Object.entries({
  'a script that runs them': {
    'package.json': { workspaces: ['pkgs/*'], scripts: { test: 'npm test -ws --if-present' } },
  },
  'no script': { 'package.json': {}, 'pnpm-workspace.yaml': '{ packages: [pkgs/*] } # all\n' },
})) {
  test(`with ${name}, each package with a runner is a project, and a stray file is named`, async (t) => {
    const run = await workspace(t, files).results(['--reporter=text']);
    t.eq([run.code, idsOf(run)], [0, IDS], run.stdout);
    t.match(run.stdout, 'Not run  1 test file that no project has: pkgs/old/a.test.js\n');
  });
}

test('--project and a path choose a package', async (t) => {
  const p = workspace(t, { 'package.json': { workspaces: ['pkgs/*'] } });
  t.eq(idsOf(await p.results(['--project=lib', '--project=cli'])), [IDS[1], IDS[3]]);
  t.eq(idsOf(await p.results(['pkgs/api/a.test.js'])), [IDS[0]]);
});

test('a damaged pnpm-workspace.yaml is named', async (t) => {
  const { code, stderr } = await workspace(t, {
    'package.json': {},
    'pnpm-workspace.yaml': 'packages: [a',
  }).run();
  t.eq(code, 2);
  t.match(stderr, /Cannot read pnpm-workspace.yaml: .*line 1/);
});

test("a script's calls run one after the other, each with its own variables", async (t) => {
  const source = `const fs = require('fs');
    it('holds the lock', async () => { fs.mkdirSync('lock'); await new Promise((r) => setTimeout(r, 200)); fs.rmdirSync('lock'); fs.appendFileSync('order', process.env.N); });`;
  const p = projectWith(t, repository, ['jest'], {
    'package.json': { scripts: { test: 'N=1 jest && N=2 jest' } },
    'a.test.js': source,
  });
  const { code, events } = await p.results(['--jobs=2']);
  t.eq([code, p.read('order'), events[0].files.toSorted()], [0, '12', ['[jest-2] a.test.js', 'a.test.js']]);
});
