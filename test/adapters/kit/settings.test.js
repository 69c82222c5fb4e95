// Each table against its runner's own list of options, and against the manual.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'tapframe';
import { JEST_SETTINGS } from '../../../src/adapters/jest/config/settings.ts';
import { delegatedSettings, namesIn } from '../../../src/adapters/kit/settings-table.ts';
import { MOCHA_SETTINGS } from '../../../src/adapters/mocha/config/settings.ts';
import { NODE_TEST_SETTINGS } from '../../../src/adapters/node-test/config/settings.ts';
import { VITEST_SETTINGS } from '../../../src/adapters/vitest/server/settings.ts';
import { repository } from '../../helpers/project.js';

const require = createRequire(import.meta.url);
const read = (...path) => readFileSync(join(repository, ...path), 'utf8');
const matches = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name);
const helpOf = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8', cwd: repository });

function optionsOfVitest() {
  const chunks = 'node_modules/vitest/dist/chunks';
  const types = readdirSync(join(repository, chunks))
    .filter((name) => name.endsWith('.d.ts'))
    .map((name) => read(chunks, name))
    .join('\n');
  const fields = (name) =>
    matches(new RegExp(`^interface ${name} [^]*?^}`, 'm').exec(types)[0], /^\t(\w+)\??[:(]/gm);
  const sequence = fields('SequenceOptions').map((name) => `sequence.${name}`);
  return [...fields('InlineConfig'), ...fields('UserConfig'), ...sequence].filter(
    (name) => !/^(sequence|experimental)$/.test(name),
  );
}

const RUNNERS = {
  jest: [
    JEST_SETTINGS,
    () => [
      ...Object.keys(require('@jest/schemas').InitialOptions.properties),
      ...Object.keys(require('jest-cli').yargsOptions),
    ],
    // With these, it runs no test.
    ['clearCache', 'collectTests', 'listTests', 'showConfig'],
  ],
  vitest: [VITEST_SETTINGS, optionsOfVitest, []],
  mocha: [
    MOCHA_SETTINGS,
    () => Object.values(require('mocha/lib/cli/run-option-metadata.cjs').types).flat(),
    ['no-colors'],
  ],
  'node-test': [
    NODE_TEST_SETTINGS,
    () => matches(helpOf('--help'), /--((?:experimental-)?test\b[\w-]*)/g),
    [],
  ],
};

for (const [name, [table, ownOptions, others]] of Object.entries(RUNNERS)) {
  const lists = [namesIn(table.honoured), namesIn(table.harmless), Object.keys(table.delegated)];

  test(`${name}: each of the runner's options has one place`, (t) => {
    const options = ownOptions();
    t.op(options.length, '>', 8);
    t.eq(
      options.filter((option) => !lists.flat().includes(option) && !others.includes(option)),
      [],
    );
    t.eq(lists.flat().length, new Set(lists.flat()).size);
  });

  test(`${name}: the manual has the same lists`, (t) => {
    const section = /^## Settings\n([\s\S]*?)^## /m.exec(read('docs/reference', `${name}.md`))[1];
    const written = ['Honoured', 'Cannot change the verdict', 'Delegated'].map((title) =>
      matches(
        new RegExp(`^\\*\\*${title}:\\*\\* (.*)`, 'm').exec(section)[1].replace(/\(.*?\)/g, ''),
        /`([^`]+)`/g,
      ).sort(),
    );
    t.eq(
      written,
      lists.map((list) => list.toSorted()),
    );
  });

  test(`${name}: an option that the table lacks is delegated`, (t) => {
    t.eq(
      delegatedSettings(table, [
        ['fromNextYear', false],
        [lists[0][0], true],
        [lists[1][0], true],
      ]),
      ['fromNextYear'],
    );
  });
}
