// One small project in each of the five ways of writing tests.
import { cpSync } from 'node:fs';
import { repository } from '../../helpers/project.js';
import { projectWith } from '../../helpers/runners.js';

const commonJs = {
  exports: (value) => `module.exports = ${value};`,
  imports: (name, from) => `const ${name} = require('${from}');`,
  manifest: {},
};
const esModules = {
  exports: (value) => `export default ${value};`,
  imports: (name, from) => `import ${name} from '${from}';`,
  manifest: { type: 'module' },
};

/** `configured(word)` gives the files by which the runner's configuration makes `WORD` that word. */
export const WAYS = {
  native: {
    ...esModules,
    head: "import { test } from 'tapframe';",
    script: 'tapframe',
    configured: (word) => ({
      'tapframe.config.json': { import: './setup.js' },
      'setup.js': `globalThis.WORD = '${word}';`,
    }),
  },
  Jest: {
    ...commonJs,
    head: '',
    script: 'jest',
    configured: (word) => ({
      '.babelrc': { extends: './base.json' },
      'base.json': { plugins: [['./plugin.js', { word }]] },
      'plugin.js': `module.exports = ({ types }, { word }) => ({ visitor: {
        Identifier(path) { if (path.node.name === 'WORD') path.replaceWith(types.stringLiteral(word)); } } });`,
    }),
  },
  vitest: {
    ...esModules,
    head: "import { test } from 'vitest';",
    script: 'vitest run',
    configured: (word) => ({
      'vitest.config.js': `import fs from 'node:fs';
        export default { plugins: [{ name: 'word', transform: (code) => code.replace('WORD', () => fs.readFileSync('word.txt', 'utf8')) }] };`,
      'word.txt': `'${word}'`,
    }),
  },
  Mocha: {
    ...commonJs,
    head: 'const test = it;',
    script: 'mocha --parallel --require ./setup.js "*.test.js"',
    configured: (word) => ({ 'setup.js': `globalThis.WORD = '${word}';` }),
  },
  'node:test': {
    ...esModules,
    head: "import { test } from 'node:test';",
    script: 'node --import ./setup.js --test',
    configured: (word) => ({ 'setup.js': `globalThis.WORD = '${word}';` }),
  },
};

/** A project of that way's. `p.testFile` gives a file whose test has the value in its name, and fails if that is bad. */
export function projectIn(t, name, files = {}) {
  const way = WAYS[name];
  const manifest = { ...way.manifest, scripts: { test: way.script } };
  const p = projectWith(t, repository, ['jest', 'vitest', 'mocha'], {
    'package.json': manifest,
    ...way.configured('first'),
    ...files,
  });
  p.way = way;
  p.testFile = (
    value,
    head = '',
  ) => `${way.head} ${way.imports('fs', 'node:fs')} ${way.imports('assert', 'node:assert')} ${head}
    const seen = String(${value});
    test(seen, () => assert.equal(seen.includes('bad'), false));`;
  return p;
}

/** The same files in another folder, with other modification times. */
export function checkOutAgain(t, p, name) {
  const next = projectIn(t, name);
  cpSync(p.root, next.root, {
    recursive: true,
    filter: (path) => !/node_modules.(jest|vitest|mocha|tapframe)$/.test(path),
    verbatimSymlinks: true,
  });
  return next;
}

export const REUSE = ['--reuse', '--reuse-audit=0'];

export function verdictsOf({ events, code }) {
  const ends = events.filter(({ type }) => type === 'test:end');
  return [code, ...ends.map(({ id, status }) => `${id}: ${status}`).sort()];
}

/** By file: `reused`, or why it ran. */
export function reasonsOf({ events }) {
  const ends = events.filter(({ type, file }) => type === 'file:end' && file !== '(run)');
  return Object.fromEntries(
    ends.map(({ file, reusedFrom, ranBecause }) => [file, reusedFrom ? 'reused' : ranBecause]),
  );
}
