import { relative } from 'node:path';
import type { AggregatedResult, Test, TestResult } from '@jest/test-result';
import type { DelegatedError, DelegatedTest } from '../../../core/protocol/delegation.ts';
import { report, request } from '../../kit/delegated/report.ts';
import { figuresOf } from '../../kit/figures.ts';
import type { GlobalConfig } from '../data.ts';
import { obsoleteSnapshots } from '../data.ts';

const STATUSES: Record<string, DelegatedTest['status']> = {
  passed: 'passed',
  failed: 'failed',
  todo: 'todo',
};

/** Jest gives an error as the text of its stack. */
function errorOf(stack: string, details?: unknown): DelegatedError {
  const [, name, message = ''] = /^(?:(\w*Error): )?([\s\S]*?)(?=\n\s+at |$)/.exec(stack) ?? [];
  return { name: Object(details).matcherResult ? 'AssertionError' : name, message, stack };
}

export default class JestReporter {
  readonly #config: GlobalConfig;
  #results: AggregatedResult | undefined;

  constructor(config: GlobalConfig) {
    this.#config = config;
  }

  onRunStart(): void {
    report({ type: 'start' });
  }

  onTestResult({ path, context: { config } }: Test, result: TestResult): void {
    const { rootDir, projects, updateSnapshot } = this.#config;
    const folder = projects?.length > 1 ? relative(rootDir, config.rootDir) : '';
    const file = { path, project: config.id, projectName: config.displayName?.name ?? (folder || undefined) };
    for (const test of result.testResults) {
      const { ancestorTitles: suite, title: name, failureMessages, failureDetails, invocations = 1 } = test;
      const earlier = (_: unknown, at: number): DelegatedError[] => [
        errorOf(test.retryReasons?.[at] ?? 'It failed.'),
      ];
      report({
        ...file,
        ...test.location,
        type: 'test',
        suite,
        name,
        status: STATUSES[test.status] ?? 'skipped',
        duration: test.duration ?? 0,
        errors: failureMessages.map((text, at) => errorOf(text, failureDetails?.[at])),
        retried: Array.from({ length: invocations - 1 }, earlier),
      });
    }
    if (result.testExecError) {
      const { message, stack } = result.testExecError;
      const errors = [{ message: message || (result.failureMessage ?? ''), stack: stack ?? undefined }];
      report({
        ...file,
        type: 'fault',
        name: result.testResults.length > 0 ? 'afterAll' : 'loading',
        errors,
      });
    }
    const obsolete = updateSnapshot === 'all' ? [] : result.snapshot.uncheckedKeys;
    if (obsolete.length > 0)
      report({
        ...file,
        type: 'fault',
        name: 'snapshots',
        errors: [{ message: obsoleteSnapshots(obsolete) }],
      });
    for (const { type, message } of result.console ?? [])
      report({
        ...file,
        type: 'output',
        stream: /warn|error/.test(type) ? 'stderr' : 'stdout',
        text: `${message}\n`,
      });
    const { added, updated, unchecked } = result.snapshot;
    const snapshots = { written: added + updated, dropped: updateSnapshot === 'all' ? unchecked : 0 };
    report({ ...file, type: 'file-end', duration: result.perfStats.end - result.perfStats.start, snapshots });
  }

  onRunComplete(_: unknown, results: AggregatedResult): void {
    this.#results = results;
    report({ type: 'end' });
  }

  /** Jest asks for this last, when the reporter of its coverage has finished too. */
  getLastError(): void {
    const map = request.coverage && this.#results?.coverageMap;
    this.#results = undefined;
    if (map) report({ type: 'coverage', tool: 'Jest', files: figuresOf(map) });
  }
}
