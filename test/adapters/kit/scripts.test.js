import { test } from 'tapframe';
import { testCommands } from '../../../src/adapters/kit/config/scripts.ts';
import { project } from '../../helpers/project.js';

const READER = {
  program: /^runner$/,
  parse: ({ words, variables }, at) => [words.slice(at + 1), variables],
};

function read(t, scripts, files) {
  const { root } = project(t, { 'package.json': { scripts }, ...files });
  return testCommands(root, READER);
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
  [{ test: 'npm test', 'test:unit': 'c8 --100 runner test/**/*.@(js|ts)' }, ['test/**/*.@(js|ts)'], {}],
  [{ test: 'yarn runner -x', runner: 'runner -y' }, ['-y', '-x'], {}],
];
for (const [scripts, words, variables] of SCRIPTS) {
  test(`${JSON.stringify(scripts)} is read as a shell would`, (t) => {
    const { commands, warnings, faults } = read(t, scripts);
    t.eq({ commands, warnings, faults }, { commands: [[words, variables]], warnings: [], faults: [] });
  });
}

test('a listing of files is worked out', (t) => {
  const files = { 'src/a.spec.js': '', 'src/deep/b.spec.js': '', 'src/c.js': '' };
  for (const word of ["$(find src -name '*.spec.js' | sort)", '`find src -name "*.spec.js" | sort`'])
    t.eq(read(t, { test: `runner ${word}` }, files).commands, [
      [['src/a.spec.js', 'src/deep/b.spec.js'], {}],
    ]);
});

test('no other program is run, and the run is red where files may be lost', (t) => {
  for (const word of ['$(node list.js)', '$(find src -delete)', '$(ls src; rm src/a.js)']) {
    const p = project(t, { 'package.json': { scripts: { test: `runner ${word}` } }, 'src/a.js': '' });
    t.eq(testCommands(p.root, READER).faults.length, 1);
    t.assert(p.exists('src/a.js'));
  }
  const { commands, warnings, faults } = read(t, { test: 'runner --jobs $(nproc) --seed=$(date +%s) a' });
  t.eq([commands, warnings.length, faults], [[[['a'], {}]], 2, []]);
});

test('a variable that a program gives is named, and left out', (t) => {
  for (const script of ['A=$(date) runner', 'export A=`date` && runner']) {
    const { commands, warnings } = read(t, { test: script });
    t.eq(commands, [[[], {}]]);
    t.match(warnings.join(), /^The test script sets A to/);
  }
});

test('another folder is named', (t) => {
  t.match(read(t, { test: 'cd lib && runner' }).warnings[0], /runs its tests in lib,/);
});

test('a program in front of the runner is named, also in a calling script', (t) => {
  for (const scripts of [
    { test: 'dotenv -- runner' },
    { test: 'npx -y dotenv -- runner' },
    { test: 'dotenv -- npm run unit', unit: 'runner' },
  ])
    t.match(read(t, scripts).warnings[0], /by way of "dotenv"/);
});

const LOADERS = {
  'node --loader ts-node/esm --test': "import test from 'node:test'; test('a', () => {});",
  'node -r ts-node/register --test': "import test from 'node:test'; test('a', () => {});",
  'mocha --loader=ts-node/esm': "it('a', () => {});",
  'mocha -n loader=ts-node/esm': "it('a', () => {});",
};
for (const [script, source] of Object.entries(LOADERS)) {
  test(`${script} gets a warning that no types are checked, unless it would check none`, async (t) => {
    const p = project(t, {
      'package.json': { type: 'module', scripts: { test: script } },
      'test/a.js': source,
    });
    const { statuses, stdout } = await p.results(['--reporter=text']);
    t.eq(statuses, { a: 'passed' });
    t.match(stdout, /would have checked the types/);
    p.write({ 'tsconfig.json': { 'ts-node': { transpileOnly: true } } });
    t.eq((await p.results()).counts.warnings, 0);
  });
}
