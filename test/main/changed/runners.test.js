// Each case has a module that the test `unit` imports plainly, and the test `user` reaches in its runner's own way.
import { describe, test } from 'tapframe';
import { repository, testFile } from './repository.js';

const jest = (config, more) => ({ 'package.json': { scripts: { test: 'jest' }, jest: config, ...more } });
const vitest = (config, more) => ({
  'package.json': { type: 'module', scripts: { test: 'vitest run' }, ...more },
  'vitest.config.js': `export default ${config};`,
});
const inJest = (code = '') => `${code}\ntest('t', () => {});`;
const inVitest = (code = '') => `import { test } from 'vitest';\n${inJest(code)}`;
const INSTALLED = { 'node_modules/shared/index.js': '' };

const CASES = {
  Jest: {
    write: inJest,
    'a mapper': [
      'lib/a.js',
      "require('shared');",
      { ...jest({ moduleNameMapper: { '^(shared)$': '<rootDir>/lib/a$2' } }), ...INSTALLED },
    ],
    'a module path': ['lib/shared.js', "require('shared');", jest({ modulePaths: ['<rootDir>/lib'] })],
    'a platform file': [
      'a.web.js',
      "require('./a');",
      { ...jest({ moduleFileExtensions: ['web.js', 'js', 'json'] }), 'a.js': '' },
    ],
    "a docblock's environment": [
      'a.js',
      '/** @jest-environment ./env.js */',
      { ...jest({}), 'env.js': "require('./a'); module.exports = require('jest-environment-node').default;" },
    ],
    "a Babel plugin's alias": [
      'lib/a.js',
      "import 'shared';",
      {
        ...jest({}),
        ...INSTALLED,
        '.babelrc': { plugins: ['./alias.js'] },
        'alias.js':
          "module.exports = () => ({ visitor: { ImportDeclaration({ node }) { node.source.value = './lib/' + 'a'; } } });",
      },
    ],
  },
  vitest: {
    write: inVitest,
    'an alias': [
      'lib/a.js',
      "import 'shared';",
      { ...vitest("{ resolve: { alias: { shared: '/lib/' + 'a' } } }"), ...INSTALLED },
    ],
    'a condition': [
      'dev.js',
      "import '#v';",
      {
        ...vitest('{}', { imports: { '#v': { development: './dev.js', default: './prod.js' } } }),
        'prod.js': '',
      },
    ],
    'an import that a plugin adds': [
      'a.js',
      '// AUTO',
      vitest(
        "{ plugins: [{ name: 'auto', transform: (code) => code.replace('// AUTO', 'import \"./' + 'a\";') }] }",
      ),
    ],
    'a style sheet': [
      'base.css',
      "import './page.css';",
      { ...vitest('{ test: { css: true } }'), 'page.css': "@import 'base';" },
    ],
    'a trigger': ['rules/a.js', '', vitest("{ test: { forceRerunTriggers: ['**/rules/**'] } }"), ['other']],
  },
};

for (const [runner, { write, ...cases }] of Object.entries(CASES))
  describe(runner, () => {
    for (const [name, [module, code, files, more = []]] of Object.entries(cases))
      test(name, async (t) => {
        const plain = runner === 'Jest' ? `require('./${module}');` : `import './${module}';`;
        const p = repository(t, {
          ...files,
          [module]: '',
          'user.test.js': write(code),
          'unit.test.js': write(plain),
          'other.test.js': write(),
        });
        for (const each of ['jest', 'jest-environment-node', 'vitest']) p.link(each);
        await p.expectSelections({ [module]: [...more, 'unit', 'user'] });
      });
  });

test("what Babel's configuration loads selects every file", async (t) => {
  const p = repository(t, {
    ...jest({}),
    'babel.config.js': "module.exports = { plugins: [require('./plugin')] };",
    'plugin.js': 'module.exports = () => ({});',
    'unit.test.js': inJest("require('./plugin');"),
    'other.test.js': inJest(),
  });
  p.link('jest');
  await p.expectSelections({ 'plugin.js': ['other', 'unit'] });
});

test("what a script's NODE_OPTIONS load selects every file", async (t) => {
  const inNode = (code) => `import { test } from 'node:test'; ${inJest(code)}`;
  const p = repository(t, {
    'package.json': { type: 'module', scripts: { test: "NODE_OPTIONS='--import ./setup.js' node --test" } },
    ...{
      'setup.js': "import './a.js';",
      'a.js': '',
      'unit.test.js': inNode("import './a.js';"),
      'other.test.js': inNode(),
    },
  });
  await p.expectSelections({ 'a.js': ['other', 'unit'] });
});

test('a deleted file selects those that it shared a process with', async (t) => {
  const p = repository(t, { 'a.test.js': testFile(), 'b.test.js': testFile() });
  p.git('rm', 'a.test.js');
  t.eq((await p.selection(['--changed', '--isolate=none'])).names, ['b']);
});
