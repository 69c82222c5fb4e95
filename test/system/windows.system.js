// The packed product on the Windows build of Node, under Wine.
import { cpSync } from 'node:fs';
import { beforeAll, describe, test } from 'tapframe';
import { judgeJunit } from '../helpers/judges.js';
import { emptyProject, installTools, pack } from '../helpers/packed.js';
import { project, until } from '../helpers/project.js';
import { setUpWine, windowsPath } from '../helpers/wine.js';
import { readLcov, SHOP, SHOP_COUNTS, testFile } from '../main/coverage/kit.js';

const CLI = 'node_modules\\tapframe\\dist\\cli.cjs';
const PASSING = testFile('', 't.assert(true);');

const MIXED = {
  ...SHOP,
  'test/deep/ü faults.test.ts': `import { describe, test } from 'tapframe';
    describe('cart', () => {
      test('passes', { params: { n: [1, 2] } }, (t) => t.snapshot(t.params.n));
      test('fails', (t) => t.assert(1 + 1 === 3));
      test('crashes', () => { process.kill(process.pid, 'SIGKILL'); });
      test('loops', { timeout: 1000 }, () => { for (;;); });
      test('comes after', (t) => t.assert(true));
    });`,
};

let wine;
let packages;

function windowsProject(t, files) {
  const p = emptyProject(t, { 'tapframe.config.json': { timeout: 30_000 }, ...files });
  cpSync(packages, p.path('node_modules'), { recursive: true });
  return p;
}

/** `node` is what stands between node.exe and tapframe's arguments. */
async function run(p, args, { node = [CLI], env } = {}) {
  const outcome = await wine.start(p, [...node, ...args, '--reporter', 'events=out\\log.jsonl'], env).done;
  if (!p.exists('out/log.jsonl')) throw new Error(`tapframe wrote no log:\n${outcome.output}`);
  const events = p.read('out/log.jsonl').trim().split('\n').map(JSON.parse);
  const ends = events.filter(({ type }) => type === 'test:end');
  return { ...outcome, ends, ids: ends.map(({ id }) => id).sort() };
}

/** A script that starts tapframe as a Windows program would: in the folder `cwd`, and with pipes. */
const starter = (cwd) => `const { spawn } = require('node:child_process');
  const args = [require('node:path').resolve(${JSON.stringify(CLI)}), ...process.argv.slice(2)];
  const child = spawn(process.execPath, args, { cwd: ${JSON.stringify(cwd)} });
  for (const stream of [child.stdout, child.stderr]) stream.pipe(process.stdout, { end: false });
  setInterval(() => require('node:fs').existsSync('.quit') && child.stdin.write('q'), 100).unref();
  child.stdin.on('error', () => {});
  child.on('close', (code) => { process.exitCode = code; });`;

const skip = !(process.platform === 'linux' && process.arch === 'x64') && 'it needs Wine on x64';

