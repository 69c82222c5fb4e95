// A project below the root of its repository. Real git makes the repositories.
import { renameSync, rmSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { project } from '../../helpers/project.js';
import { PRICE, readLcov } from '../coverage/kit.js';

const SHOP = {
  'src/price.ts': PRICE,
  'shots/a.png': '',
  'a.test.ts': `import { beforeAll, test } from 'tapframe';
    import { gross } from './src/price.ts';
    beforeAll((t) => t.attach('src/price.ts'));
    test('shows', { retries: 1 }, (t) => { t.attach('shots/a.png'); t.attach('../logo.png'); t.eq(gross({ net: 1 }, true), 0); });`,
};
const cwd = 'packages/shop';

async function git(t, p, ...args) {
  const settings = [
    'user.name=a',
    'user.email=a@example.com',
    'protocol.file.allow=always',
    'commit.gpgsign=false',
  ];
  const { code, stderr } = await p.spawn('git', [...settings.flatMap((each) => ['-c', each]), ...args]).done;
  t.eq(code, 0, '%s', stderr);
}

/** Makes a repository in `root`, with the project in packages/shop. */
async function monorepo(t, root = '.') {
  const files = Object.entries(SHOP).map(([name, text]) => [`${root}/${cwd}/${name}`, text]);
  const p = project(t, { ...Object.fromEntries(files), [`${root}/packages/logo.png`]: '' });
  await t.call(git, p, 'init', '-q', root);
  await t.call(git, p, '-C', root, 'add', 'packages');
  await t.call(git, p, '-C', root, 'commit', '-qm', 'Start');
  return p;
}

const attachmentsIn = (xml) => [...new Set(xml.match(/(?<=\[\[ATTACHMENT\|).*?(?=\]\])/g))].sort();
const attachments = (folder) => [
  `${folder}/logo.png`,
  `${folder}/shop/shots/a.png`,
  `${folder}/shop/src/price.ts`,
];

/** Runs the project in `folder`, and expects paths that start with `packages`. */
async function expectPaths(t, p, folder, packages, env) {
  await p.run(['--coverage', '--reporter=junit=junit.xml'], { cwd: folder, env });
  t.eq(attachmentsIn(p.read(`${folder}/junit.xml`)), attachments(packages));
  t.match(p.read(`${folder}/coverage/cobertura-coverage.xml`), `filename="${packages}/shop/src/price.ts"`);
  t.eq(Object.keys(readLcov(p, `${folder}/coverage/lcov.info`)), ['src/price.ts']);
}

describe('Cobertura and attachments start at the root', () => {
  test('of a clone', async (t) => t.call(expectPaths, await monorepo(t), cwd, 'packages'));

  test('of a worktree, also one inside its repository', async (t) => {
    const p = await monorepo(t);
    await t.call(git, p, 'worktree', 'add', '-q', 'trees/next');
    await t.call(expectPaths, p, `trees/next/${cwd}`, 'packages');
  });

  test('of the repository around a submodule', async (t) => {
    const p = await monorepo(t, 'origin');
    await t.call(git, p, 'init', '-q');
    await t.call(git, p, 'submodule', '-q', 'add', p.path('origin'), 'libs/our lib');
    await t.call(expectPaths, p, `libs/our lib/${cwd}`, 'libs/our lib/packages');
    await t.call(expectPaths, p, `origin/${cwd}`, 'packages');
  });

  test("of the CI system's checkout, where there is no .git", async (t) => {
    const p = await monorepo(t);
    rmSync(p.path('.git'), { recursive: true });
    await t.call(expectPaths, p, cwd, 'packages', { CI_PROJECT_DIR: p.root });
    await t.call(expectPaths, p, cwd, 'packages', { BUILD_SOURCESDIRECTORY: p.root });
  });

  test("of the clone, if the CI system's folder is somewhere else", async (t) => {
    const p = await monorepo(t);
    await t.call(expectPaths, p, cwd, 'packages', { CI_PROJECT_DIR: p.path('node_modules') });
  });
});

describe('report', () => {
  const junitOf = async (p, folder, ...inputs) =>
    attachmentsIn((await p.run(['report', ...inputs, '--reporter=junit'], { cwd: folder })).stdout);

  test("gives the same paths for a shard's log, in any folder and through any format", async (t) => {
    const p = await monorepo(t);
    const [log, junit, again] = ['1.jsonl', 'junit.xml', 'again.jsonl'].map(p.path);
    await p.run(['--shard=1/1', '--coverage', `--reporter=events=${log}`, `--reporter=junit=${junit}`], {
      cwd,
    });
    await p.run(['report', log, `--reporter=events=${again}`], { cwd: 'packages' });
    for (const folder of [cwd, '.', 'packages'])
      for (const input of [log, junit, again])
        t.eq(await junitOf(p, folder, input), attachments('packages'), '%s in %s', input, folder);

    rmSync(p.path(`${cwd}/coverage/cobertura-coverage.xml`));
    await p.run(['report', '--coverage'], { cwd });
    t.match(p.read(`${cwd}/coverage/cobertura-coverage.xml`), 'filename="packages/shop/src/price.ts"');

    renameSync(p.path('.git'), p.path('.gone'));
    t.eq(await junitOf(p, '.', log), attachments('packages'), 'in a job with no checkout');
  });

  test('takes a log that names no folder for one of this project', async (t) => {
    const p = await monorepo(t);
    const { stdout } = await p.run(['--reporter=events'], { cwd });
    p.write({ 'old.jsonl': stdout.replace(`,"folder":"${cwd}"`, '') });
    t.assertFalse(p.read('old.jsonl').includes('"folder"'));
    t.eq(await junitOf(p, cwd, p.path('old.jsonl')), attachments('packages'));
  });

  test("keeps another tool's paths, unless only the project has the file", async (t) => {
    const p = await monorepo(t);
    const kept = ['/var/b.png', 'C:\\b.png', 'https://example.com/b.png', 'other/b.png'];
    const lines = [...kept, 'shots/a.png'].map((path) => `[[ATTACHMENT|${path}]]\n`).join('');
    p.write({
      'other.xml': `<testsuite name="s"><testcase name="c"><system-out>${lines}</system-out></testcase></testsuite>`,
    });
    t.eq(await junitOf(p, cwd, p.path('other.xml')), [...kept, 'packages/shop/shots/a.png']);
  });
});

test('lcov has no count that Sonar cannot read', async (t) => {
  const p = project(t, SHOP);
  await p.run(['--coverage']);
  const data = JSON.parse(p.read('coverage/tapframe-coverage.json'));
  data.files[0].s[0] = 2 ** 31;
  data.files[0].b[0][0] = 2 ** 40;
  p.write({ 'coverage/tapframe-coverage.json': data });
  await p.run(['report', '--coverage']);
  const { lines, branches } = readLcov(p)['src/price.ts'];
  t.eq([lines[6], lines[7], branches[0]], [1e9, 2, 1e9]);
});
