import { test } from 'tapframe';
import { project } from '../../helpers/project.js';
import { domProject, HEAD } from './kit.js';

const reports = (name, top = '') =>
  `${top}\n${HEAD} test('${name}', (t) => t.log.info(globalThis.document ? (window.happyDOM ? 'happy-dom' : 'jsdom') : 'node'));`;
const chosen = (tests) =>
  Object.fromEntries(Object.values(tests).map(({ name, logs }) => [name, logs?.[0].message]));

test('a comment at the top of a file overrides the setting', async (t) => {
  const tops = {
    line: ['// @environment node', 'node'],
    block: ['/* @environment jsdom */', 'jsdom'],
    docblock: [
      '#!/usr/bin/env node\r\n// Licence\r\n/**\r\n * About.\r\n * @environment\tnode \r\n */',
      'node',
    ],
    marked: ["\ufeff'use client';\n//@environment node", 'node'],
    unset: ['', 'happy-dom'],
    prose: ['// Write @environment node to change it.\n// @environments node', 'happy-dom'],
    late: ['const first = 1;\n// @environment node', 'happy-dom'],
  };
  const files = Object.entries(tops).map(([name, [top]]) => [`${name}.test.js`, reports(name, top)]);
  const p = domProject(t, {
    ...Object.fromEntries(files),
    'wide.test.js': Buffer.from(reports('wide', '\ufeff// @environment node'), 'utf16le'),
    'tapframe.config.json': { environment: 'happy-dom' },
  });
  const { tests } = await p.results(['--jobs=1', '--timeout=30000']);
  const expected = Object.entries(tops).map(([name, [, environment]]) => [name, environment]);
  t.eq(chosen(tests), { ...Object.fromEntries(expected), wide: 'node' });
});

test('a missing package gets the command to install it', async (t) => {
  const p = project(t, { 'a.test.js': reports('a', '// @environment jsdom'), 'b.test.js': reports('b') });
  const first = await p.run();
  t.eq(first.code, 1);
  t.match(first.stdout, /needs the package jsdom.*\s+Install it with: npm install --save-dev jsdom\n/);
  t.match(first.stdout, /1 passed/);
  t.assertFalse(first.stdout.includes('worker.bundle'));
  p.write({ 'pnpm-lock.yaml': '' });
  t.match((await p.run(['--environment=happy-dom', 'b.test.js'])).stdout, 'pnpm add --save-dev happy-dom');
});

test('an unknown name is an error at its place', async (t) => {
  const p = project(t, { 'a.test.js': reports('a', '// Licence\n// @environment browser') });
  const { code, stdout } = await p.run();
  t.eq(code, 1);
  t.match(
    stdout,
    /no environment named "browser"\.\s+Write one of node, jsdom, happy-dom[\s\S]*a\.test\.js:2/,
  );
  const flag = await p.run(['--environment=browser']);
  t.eq(flag.code, 2);
  t.match(flag.stderr, 'one of node, jsdom, happy-dom');
});

test("files that load together, as Mocha's do, share one window", async (t) => {
  const source =
    "const { body } = document; it('has its window', () => { if (body !== document.body) throw new Error(); });";
  const p = domProject(t, {
    'a.test.js': source,
    'b.test.js': source,
    'c.test.js': `// @environment node\n${source}`,
  });
  const args = ['--globals', '--isolate=none', '--jobs=1', '--environment=happy-dom', '--timeout=30000'];
  const { counts, stdout } = await p.results(args);
  t.eq([counts.passed, counts.errors], [2, 1]);
  t.match(stdout, '@environment node cannot apply');
});