describe('under Wine', { skip, timeout: 300_000 }, () => {
  beforeAll(async (t) => {
    wine = await setUpWine(t);
    packages = (await installTools(t, '--os=win32', '--cpu=x64', await pack(t), 'c8', 'nyc'))('');
  });

  // Wine's taskkill has no /t, so the endless loop is also the case of a taskkill that fails.
  test('a pass, a failure, a crash and an endless loop end as on Linux, under the same ids', async (t) => {
    const p = windowsProject(t, MIXED);
    const linux = project(t, MIXED);
    const windows = await run(p, ['--reporter', 'junit=out\\junit.xml']);
    const facts = (ends) =>
      Object.fromEntries(ends.map(({ id, status, fault, location }) => [id, [status, fault, location]]));
    t.eq(
      facts(windows.ends),
      facts((await linux.results()).events.filter(({ type }) => type === 'test:end')),
    );
    const red = judgeJunit(p.read('out/junit.xml')).red.map(({ name }) => name);
    t.eq(
      [windows.code, windows.ends.length, red],
      [1, 8, ['cart > fails', 'cart > crashes', 'cart > loops']],
    );
    t.match(windows.output, 'expected 1 + 1 === 3 to be true');
    const snapshots = 'test/deep/ü faults.test.ts.snap';
    t.eqStr(p.read(snapshots), linux.read(snapshots));
  });

  const STAND_INS = {
    missing: "spawn('no-such-program', args, options)",
    stuck: "spawn(process.execPath, ['-e', 'setTimeout(() => {}, 400000)'], options)",
  };
  const taskkills = { taskkill: Object.keys(STAND_INS) };
  test('an endless loop ends whatever taskkill does', { params: taskkills }, async (t) => {
    const p = windowsProject(t, {
      'a.test.js': `import { test } from 'tapframe'; test('loops', { timeout: 500 }, () => { for (;;); });`,
      'taskkill.cjs': `const children = require('node:child_process');
        const { spawn } = children;
        children.spawn = (command, args, options) => {
          if (!command.includes('taskkill')) return spawn(command, args, options);
          require('node:fs').writeFileSync('asked', '');
          return ${STAND_INS[t.params.taskkill]};
        };`,
    });
    const { code, ends } = await run(p, [], { node: ['--require', '.\\taskkill.cjs', CLI] });
    t.eq(
      [code, ends.map(({ problems }) => problems[0].type), p.exists('asked')],
      [1, ['TimeoutError'], true],
    );
  });

  test('a crash gives its status as Windows writes it', async (t) => {
    const p = windowsProject(t, { 'a.test.js': testFile('', 'process.reallyExit(0xc0000005 | 0);') });
    t.match((await run(p, [])).output, 'exited with code 3221225477 (0xC0000005)');
  });

  test('coverage has the counts and the paths of Linux, in whatever case the folder is typed', async (t) => {
    const p = windowsProject(t, SHOP);
    p.write({ '.start.cjs': starter(windowsPath(p.root).toUpperCase().replace('Z:', 'z:')) });
    const args = ['--coverage', '--coverage-include', '.\\src\\**\\*.ts'];
    t.eq((await run(p, args, { node: ['.start.cjs'] })).code, 0);
    t.eq(readLcov(p), { 'src/price.ts': SHOP_COUNTS });
    t.match(p.read('coverage/cobertura-coverage.xml'), 'filename="src/price.ts"');
  });

  for (const tool of ['c8', 'nyc'])
    test(`the gate of ${tool} holds`, async (t) => {
      const p = windowsProject(t, {
        'package.json': { scripts: { test: `${tool} --check-coverage --lines 0 --functions 100 mocha` } },
        'lib.js': 'exports.a = () => 1;\nexports.b = () => 2;\n',
        'test/a.js': "it('a', () => { require('../lib').a(); });",
      });
      const { code, output } = await run(p, []);
      t.eq(code, 1);
      t.match(output, '50% of functions are covered (1 of 2)');
    });

  test('--watch reruns for a changed source, a new test and an import in a dot folder', async (t) => {
    const p = windowsProject(t, {
      '.start.cjs': starter('.'),
      'src/deep/one.ts': 'export const one = 1;',
      '.built/two.ts': 'export const two = 2;',
      'test/a.test.ts': testFile(
        "import { one } from '../src/deep/one.ts'; import { two } from '../.built/two.ts';",
        't.eq(one + two, 3);',
      ),
    });
    const { output, done } = wine.start(p, ['.start.cjs', '--watch']);
    // stdout and stderr arrive through two pipes, so their order is not known.
    const nth = (pattern, count) => output().match(pattern)?.[count - 1];
    const round = async (count) => {
      await until(t, () => nth(/Watching /g, count) && nth(/(PASS|FAIL) \d+ test/g, count));
      return [nth(/\S+ changed/g, count - 1), nth(/(PASS|FAIL) \d+ test/g, count)];
    };
    t.eq(await round(1), [undefined, 'PASS 1 test']);
    p.write({ 'src/deep/one.ts': 'export const one = 0;' });
    t.eq(await round(2), ['src/deep/one.ts changed', 'FAIL 1 test']);
    p.write({ '.built/two.ts': 'export const two = 3;' });
    t.eq(await round(3), ['.built/two.ts changed', 'PASS 1 test']);
    p.write({ 'test/b.test.ts': PASSING });
    t.eq(await round(4), ['test/b.test.ts changed', 'PASS 1 test']);
    p.write({ '.quit': '' });
    t.eq((await done).code, 0);
  });

  test('--exec starts a .cmd shim, by its path or from PATH, and a batch file runs by itself', async (t) => {
    const p = windowsProject(t, {
      'my tools/tap.cmd': `@"${wine.node}" "%~dp0tap.js" %*\r\n`,
      'my tools/tap.js': `const [word, file] = process.argv.slice(2);
        console.log('1..1\\nok 1 - ' + word + ' ' + require('node:path').basename(file));`,
      't/a b&c.t': '',
      't/own.bat': '@echo 1..1\r\n@echo ok 1 - batch\r\n',
    });
    const env = { WINEPATH: windowsPath(p.path('my tools')) };
    for (const command of ['tap', '"my tools\\tap.cmd"', '"my tools/tap"']) {
      const { code, ids } = await run(p, ['--exec', `${command} "x y"`, 't\\*.t'], { env });
      t.eq([code, ids], [0, ['t/a b&c.t > x y a b&c.t']], command);
    }
    t.eq((await run(p, ['t\\own.bat'])).ids, ['t/own.bat > batch']);
    t.eq((await run(p, ['--exec', 'no-such-command', 't\\*.t'])).code, 1);
  });

  test('patterns take backslashes, and keep their escaped brackets', async (t) => {
    const names = ['unit/a', 'slow/b', 'old/c', '[id]/d', 'i/e', 'other/f'];
    const p = windowsProject(t, {
      ...Object.fromEntries(names.map((name) => [`test/${name}.js`, PASSING])),
      't/own.cmd': '@echo 1..1\r\n@echo ok 1 - batch\r\n',
    });
    const exclude = [
      'test\\slow\\*.js',
      '.\\test\\old\\',
      'test/\\[id\\]/**',
      windowsPath(p.path('test/other')),
    ];
    const programs = [{ include: 't\\*.cmd' }];
    p.write({ 'tapframe.config.json': { timeout: 30_000, include: ['test\\**\\*.js'], exclude, programs } });
    t.eq((await run(p, [])).ids, ['t/own.cmd > batch', 'test/i/e.js > runs', 'test/unit/a.js > runs']);
  });

  test('a file runs alone', async (t) => {
    const p = windowsProject(t, { 'test/a.test.mjs': testFile('', 't.assert(1 > 2);') });
    const { code, output } = await wine.start(p, [windowsPath(p.path('test/a.test.mjs')).replace('Z:', 'z:')])
      .done;
    t.eq(code, 1);
    t.match(output, /not ok 1 - runs.*location: "test\/a.test.mjs:4:3"/s);
  });

  test('a file has one id, however its path is typed', async (t) => {
    const p = windowsProject(t, { 'test/Cart.test.js': PASSING });
    const absolute = windowsPath(p.path('test/Cart.test.js')).toLowerCase();
    const { ids } = await run(p, ['TEST\\cart.test.js', `${absolute}:3`, '.\\Test\\']);
    t.eq(ids, ['test/Cart.test.js > runs']);
  });
});
