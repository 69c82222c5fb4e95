import { spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { relative } from 'node:path';
import { test } from 'tapframe';
import { readScript } from '../../../src/adapters/kit/config/test-script.ts';
import { project, repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const RUNNER = { name: 'runner', programs: /^runner$/, isCalledBy: (program) => program === 'runner' };

function read(t, scripts, files) {
  const p = project(t, { 'package.json': { scripts, config: { more: 'x y' } }, ...files });
  return { p, ...readScript(p.root, 'test', [RUNNER]) };
}

const SCRIPTS = [
  [{ test: 'tsc && A=1 runner -x "a b" 2>&1 > out.txt' }, ['-x', 'a b'], { A: '1' }],
  [{ test: 'export A=1; npx cross-env B="$A 2" runner' }, [], { A: '1', B: '1 2' }],
  [{ test: `runner --dir=\${UNSET_HERE:-src} '$KEPT' a=b` }, ['--dir=src', '$KEPT', 'a=b'], {}],
  [{ test: 'A=1 npm run -s unit -- -x', unit: 'runner first' }, ['first', '-x'], { A: '1' }],
  [{ test: 'c8 -r lcov env B=x runner' }, [], { B: 'x' }],
  [{ test: 'mkdir -p out/runner runner && cd a && make && cd .. && runner a' }, ['a'], {}],
  [{ test: 'run-s test:*', 'test:a': 'runner a', 'test:a:watch': 'runner -w' }, ['a'], {}],
  [{ test: 'run-s "unit -- -g x"', unit: 'runner' }, ['-g', 'x'], {}],
  [{ test: 'runner --run e2e', e2e: 'other' }, ['--run', 'e2e'], {}],
  [{ test: 'node --run unit -- -x', unit: 'runner' }, ['-x'], {}],
  [{ test: 'npm run unit --workspaces && runner a', unit: 'runner b' }, ['a'], {}],
  [{ test: 'yarn unit -x', unit: 'lint && runner' }, ['-x'], {}],
  [{ test: 'npm run unit --silent', unit: 'runner' }, [], {}],
  [{ test: 'run-s lint "check:*"', 'check:a': 'node ./bin/runner.mjs a' }, ['a'], {}],
  [{ test: 'c8 --100 runner test/**/*.@(js|ts)' }, ['test/**/*.@(js|ts)'], {}],
  [{ test: 'yarn runner -x', runner: 'runner -y' }, ['-y', '-x'], {}],
  [{ test: 'pnpm run "/^check:/"', 'check:a': 'tsc', 'check:b': 'runner b' }, ['b'], {}],
  [{ test: 'pnpm exec runner a | tee log' }, ['a'], {}],
  [{ test: 'tsc', posttest: 'runner a' }, ['a'], {}],
  [{ test: 'concurrently -n a,b "tsc" "npm:unit"', unit: 'runner a' }, ['a'], {}],
  [{ test: "sh -c 'A=1 runner a'" }, ['a'], { A: '1' }],
  [{ test: 'if [ -d src ]; then tsc; fi && runner' }, [], {}],
];
for (const [scripts, args, variables] of SCRIPTS) {
  test(`${JSON.stringify(scripts)} calls the runner once`, (t) => {
    const { invocations } = read(t, scripts);
    t.eq(
      invocations.map((each) => [each.runner, each.args, each.variables]),
      [['runner', args, variables]],
    );
  });
}

const FILES = {
  'src/a.js': '',
  'src/b c.js': '',
  'src/.hidden.js': '',
  'src/deep/d.js': '',
  'src/[x].ts': '',
};
const PRINTS_ARGUMENTS = `#!${process.execPath}\nconsole.log(JSON.stringify(process.argv.slice(2)));`;
for (const words of [
  'src/*.js',
  './src/*',
  'src/**/*.js "src/*.js" none/*.js',
  "src/[ab]*.js src/?.js 'src/[x].'t*",
  '$npm_package_config_more "$npm_package_config_more" a$UNSET_HERE "" $UNSET_HERE',
  `\${UNSET_HERE-a b} \${HOME:+set} "\${UNSET_HERE:+set}"`,
  String.raw`a\ b \$HOME "\"q\"" '\n'`,
  "$(find src -name '[ad].js' | sort) `ls src/deep`",
]) {
  test(`${words} gives the words that npm gives`, { skip: process.platform === 'win32' }, (t) => {
    const { p, invocations } = read(
      t,
      { test: `runner ${words}` },
      { ...FILES, 'node_modules/.bin/runner': PRINTS_ARGUMENTS },
    );
    chmodSync(p.path('node_modules/.bin/runner'), 0o755);
    const { stdout } = spawnSync('npm', ['test', '--silent'], { cwd: p.root, encoding: 'utf8' });
    t.eq(invocations[0].args, JSON.parse(stdout));
  });
}

for (const script of [
  'runner $(node list.js)',
  'runner $(find src -delete)',
  'runner $(ls src; rm src/a.js)',
  'export A=`date` && runner',
  '. ./env.sh && runner',
  'for zone in UTC CET; do TZ=$zone runner; done',
  '[ -n "$CI" ] && runner --ci || runner',
  'node server.js & runner',
  'find src | xargs runner',
  'pnpm --filter "...[main]" test',
  './run-tests.sh',
  'runner "a',
]) {
  test(`${script} is left to the shell, and nothing of it is run`, (t) => {
    const { p, invocations } = read(t, { test: script }, { 'src/a.js': '' });
    t.eq(
      invocations.map(({ runner, text }) => [runner, text]),
      [['script', script]],
    );
    t.assert(p.exists('src/a.js'));
  });
}

test('other commands are listed, and a folder is followed', (t) => {
  const { p, invocations, others } = read(t, {
    pretest: 'tsc -b',
    test: 'echo hi && (cd lib && runner) && runner && eslint .',
  });
  t.eq(others, ['tsc -b', 'eslint .']);
  t.eq(
    invocations.map(({ folder }) => relative(p.root, folder)),
    ['lib', ''],
  );
});

test('a wrapper that we cannot stand in for stays with its call', (t) => {
  t.eq(read(t, { test: 'xvfb-run -a runner' }).invocations[0].foreignWrapper, ['xvfb-run', '-a']);
  t.eq(read(t, { test: 'xvfb-run npm run unit', unit: 'runner' }).invocations[0].runner, 'script');
});

const WORKSPACE = Object.fromEntries(
  ['apps/web', 'libs/a', 'libs/b'].map((folder) => [
    `${folder}/package.json`,
    { name: `@x/${folder.split('/')[1]}`, scripts: { test: 'runner' } },
  ]),
);
for (const [script, folders] of [
  ['npm test --workspaces --if-present', ['apps/web', 'libs/a', 'libs/b']],
  ['npm run test -w @x/a -w apps/web', ['apps/web', 'libs/a']],
  ['npm --prefix libs/b test', ['libs/b']],
  ['pnpm -r --filter "./libs/*" run test', ['libs/a', 'libs/b']],
  ['pnpm --filter "!@x/a" -r test', ['apps/web', 'libs/b']],
  ['yarn workspace @x/b test', ['libs/b']],
  ['yarn workspaces foreach -Ap --exclude @x/web run test', ['libs/a', 'libs/b']],
  ['turbo run lint test --filter=web', ['apps/web']],
  ['lerna run test --ignore @x/b', ['apps/web', 'libs/a']],
  ['nx run-many -t test', ['apps/web', 'libs/a', 'libs/b']],
]) {
  test(`${script} reaches its packages`, (t) => {
    const { p, invocations } = read(
      t,
      { test: script },
      { ...WORKSPACE, 'pnpm-workspace.yaml': "packages: [apps/*, 'libs/*']" },
    );
    t.eq(
      invocations.map(({ root }) => relative(p.root, root).replaceAll('\\', '/')),
      folders,
    );
  });
}

const LOADERS = {
  'node --loader ts-node/esm --test': "import test from 'node:test'; test('a', () => {});",
  'node -r ts-node/register --test': "import test from 'node:test'; test('a', () => {});",
  'mocha --loader=ts-node/esm': "it('a', () => {});",
  'mocha -n loader=ts-node/esm': "it('a', () => {});",
};
for (const [script, source] of Object.entries(LOADERS)) {
  test(`${script} is delegated for its check of the types, unless it would check none`, async (t) => {
    const p = project(t, {
      'package.json': { type: 'module', scripts: { test: script } },
      'test/a.js': source,
    });
    const { statuses, stdout } = await p.results(['--reporter=text']);
    t.eq(statuses, { a: 'passed' });
    t.match(stdout, /would have checked the types, and is not installed/);
    p.write({ 'node_modules/ts-node/package.json': {} });
    t.match((await p.run(['--delegate=never'])).stdout, /forbids handing 1 file .* ts-node/);
    p.write({ 'tsconfig.json': { 'ts-node': { transpileOnly: true } } });
    t.eq((await p.results()).counts.warnings, 0);
  });
}

for (const script of [
  'jest -c jest.json -i -t a -e -u --pass-with-no-tests --no-cache --colors --ci --forceExit',
  'jest -w 2 -b --env=node --verbose --silent --test-timeout 900 --detectOpenHandles --no-watchman',
  'vitest run -c vitest.mjs -r . -t a -u --globals --test-timeout 900 --no-color --reporter=dot',
  'vitest --run --globals --pool=threads --no-file-parallelism --passWithNoTests --silent --sequence.seed=1',
  'mocha -R dot -t 900 -s 5 -b -c -g a -u bdd -r ./empty.cjs --exit --recursive --check-leaks *.test.js',
  'mocha -C -f a --no-diff --full-trace --sort --extension js --no-config --retries 1 *.test.js',
])
  test(`usual flags, short and long, cause no delegation: ${script}`, async (t) => {
    const p = projectWith(t, repository, ['jest', 'vitest', 'mocha'], {
      'package.json': { scripts: { test: script } },
      'jest.json': {},
      'vitest.mjs':
        'export default { define: { A: 1 }, test: { projects: [{ extends: true, test: { globals: true } }] } };',
      'empty.cjs': '',
      'a.test.js': "it('a', async () => {});",
    });
    const { statuses, stdout } = await p.results(['--delegate=never', '--reporter=text']);
    t.eq(statuses, { a: 'passed' }, stdout);
  });

test("a script that starts a runner through a file of its package is the shell's to run", (t) => {
  const { invocations } = read(t, { test: 'node ./node_modules/runner/dist/wrapper.js && runner --types' });
  t.eq(invocations.length, 1);
  t.match(invocations[0].unreadable, /starts a runner through .*wrapper\.js/);
});

test("Mocha's configuration finds Mocha's arguments in process.argv", async (t) => {
  const p = projectWith(t, repository, ['mocha'], {
    'package.json': { scripts: { test: 'mocha --exit' } },
    '.mocharc.cjs': "module.exports = { spec: process.argv.slice(2).join() === '--exit' ? 'a.js' : 'b.js' };",
    'a.js': "it('a', () => {});",
    'b.js': "it('b', () => {});",
  });
  t.eq((await p.results()).statuses, { a: 'passed' });
});

test("a vitest file that takes `describe` from node:test stays vitest's", async (t) => {
  const p = projectWith(t, repository, ['vitest'], {
    'package.json': { type: 'module', scripts: { test: 'vitest run' } },
    'a.test.js':
      "import { describe } from 'node:test'; import { it } from 'vitest'; describe('s', () => { it('a', () => {}); });",
  });
  const { code, statuses } = await p.results();
  t.eq([code, statuses], [0, { a: 'passed' }]);
});
