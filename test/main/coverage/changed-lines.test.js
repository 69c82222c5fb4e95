import { execFileSync } from 'node:child_process';
import { renameSync, rmSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { project, repository } from '../../helpers/project.js';
import { inShards, suite, toolProject } from './comparisons.js';
import { coverageCases, PRICE, SHOP, SLOW } from './kit.js';

const SINCE = '--coverage-since=main';
const EDITED = PRICE.replace('1.07', '1.05')
  .replace('-item.net', '0 - item.net')
  .replace('net: number', 'net: 1 | 2');
const NEW =
  'export function vat(): string {\n  const text = "<b>```</b>";\n  return `::error::$' + '{text}`;\n}\n';

/** Commits the project on main, and goes on in a branch. */
function onBranch(p) {
  const identity = ['-c', 'user.name=t', '-c', 'user.email=t@example.com'];
  p.git = (...args) =>
    execFileSync('git', [...identity, ...args], { cwd: p.root, stdio: 'pipe', encoding: 'utf8' });
  p.commit = () => p.git('add', '-A') + p.git('commit', '-m', 'work');
  p.write({ '.gitignore': 'node_modules\ncoverage\nresults\n.events.jsonl\nout.*\n' });
  p.git('init', '-b', 'main');
  p.commit();
  p.git('checkout', '-b', 'work');
  return p;
}

function changedIn({ events }) {
  const { covered, total, uncovered } = events.at(-1).coverage.changed;
  return [`${covered}/${total}`, ...uncovered.map(({ file, line }) => `${file}:${line}`)];
}

describe('the coverage of changed lines', SLOW, () => {
  const ALL = ['1/4', 'src/new.ts:2', 'src/new.ts:3', 'src/price.ts:13'];
  function edited(t) {
    const p = onBranch(project(t, SHOP));
    p.write({ 'src/price.ts': EDITED });
    p.commit();
    p.write({ 'src/new.ts': NEW });
    return p;
  }

  test('has committed and new lines, and leaves the repository as it is', async (t) => {
    const p = edited(t);
    const status = p.git('status', '--porcelain') + p.git('count-objects');
    const run = await p.results([SINCE, '--coverage-threshold=changed=26']);
    t.eq([run.code, coverageCases(run), changedIn(run)], [1, ['(coverage of changed lines)'], ALL]);
    t.match(run.stdout, 'Changed lines that no test ran (3)\n  src/new.ts:2-3\n  src/price.ts:13\n');
    t.match(run.stdout, 'Coverage 25% (1 of 4) of the lines changed since main are covered.');
    t.eq((await p.run([SINCE, '--coverage-threshold=changed=25'])).code, 0);
    t.eq(p.git('status', '--porcelain') + p.git('count-objects'), status);
  });

  test('starts at the merge base, and is met with no line that can run', async (t) => {
    const p = onBranch(project(t, SHOP));
    p.git('checkout', 'main');
    p.write({ 'src/price.ts': EDITED });
    p.commit();
    p.git('checkout', 'work');
    p.write({ 'src/price.ts': `// A comment.\n${PRICE}` });
    const run = await p.results([SINCE, '--coverage-threshold=changed=100']);
    t.eq([run.code, changedIn(run)], [0, ['0/0']]);
  });

  test('of a moved file are those that were edited, committed or not', async (t) => {
    const name = 'src/pr "é" ice.ts';
    const p = onBranch(project(t, { ...SHOP, 'src/old.ts': `${PRICE}// Another.\n` }));
    renameSync(p.path('src/old.ts'), p.path(name));
    p.write({ [name]: `${PRICE.replace('1.19', '1.2')}// Another.\n` });
    t.eq(changedIn(await p.results([SINCE])), ['0/1', `${name}:9`]);
    p.commit();
    p.git('config', 'diff.renames', 'false');
    p.git('config', 'diff.interHunkContext', '9');
    t.eq(changedIn(await p.results([SINCE])), ['0/1', `${name}:9`]);
  });

  test('is judged with --changed, which leaves the other thresholds out', async (t) => {
    const p = edited(t);
    rmSync(p.path('src/new.ts'));
    p.git('checkout', 'main');
    p.write({
      'tapframe.config.json': { coverageThreshold: 'lines=100' },
      'c.test.ts': SHOP['a.test.ts'].replace(/import \{ gross.*|gross\(.*/g, ''),
    });
    p.git('add', 'tapframe.config.json', 'c.test.ts');
    p.git('commit', '-m', 'more');
    p.git('checkout', 'work');
    p.git('rebase', 'main');
    const run = await p.results(['--coverage', '--changed-since=main', '--coverage-threshold=changed=100']);
    t.eq([coverageCases(run), changedIn(run)], [['(coverage of changed lines)'], ['1/2', 'src/price.ts:13']]);
    t.match(
      run.stdout,
      'The coverage thresholds of the run are not judged, since --changed leaves test files out.',
    );
    p.write({ 'src/new.ts': NEW });
    const uncommitted = await p.results(['--coverage', '--changed', '--coverage-threshold=changed=100']);
    t.eq([uncommitted.code, changedIn(uncommitted)], [1, ['0/2', 'src/new.ts:2', 'src/new.ts:3']]);
  });

  test('holds over shards, whether they or the report are told the commit', async (t) => {
    const p = edited(t);
    const report = await inShards(t, p, [SINCE, '--coverage-threshold=changed=26']);
    t.eq([report.code, changedIn(report)], [1, ALL]);
    await inShards(t, p, ['--coverage', '--coverage-threshold=lines=100']);
    const told = await p.results(['report', 'results', SINCE, '--coverage-threshold=changed=26']);
    t.eq(
      [coverageCases(told), changedIn(told)],
      [['(coverage of lines)', '(coverage of changed lines)'], ALL],
    );
    p.write({ 'src/price.ts': `\n${EDITED}` });
    t.assert(
      coverageCases(await p.results(['report', 'results', SINCE])).includes(
        '(coverage: changed files differ)',
      ),
    );
  });

  test('has a new file that Jest does not count, since no test loads it', async (t) => {
    const jest = { coveragePathIgnorePatterns: ['node_modules', 'generated'] };
    const p = onBranch(toolProject(t, repository, 'jest', suite(), { jest }));
    p.write({ 'src/new.js': 'exports.a = 1;\n', 'src/generated.js': 'exports.b = 1;\n' });
    const runs = [await p.results([SINCE]), await inShards(t, p, [SINCE])];
    for (const run of runs)
      t.eq([run.events.at(-1).coverage.tools, changedIn(run)], [['Jest'], ['0/1', 'src/new.js:1']]);
  });

  test('reaches GitHub and the HTML page as text, also from a subfolder and in a replay', async (t) => {
    const inShop = (files) =>
      Object.fromEntries(Object.entries(files).map(([path, text]) => [`shop/${path}`, text]));
    const p = onBranch(project(t, inShop(SHOP)));
    p.write(inShop({ 'src/price.ts': EDITED, 'src/new.ts': NEW }));
    const options = { cwd: 'shop', env: { GITHUB_WORKSPACE: p.root, GITHUB_STEP_SUMMARY: p.path('out.md') } };
    const flags = [
      '--coverage-threshold=changed=26',
      '--coverage-threshold=branches=50',
      '--reporter=github',
    ];
    const { stdout } = await p.run([SINCE, ...flags, '--reporter=html=out.html'], options);
    t.eq(stdout.match(/^::warning.*/gm), [
      '::warning file=shop/src/new.ts,line=2,endLine=3,title=Not covered::No test ran the changed lines 2-3.',
      '::warning file=shop/src/price.ts,line=13,endLine=13,title=Not covered::No test ran the changed line 13.',
    ]);
    const [summary, page] = [p.read('out.md'), p.read('shop/out.html')];
    for (const text of [summary, page]) {
      t.match(text, '<td>50% (3 of 6)</td><td>100% (2 of 2)</td>');
      t.match(
        text,
        /✗ missed<\/td><td>changed lines<\/td><td>26%<\/td><td>25% \(1 of 4\).*✓ met<\/td><td>branches/s,
      );
    }
    t.match(summary, '````text\n2 │   const text = "<b>```</b>";\n');
    t.match(page, '2 │   const text = &#34;&#60;b&#62;```&#60;/b&#62;');
    await p.run(['report', '--reporter=html=out.again.html'], options);
    t.eq(p.read('shop/out.again.html'), page);
  });

  test('needs a commit to compare with, before any test runs', async (t) => {
    const p = edited(t);
    p.git('clone', '--depth=1', '--no-single-branch', `file://${p.root}`, 'shallow');
    const shallow = await p.run(['--coverage-since=origin/main'], { cwd: 'shallow' });
    t.eq([shallow.code, shallow.stdout], [2, '']);
    t.match(shallow.stderr, /--coverage-since origin\/main: this shallow clone lacks .*fetch-depth: 0/s);
    const alone = await p.run(['--coverage', '--coverage-threshold=changed=80']);
    t.eq(alone.code, 2);
    t.match(alone.stderr, 'Add --coverage-since REF');
    p.write({ 'tapframe.config.json': { coverageThreshold: 'changed=80', exclude: ['shallow'] } });
    t.match(
      (await p.run(['--coverage'])).stdout,
      'the changed lines are not judged, since there is no --coverage-since.',
    );
  });
});
