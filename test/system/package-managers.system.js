// Installs the tarball with each package manager, and uses every part of it that loads a package.
import { delimiter, join } from 'node:path';
import { beforeAll, describe, test } from 'tapframe';
import { judgeJunit } from '../helpers/judges.js';
import { installNode } from '../helpers/nodes.js';
import { emptyProject, installTools, pack, succeeds } from '../helpers/packed.js';
import { until } from '../helpers/project.js';
import { readLcov, SHOP, SHOP_COUNTS } from '../main/coverage/kit.js';

const NODES = { 20: '20.19', 24: '24' };
// Yarn gives a package with peers a virtual path. The peer is optional, so that nobody asks the registry for it.
const PEER = {
  version: '1.0.0',
  peerDependencies: { common: '*' },
  peerDependenciesMeta: { common: { optional: true } },
};

const FILES = {
  ...SHOP,
  'vendor/common/package.json': { name: 'common', version: '1.0.0' },
  'vendor/common/index.js': "exports.one = require('./one.js');",
  'vendor/common/one.js': 'module.exports = 1;',
  'vendor/common/tsconfig.json': { compilerOptions: { experimentalDecorators: true } },
  'vendor/modern/package.json': { name: 'modern', type: 'module', exports: './index.js', ...PEER },
  'vendor/modern/index.js': "export { two } from './two.js';",
  'vendor/modern/two.js': "import common from 'common'; export const two = common.one + 1;",
  'packages/own/package.json': { name: 'own', main: 'index.ts', ...PEER },
  'packages/own/index.ts': "import { one } from 'common';\nexport const three = (): number =>\n  one + 2;\n",
  'tsconfig.json': { extends: 'common/tsconfig.json' },
  'packages.test.ts': `import { one } from 'common';
    import { two } from 'modern';
    import { three } from 'own';
    import { test } from 'tapframe';
    const sealed = (target: object): void => void Object.seal(target);
    @sealed class Cart {}
    test('imports', (t) => t.eq([one, two, three(), Object.isSealed(Cart)], [1, 2, 3, true]));
    test('tools', (t) => { t.clock.install(); t.snapshot({ got: t.mock.fn(() => 1)() }); });
    test('expression', (t) => t.assert(one > two));
    test('diff', (t) => t.eqStr('a\\nb', 'a\\nc'));`,
  'required.test.cjs': `const { test } = require('tapframe');
    test('requires', (t) => t.eq(require('common').one, 1));
    test('imports later', async (t) => t.eq((await import('modern')).two, 2));
    test('expression alone', (t) => t.likely(1 > 2));`,
};

const nodes = {};
let tool;
let tarball;
let registry;

/** Each gives its command, the arguments that install and that run a program, and what else it needs. */
const MANAGERS = {
  npm: () => ({
    command: ['npm'],
    // Without it, npm links the folders of vendor, and they are not packages like the others.
    install: ['install', '--no-audit', '--install-links'],
    // `npm exec` would take the global folder's Node, and not the first on the PATH.
    exec: undefined,
    own: '*',
  }),
  pnpm: (p) => ({
    command: ['node', tool('pnpm/bin/pnpm.cjs')],
    install: ['install', `--store-dir=${p.path('.store')}`, `--cache-dir=${p.path('.cache')}`],
    exec: ['exec'],
    files: {
      'pnpm-workspace.yaml': 'packages: [packages/*]\nautoInstallPeers: false\nupdateNotifier: false\n',
    },
  }),
  'Yarn PnP': (p) => ({
    command: ['node', tool('@yarnpkg/cli-dist/bin/yarn.js')],
    install: ['install'],
    exec: [],
    files: { 'yarn.lock': '' },
    env: {
      YARN_NODE_LINKER: 'pnp',
      YARN_NPM_REGISTRY_SERVER: registry,
      YARN_GLOBAL_FOLDER: p.path('.yarn/global'),
      YARN_ENABLE_TELEMETRY: '0',
    },
  }),
};

