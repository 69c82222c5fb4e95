import { pathToFileURL } from 'node:url';
import { describe, test } from 'tapframe';
import { cli, project } from '../../helpers/project.js';
import { repository, testFile } from './repository.js';

const FILES = {
  'a.js': 'export const a = () => 1;',
  'c.js': 'export const c = () => 1;',
  'a.test.js': testFile("import { a } from './a.js';", 'a();'),
  'b.test.js': testFile("import './a.js';"),
  'c.test.js': testFile("import { c } from './c.js';", 'c();'),
};

describe('a run of changed files', { timeout: 120_000 }, () => {
  test('passes when nothing is affected, and so do list and report', async (t) => {
    const p = repository(t, FILES);
    const { code, stdout } = await p.run(['--changed', '--reporter=text', '--reporter=events=log.jsonl']);
    t.eq(code, 0);
    t.match(stdout, '0 files changed since the last commit: 3 of 3 test files left out.');
    const report = await p.run(['report', 'log.jsonl']);
    t.eq(report.code, 0);
    t.match(report.stdout, '3 of 3 test files left out');
    p.reset();
    const list = await p.run(['list', '--changed']);
    t.eq([list.code, list.stdout], [0, '']);
  });

  test('the JUnit of a run that selected nothing passes too', async (t) => {
    const p = repository(t, FILES);
    await p.run(['--changed', '--reporter=junit=out/one.xml', '--reporter=junit-strict=out/folder/']);
    await p.run(['merge', '-o', 'out/merged.xml', 'out/one.xml']);
    for (const input of ['one.xml', 'folder', 'merged.xml'])
      t.eq((await p.run(['report', `out/${input}`])).code, 0, input);
    p.write({ 'out/other.xml': '<testsuites/>' });
    t.eq((await p.run(['report', 'out/one.xml', 'out/other.xml'])).code, 3);
  });

  test('--changed-since starts at the merge base', async (t) => {
    const p = repository(t, FILES);
    p.git('branch', 'topic');
    p.touch('c.js');
    p.commit();
    p.git('checkout', 'topic');
    p.touch('a.js');
    p.commit();
    const { stdout, stderr } = await p.run(['list', '--changed-since', 'main']);
    t.eqStr(stdout, 'a.test.js > t\nb.test.js > t\n');
    t.eqStr(
      stderr,
      '1 file changed since main: 1 of 3 test files left out\n2 selected because a.js changed\n',
    );
    p.write({ 'tapframe.config.json': { changedSince: 'main' } });
    t.eq((await p.selection([])).changed.since, 'main');
    t.eq((await p.selection(['--no-changed'])).changed, undefined);
  });

  test("shards agree despite each other's reports, and no threshold is judged", async (t) => {
    const p = repository(t, FILES);
    p.touch('a.js');
    const coverage = ['--coverage', '--coverage-threshold=100'];
    for (const n of [1, 2, 3]) {
      const args = ['--changed', `--shard=${n}/3`, `--reporter=events=shard-${n}.jsonl`, ...coverage];
      t.eq((await p.run(args)).code, 0);
    }
    const { code, stdout } = await p.run(['report', 'shard-*.jsonl', ...coverage]);
    t.eq(code, 0, stdout);
    t.match(stdout, /1 of 3 test files left out[\s\S]*PASS 2 tests/);
    p.reset();
    p.touch('a.js');
    const command = `"$0" "$1" --changed ${coverage.join(' ')} > out.txt`;
    t.eq((await p.spawn('sh', ['-c', command, process.execPath, cli]).done).code, 0);
    t.match(p.read('out.txt'), '1 of 3 test files left out');
  });

  test('before the first commit, everything is new', async (t) => {
    const p = repository(t, FILES);
    p.git('update-ref', '-d', 'HEAD');
    t.eq((await p.selection()).names, ['a', 'b', 'c']);
  });

  test('is refused with the remedy', async (t) => {
    const refusal = async (p, args, options) => {
      const { code, stderr } = await p.run(args, options);
      t.eq(code, 2, stderr);
      return stderr;
    };
    const bare = project(t, FILES);
    const outside = { env: { GIT_CEILING_DIRECTORIES: bare.path('..') } };
    t.match(await refusal(bare, ['--changed'], outside), 'needs a git repository');
    const p = repository(t, FILES);
    t.match(await refusal(p, ['--changed'], { env: { PATH: p.root } }), 'Install git');
    t.match(await refusal(p, ['--changed-since=--output=x']), 'no such branch, tag or commit');
    p.git('checkout', '-b', 'topic');
    p.touch('a.js');
    p.commit();
    p.git('clone', '--depth=1', '--no-single-branch', pathToFileURL(p.root).href, 'clone');
    t.match(
      await refusal(p, ['--changed-since=origin/main'], { cwd: 'clone' }),
      /lacks the commit[\s\S]*--unshallow/,
    );
    t.match(await refusal(p, ['--changed-since=main'], { cwd: 'clone' }), 'Write origin/main.');
  });
});
