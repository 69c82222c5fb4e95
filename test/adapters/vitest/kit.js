import { basename } from 'node:path';
import { projectWith } from '../../helpers/runners.js';

const PACKAGES = ['vitest', 'happy-dom', 'vue', '@vitejs/plugin-vue'];
export const WORKERS = { env: { DEBUG: 'tapframe:worker,tapframe:config' } };
export const IMPORT = "import { afterAll, beforeAll, describe, expect, test } from 'vitest';\n";

/** `folder` is where vitest is installed. */
export const withVitest = (t, folder, files) =>
  projectWith(t, folder, PACKAGES, { 'package.json': { type: 'module' }, ...files });

const verdictOf = (status) => ({ passed: 'passed', failed: 'red', error: 'red' })[status] ?? 'not run';

export async function verdictsOfVitest(p, args) {
  await p.node(
    ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json', '--outputFile=report.log', ...args],
    { env: { FROM_SCRIPT: '1' } },
  );
  return JSON.parse(p.read('report.log'))
    .testResults.flatMap(({ name, assertionResults }) =>
      assertionResults.map(({ ancestorTitles, title, status }) =>
        [basename(name), ...ancestorTitles, title, verdictOf(status)].join(' > '),
      ),
    )
    .sort();
}

export function verdictsOf({ events }) {
  return events
    .filter(({ type }) => type === 'test:end')
    .map(({ file, suite, name, status }) => [basename(file), ...suite, name, verdictOf(status)].join(' > '))
    .sort();
}