async function install(t, name) {
  const p = emptyProject(t, FILES);
  const { command, install: args, exec, own = 'workspace:*', files, env } = MANAGERS[name](p);
  const [program, ...first] = command;
  const dependencies = {
    tapframe: `file:${tarball}`,
    common: 'file:vendor/common',
    modern: 'file:vendor/modern',
    own,
  };
  p.write({
    ...files,
    'package.json': { name: 'user', private: true, workspaces: ['packages/*'], dependencies },
  });
  await t.call(succeeds, p, program, [...first, ...args], { env });
  const start = (node, words, options) => {
    const folders = [join(nodes[node], 'bin'), ...(exec ? [] : [p.path('node_modules/.bin')])];
    const PATH = [...folders, process.env.PATH].join(delimiter);
    const [command, ...rest] = exec ? [program, ...first, ...exec, ...words] : words;
    return p.spawn(command, rest, { env: { ...env, PATH }, ...options });
  };
  return { p, start };
}

const skip = process.platform !== 'linux' && 'it installs the Linux builds of Node';

describe('installed', { skip, timeout: 300_000 }, () => {
  beforeAll(async (t) => {
    for (const [name, version] of Object.entries(NODES)) nodes[name] = await installNode(t, version);
    tool = await installTools(t, 'pnpm@10', '@yarnpkg/cli-dist@4');
    tarball = await pack(t);
    registry = (await t.call(succeeds, emptyProject(t), 'npm', ['config', 'get', 'registry'])).trim();
  });

  for (const name of Object.keys(MANAGERS)) {
    describe(`with ${name}`, () => {
      let p;
      let start;
      const onNodes = { params: { node: Object.keys(NODES) } };
      beforeAll(async (t) => {
        ({ p, start } = await install(t, name));
        t.eq(p.exists('.pnp.cjs'), name === 'Yarn PnP');
      });

      test('it runs TypeScript and packages, with expressions, coverage and reports', onNodes, async (t) => {
        const run = (...words) => start(t.params.node, words).done;
        t.match((await run('node', '--version')).stdout, `v${t.params.node}.`);
        const reports = ['--reporter=junit=junit.xml', '--reporter=html=report.html'];
        const { code, stdout, stderr } = await run(
          'tapframe',
          '--coverage',
          '--coverage-exclude=vendor',
          ...reports,
        );
        const { red, counts } = judgeJunit(p.read('junit.xml'));
        t.eq(
          [code, red.map((each) => each.name), counts.passed],
          [1, ['expression', 'diff'], 7],
          '%s',
          stdout + stderr,
        );
        t.match(stdout, 'expected one > two to be true');
        t.match(stdout, `Rerun: ${name === 'Yarn PnP' ? 'yarn' : 'npx'} tapframe packages.test.ts:9`);
        const lcov = readLcov(p);
        t.eq(lcov['src/price.ts'], SHOP_COUNTS);
        t.eq(lcov['packages/own/index.ts'].lines, { 2: 1, 3: 1 });
        t.eq((await run('tapframe', 'merge', '-o', 'merged.xml', 'junit.xml')).code, 0);
        t.eq(judgeJunit(p.read('merged.xml')).counts, counts);
      });

      test('a file runs alone', onNodes, async (t) => {
        const { code, stdout } = await start(t.params.node, ['node', 'required.test.cjs']).done;
        t.eq(code, 0);
        t.match(stdout, 'expected 1 > 2 to be true');
      });

      test('it watches a workspace', onNodes, async (t) => {
        const words = ['tapframe', '--watch', '--grep=imports', 'packages.test.ts'];
        const { child, output, done } = start(t.params.node, words, { input: null });
        t.defer(() => child.stdin.end('q'));
        const said = (text) => until(t, () => output.stderr.includes(text) || child.exitCode !== null);
        await said('Watching');
        p.write({ 'packages/own/index.ts': `${FILES['packages/own/index.ts']}// ${t.params.node}\n` });
        await said('packages/own/index.ts changed');
        await until(t, () => output.stderr.split('Watching').length > 2 || child.exitCode !== null);
        child.stdin.write('q');
        t.eq((await done).code, 0, '%s', output.stderr);
      });
    });
  }
});
