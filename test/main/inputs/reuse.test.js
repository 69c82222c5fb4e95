import { chmodSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { judgeJunit } from '../../helpers/judges.js';
import { project } from '../../helpers/project.js';
import { checkOutAgain, projectIn, REUSE, reasonsOf } from './kit.js';

const native = (body, head = '', options = '{}') =>
  `import { test } from 'tapframe'; import fs from 'node:fs'; ${head}\ntest('t', ${options}, async (t) => { ${body}; t.assert(true); });`;
const reasons = async (p, args = [], options) => reasonsOf(await p.results([...REUSE, ...args], options));
const SERVER =
  "const net = await import('node:net'); const server = net.createServer((socket) => socket.end()); await new Promise((done) => server.listen(0, '127.0.0.1', done));";
const connect = (port) =>
  `await new Promise((done) => net.connect(${port}, '127.0.0.1').on('error', done).on('close', done).resume())`;

test('only a clean pass whose inputs are all known is reused, and --verbose says why the others run', async (t) => {
  const cases = {
    plain: ['reused', native('')],
    writes: [
      'reused',
      native(
        "const folder = fs.mkdtempSync('tmp-'); fs.writeFileSync(folder + '/a', ''); fs.readFileSync(folder + '/a'); fs.rmSync(folder, { recursive: true })",
      ),
    ],
    sets: ['reused', native("process.env.RUN = 'own'; process.env.RUN")],
    serves: ['reused', native(`${SERVER} ${connect('server.address().port')}; server.close()`)],
    copies: ['the variable RUN changed', native('structuredClone(process.env)')],
    connects: [
      'it connects to a server that it did not start',
      native(`${SERVER} const { port } = server.address(); server.close(); ${connect('port')}`),
    ],
    spawns: [
      'it starts a process',
      native("execFileSync(process.execPath, ['-v'])", "import { execFileSync } from 'node:child_process';"),
    ],
    promisified: [
      'it starts a process',
      native(
        "await promisify(execFile)(process.execPath, ['-v'])",
        "import { execFile } from 'node:child_process'; import { promisify } from 'node:util';",
      ),
    ],
    thread: [
      'it starts a thread',
      native(
        "await new Worker('', { eval: true }).terminate()",
        "import { Worker } from 'node:worker_threads';",
      ),
    ],
    addon: ['it loads a native addon', native('', "import 'oxc-resolver';")],
    attaches: ['it has attachments', native("t.attach('kept.txt')")],
    output: ['it has an outputFile', native('', '', "{ outputFile: 'out.txt' }")],
    leaks: ['it leaves something running', native('setInterval(() => {}, 50)')],
    flaky: ['it is flaky', native('t.assert(tries++ > 0)', 'let tries = 0;', '{ retries: 1 }')],
    fails: ['no result is kept for it', native('t.fail()')],
    quarantined: ['it has a test in the quarantine', native('')],
    focused: ['only some of its tests run', native('', "test.only('o', (t) => t.assert(true));")],
    blob: ['reused', native("await (await fs.openAsBlob('kept.txt')).text()")],
    counts: [
      'count.txt changed while it ran',
      native("fs.writeFileSync('count.txt', fs.readFileSync('count.txt') + '.')"),
    ],
  };
  const each = (pick) =>
    Object.fromEntries(Object.entries(cases).map(([name, row]) => [`${name}.test.js`, row[pick]]));
  const p = project(t, {
    ...each(1),
    'count.txt': '',
    'kept.txt': '',
    'q.json': [{ test: 'quarantined.test.js', reason: 'r' }],
  });
  p.link('oxc-resolver');
  await reasons(p, ['--quarantine=q.json'], { env: { RUN: '1' } });
  const second = await p.results([...REUSE, '--quarantine=q.json', '--verbose'], { env: { RUN: '2' } });
  t.eq(reasonsOf(second), each(0));
  t.match(second.stdout, 'Ran, since it starts a thread.');
});

test('files are inputs by any way to them', async (t) => {
  const reads = {
    promise: "await fs.promises.readFile('in/a.txt')",
    stream: "await fs.createReadStream(new URL('in/a.txt', import.meta.url)).toArray()",
    handle: "await (await fs.promises.open('in/a.txt')).close()",
    size: "fs.statSync('in/a.txt')",
    copy: "fs.cpSync('in', 'copy', { recursive: true }); fs.rmSync('copy', { recursive: true })",
    link: "fs.symlinkSync('in', 'link'); fs.readFileSync('link/a.txt'); fs.unlinkSync('link')",
    raw: "await import('./in/a.txt?raw')",
    failedWrite: "t.throws(() => fs.writeFileSync('in', '')); fs.readFileSync('in/a.txt')",
  };
  const all = (value) =>
    Object.fromEntries(
      Object.entries(reads).map(([name, body]) => [`${name}.test.js`, value ?? native(body)]),
    );
  const p = project(t, { ...all(), 'in/a.txt': 'one' });
  await reasons(p);
  t.eq(await reasons(p), all('reused'));
  p.write({ 'in/a.txt': 'three' });
  t.eq(await reasons(p), all('in/a.txt changed'));
});

test('what a write needs, the right to execute and the home folder are inputs', async (t) => {
  const p = project(t, {
    'ensures.test.js': native("fs.mkdirSync('out', { recursive: true }); fs.writeFileSync('out/a', '')"),
    'needs.test.js': native("fs.writeFileSync('given/a', '')"),
    'creates.test.js': native("fs.mkdirSync('once')"),
    'deletes.test.js': native("fs.unlinkSync('old.txt')"),
    'executes.test.js': native("fs.accessSync('run.sh', fs.constants.X_OK)"),
    'enters.test.js': native("process.chdir('given')"),
    'looks.test.js': native(
      "fs.mkdirSync('new', { recursive: true }); t.eq(fs.readdirSync('new'), []); fs.rmdirSync('new')",
    ),
    'tidy.test.js': native(
      "fs.mkdirSync('own', { recursive: true }); t.eq(fs.readdirSync('own'), []); fs.rmdirSync('own')",
    ),
    'home.test.js': native("t.eq(os.homedir(), '/one')", "import os from 'node:os';"),
    ...{ 'out/a': '', 'given/a': '', 'old.txt': '', 'run.sh': '' },
  });
  chmodSync(p.path('run.sh'), 0o755);
  t.eq((await p.run(REUSE, { env: { HOME: '/one' } })).code, 0);
  chmodSync(p.path('run.sh'), 0o644);
  for (const folder of ['out', 'given']) rmSync(p.path(folder), { recursive: true });
  p.write({ 'new/a': '' });
  const { counts } = await p.results(REUSE, { env: { HOME: '/two' } });
  t.eq([counts.total, counts.passed, counts.reused], [9, 2, 2]);
});

test('a link, a snapshot, an extended tsconfig and a global setup are inputs, and a version in package.json is not', async (t) => {
  const p = project(t, {
    'package.json': { version: '1.0.0' },
    'link.test.js': native('', "import './current/a.js';"),
    'one/a.js': '',
    'two/a.js': '',
    'snapshot.test.js': native('t.snapshot(1)'),
    'typed/a.test.ts': native(''),
    'typed/tsconfig.json': { extends: '../base.json' },
    'base.json': {},
    'setup.js':
      "import fs from 'node:fs'; export default () => { fs.appendFileSync('setups.log', fs.readFileSync('seed.txt')); };",
    'seed.txt': 'a',
  });
  symlinkSync('one', p.path('current'));
  const run = async () =>
    Object.values(await reasons(p, ['--global-setup=setup.js', '--isolate=process'])).filter(
      (reason) => reason !== 'reused',
    );
  await run();
  t.eq(await run(), ['no result is kept for it'], 'the first run has written the snapshot');
  p.write({ 'package.json': { version: '2.0.0', devDependencies: { other: '1' } } });
  t.eq([await run(), p.read('setups.log')], [[], 'aa']);
  rmSync(p.path('current'));
  symlinkSync('two', p.path('current'));
  t.eq(await run(), ['an import of current/a.js may lead elsewhere']);
  p.write({ 'base.json': { compilerOptions: { useDefineForClassFields: false } } });
  t.eq(await run(), ['base.json changed']);
  p.write({ 'snapshot.test.js.snap': `${p.read('snapshot.test.js.snap')}\n` });
  t.eq(await run(), ['snapshot.test.js.snap changed']);
  p.write({ 'seed.txt': 'b' });
  t.eq(await run(), Array(3).fill('seed.txt changed'));
});

test('nothing is kept from a run whose global teardown fails', async (t) => {
  const p = project(t, {
    'a.test.js': native(''),
    'setup.js': "export default () => () => { throw new Error('left over'); };",
  });
  for (const _ of [1, 2]) t.eq((await p.run([...REUSE, '--global-setup=setup.js'])).code, 1);
});

test('a reused result is marked in every report, its warnings count again, and the history leaves it out', async (t) => {
  const p = project(t, { 'a.test.js': native("t.warn.fail('look')"), 'b.test.js': native('') });
  const args = [...REUSE, '--history=history.json'];
  await p.run(args);
  p.write({ 'b.test.js': native('1') });
  const files = {
    tap: 'out.tap',
    tap13: 'flat.tap',
    junit: 'out.xml',
    'junit-strict': 'strict.xml',
    events: 'out.jsonl',
    html: 'out.html',
  };
  const { code, stdout } = await p.run([
    ...args,
    '--max-warnings=0',
    '--reporter=text',
    ...Object.entries(files).map(([name, file]) => `--reporter=${name}=${file}`),
  ]);
  t.eq(code, 1);
  t.match(stdout, /a\.test\.js .*reused\n[\s\S]*Reuse +1 file reused, which saved \S+ of the workers' time/);
  t.match(p.read('out.html'), '<span class="remark">reused, 1 warning</span>');
  t.eq(judgeJunit(p.read('out.xml')).cases.length, 3);
  for (const file of Object.values(files).slice(0, -1)) {
    const { counts } = await p.results(['report', file]);
    t.soft.eq([counts.reused, counts.warnings], [1, 1], file);
  }
  const { events } = await p.results(['--history=history.json']);
  const recent = events
    .filter(({ type }) => type === 'test:end')
    .map(({ file, history }) => `${file} ${history.recent.replace('-', '')}`);
  t.eq(recent.sort(), ['a.test.js p', 'b.test.js pp']);
});

describe('what cannot be an input', () => {
  test('a result expires after seven days', async (t) => {
    const p = project(t, {
      'a.test.js': native(''),
      'start.cjs': `const { now } = Date; Date.now = () => now() + process.env.DAYS * 86400000;
        require(process.argv[1] = require.resolve('./node_modules/tapframe/dist/cli.cjs'));`,
    });
    await p.run(REUSE);
    for (const [days, text] of [
      [6, '1 file reused'],
      [8, 'its result has expired'],
    ]) {
      t.match((await p.node(['start.cjs', ...REUSE, '--verbose'], { env: { DAYS: days } })).stdout, text);
    }
  });

  test('an audit runs its share, and if one of those fails, everything', async (t) => {
    const isLate = "t.assertFalse(fs.statSync('stamp.txt').mtimeMs < 1e6)";
    const names = ['a', 'b', 'c', 'd', 'e'].map((name) => `${name}.test.js`);
    const p = project(t, {
      ...Object.fromEntries(names.map((name) => [name, native(isLate)])),
      'stamp.txt': '',
    });
    const audit = (percent) => p.results(['--reuse', `--reuse-audit=${percent}`]);
    await audit(0);
    t.eq((await p.results(['--reuse'])).counts.reused, 5);
    t.eq((await audit(59)).counts.reused, 3);
    utimesSync(p.path('stamp.txt'), 1, 1);
    const { code, counts, tests } = await audit(20);
    t.eq([code, counts.reused, counts.failed, tests['(reuse was wrong)'].fault], [1, undefined, 5, 'reuse']);
    t.eq((await audit(0)).counts.failed, 5);
    t.match((await p.run(['--reuse-audit=101'])).stderr, 'from 0 to 100');
  });
});

test('files that share a process are reused together, and filters reuse nothing', async (t) => {
  const p = project(t, { 'a.test.js': native(''), 'b.test.js': native('') });
  const shared = async () => Object.values(await reasons(p, ['--isolate=none']));
  await shared();
  t.eq(await shared(), ['reused', 'reused']);
  p.write({ 'b.test.js': native('1') });
  t.eq(await shared(), Array(2).fill('b.test.js changed'));
  await reasons(p);
  for (const args of [['--grep=t'], ['--repeat=2'], ['-u'], ['--timeout=99999'], ['--no-cache']])
    t.soft.eq((await p.results([...REUSE, ...args])).counts.reused, undefined, args[0]);
});

test('shards agree on the split, whatever each has kept', async (t) => {
  const p = project(
    t,
    Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [`${name}.test.js`, native('')])),
  );
  await p.run([...REUSE, '--cache-folder=warm']);
  for (const [index, folder] of ['warm', 'cold'].entries())
    await p.run([
      ...REUSE,
      `--cache-folder=${folder}`,
      `--shard=${index + 1}/2`,
      `--reporter=events=logs/${folder}.jsonl`,
    ]);
  const { code, counts, events } = await p.results(['report', 'logs']);
  t.eq([code, counts.passed, counts.reused, events.at(-1).reused.files], [0, 4, 2, 2]);
});

