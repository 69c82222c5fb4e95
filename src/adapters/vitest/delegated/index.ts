// Inside a delegated vitest: changes its arguments before it reads them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { DelegationRequest } from '../../../core/protocol/delegation.ts';
import { ownFolder } from '../../../core/util/file-kinds.ts';
import { Arguments, beforeProgram } from '../../kit/delegated/arguments.ts';
import type { DelegatedAdapter } from '../../kit/delegated/report.ts';
import { TYPE_TESTS } from '../protocol.ts';

export const attachVitest: DelegatedAdapter = (request, claim) =>
  beforeProgram(/[\\/]vitest[\\/](vitest\.mjs|dist[\\/]cli(-wrapper)?\.m?js)$/, () => {
    claim();
    changeArguments(request);
  });

function changeArguments(request: DelegationRequest): void {
  const args = new Arguments();
  if (/^(run|watch|dev)$/.test(args.words[0] ?? '')) args.words.shift();
  if (args.words[0] !== 'related') args.words.unshift('run');
  args.remove('--watch -w --run --ui');
  // Only a reporter of vitest's own calls `onConsoleLog`.
  if (!args.has('--reporter')) args.add('--reporter=default');
  args.add(`--reporter=${reporterPath(request)}`, '--watch=false');
  select(args, request);
  const { snapshots, coverage, timeout, jobs, bail, allowOnly } = request;
  if (snapshots) args.remove('--update -u');
  if (snapshots === 'update') args.add('--update');
  if (coverage !== undefined)
    args.remove('--coverage --coverage.enabled').add(`--coverage.enabled=${coverage}`);
  // It would empty the folder that our reports go to.
  if (coverage)
    args
      .set('--coverage.reportsDirectory', join(dirname(request.results), 'coverage'))
      .set('--coverage.reporter', 'none');
  if (allowOnly) args.remove('--allowOnly').add('--allowOnly');
  args
    .set('--testTimeout --test-timeout', timeout)
    .set('--maxWorkers --max-workers', jobs)
    .set('--bail', bail === undefined ? undefined : Number(bail));
  args.apply();
}

/** Vite may refuse a file outside the project, as a linked tapframe is. One under any node_modules is left to Node. */
function reporterPath({ results }: DelegationRequest): string {
  const own = join(ownFolder, 'vitest-reporter.mjs');
  if (own.includes('node_modules')) return own;
  const path = join(dirname(results), 'node_modules', 'reporter.mjs');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `export { default } from ${JSON.stringify(pathToFileURL(own))};`);
  return path;
}

function select(
  args: Arguments,
  { files, otherFiles = [], projects, grep, listOnly, data }: DelegationRequest,
): void {
  if (listOnly || !args.has('--testNamePattern -t'))
    args.set('--testNamePattern -t', listOnly ? '(?!)' : grep);
  if (!files) {
    args.add(...otherFiles.map((path) => `--exclude=${path}`));
    return;
  }
  const filters = (data ?? []) as string[];
  args.words = args.words.filter((word, at) => at === 0 || !filters.includes(word.replace(/^\.\//, '')));
  args.words.splice(1, 0, ...files);
  const names = [...new Set(projects?.map((key) => key.replace(TYPE_TESTS, '')))];
  if (names.length > 0 && !names.includes('')) {
    args.take('--project');
    args.add(...names.map((name) => `--project=${name}`));
  }
}