for (const [name, script] of [
  ['native', 'tapframe'],
  ['Jest', 'jest'],
  ['vitest', 'vitest run'],
  ['vitest', 'vitest run --coverage.provider=istanbul'],
  ['Mocha', 'c8 mocha --parallel "*.test.js"'],
  ['Mocha', 'nyc mocha --parallel "*.test.js"'],
])
  test(`coverage is kept with the results: ${script}`, { timeout: 180_000 }, async (t) => {
    let p = projectIn(t, name);
    const uses = (at, argument) => p.testFile(`half(${argument})`, p.way.imports('half', `./src/m${at}.js`));
    const source = p.way.exports('(n) => {\n  if (n > 1)\n    return 1;\n  return 2;\n}');
    const tools = ['c8', 'nyc', '@vitest/coverage-v8', '@vitest/coverage-istanbul'];
    p.write({
      'package.json': { ...p.way.manifest, scripts: { test: script } },
      ...{ 'src/m1.js': source, 'src/m2.js': source, 'a.test.js': uses(1, 0), 'b.test.js': uses(2, 2) },
    });
    for (const tool of tools) p.link(tool);
    const measure = async (args) => [
      (await p.results(['--coverage', ...args])).counts.reused,
      p.read('coverage/lcov.info'),
    ];
    await measure(REUSE);
    p = checkOutAgain(t, p, name);
    p.write({ 'b.test.js': uses(1, 2) });
    const [reused, lcov] = await measure(REUSE);
    t.eq([reused, lcov], [1, (await measure(['--no-cache']))[1]]);
    // c8 counts a line for as often as the block that holds all of it.
    t.match(lcov, `DA:2,2\nDA:3,${script.startsWith('c8') ? 2 : 1}\nDA:4,1`);
  });
