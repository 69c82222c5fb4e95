import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { RunnerTask, RunnerTestFile, UserConsoleLog } from 'vitest';
import type { Reporter, TestModule, Vitest } from 'vitest/node';
import type { SnapshotChanges } from '../../../core/model/events.ts';
import type { OutputChunk } from '../../../core/model/results.ts';
import type { DelegatedFile } from '../../../core/protocol/delegation.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { errorOf, report, request } from '../../kit/delegated/report.ts';
import { figuresOf } from '../../kit/figures.ts';
import { OWN_REPORTERS, TYPE_TESTS } from '../protocol.ts';

/** vitest 5 overwrites what its configuration has given, so there the file is read again. */
async function configuredReporters(vitest: Vitest): Promise<unknown> {
  const { test, configFile, mode } = Object((vitest.vite ?? Object(vitest).server).config);
  if (test !== vitest.config) return test?.reporters;
  if (!configFile) return [];
  const vite = await import(
    pathToFileURL(createRequire(realpathSync(process.argv[1] as string)).resolve('vite')).href
  );
  return (await vite.loadConfigFromFile({ command: 'serve', mode }, configFile)).config.test?.reporters;
}

/** Through Vite, as vitest does. Before version 3, it has no `import`. */
function load(name: string, vitest: Vitest): Promise<{ default: new (options?: object) => Reporter }> {
  const id = name.startsWith('.') ? resolve(vitest.config.root, name) : name;
  return vitest.import?.(id) ?? Object(vitest).runner.executeId(id);
}

export default class VitestReporter implements Reporter {
  readonly #reported = new Set<string>();
  readonly #output = new Map<string | undefined, OutputChunk[]>();
  #vitest: Vitest | undefined;
  #hasProjects = false;
  #hasEnded = false;
  #snapshots: SnapshotChanges = { written: 0, dropped: 0 };

  async onInit(vitest: Vitest): Promise<void> {
    report({ type: 'start' });
    this.#vitest = vitest;
    this.#hasProjects = vitest.projects.length > 1;
    for (const { config } of [vitest, ...vitest.projects]) config.includeTaskLocation = true;
    // The --typecheck flags do not reach projects.
    for (const { config } of request.projects?.length ? vitest.projects : []) {
      const isWanted = (kind: string): boolean =>
        Boolean(request.projects?.includes((config.name ?? '') + kind));
      Object.assign(config.typecheck, { enabled: isWanted(TYPE_TESTS), only: !isWanted('') });
    }
    if (request.snapshots === 'check') vitest.config.snapshotOptions.updateSnapshot = 'none';
    // Our --reporter flag has replaced the configuration's reporters, of which one may fail the run.
    const configured = process.argv.includes('--reporter=default') ? await configuredReporters(vitest) : [];
    for (const entry of request.listOnly ? [] : [configured ?? []].flat()) {
      const [name, options] = [entry].flat() as [string | Reporter, object?];
      if (typeof name === 'string' && OWN_REPORTERS.test(name)) continue;
      const reporter = typeof name === 'string' ? new (await load(name, vitest)).default(options) : name;
      Object(vitest).reporters.push(reporter);
      await reporter.onInit?.(vitest);
    }
  }

  /** vitest calls it before its provider checks the thresholds. */
  onCoverage(map: unknown): void {
    if (request.coverage) report({ type: 'coverage', tool: 'vitest', files: figuresOf(map) });
    if (request.skipsThresholds && this.#vitest)
      Reflect.deleteProperty(this.#vitest.config.coverage, 'thresholds');
  }

  onUserConsoleLog({ taskId, type: stream, content: text }: UserConsoleLog): void {
    getOrCreate(this.#output, taskId, () => []).push({ stream, text });
  }

  onTestModuleEnd(module: TestModule): void {
    this.#file(Object(module).task);
  }

  onTestRunEnd(modules: readonly TestModule[], errors: readonly unknown[]): void {
    this.onFinished(
      modules.map((module) => Object(module).task),
      errors,
    );
  }

  /** Before version 3, the only one of these that is called. */
  onFinished(files: RunnerTestFile[] = [], errors: readonly unknown[] = []): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    for (const file of files) this.#file(file);
    for (const error of errors) report({ type: 'fault', name: 'outside any test', errors: [errorOf(error)] });
    report({ type: 'end' });
  }

  #file(task: RunnerTestFile): void {
    const { filepath: path, projectName = '', meta, pool } = task;
    const isTypes = Object(meta).typecheck || pool === 'typescript';
    const project = projectName + (isTypes ? TYPE_TESTS : '');
    if (this.#reported.has(project + path)) return;
    this.#reported.add(project + path);
    const names = [this.#hasProjects && projectName, isTypes && 'types'].filter(Boolean);
    const file = { path, project, projectName: names.join('/') || undefined };
    this.#task(task, undefined, file);
    report({ ...file, type: 'file-end', duration: task.result?.duration, snapshots: this.#newSnapshots() });
  }

  /** vitest keeps only the run's totals, so a file gets what has been added to them since the last one ended. */
  #newSnapshots(): SnapshotChanges {
    const { added = 0, updated = 0, unchecked = 0, didUpdate } = this.#vitest?.snapshot?.summary ?? {};
    const before = this.#snapshots;
    this.#snapshots = { written: added + updated, dropped: didUpdate ? unchecked : 0 };
    return {
      written: this.#snapshots.written - before.written,
      dropped: this.#snapshots.dropped - before.dropped,
    };
  }

  /** `suite` is undefined for the file itself. */
  #task(task: RunnerTask, suite: string[] | undefined, file: DelegatedFile): void {
    const { name, mode, result, location } = task;
    const errors = (result?.errors ?? []).map(errorOf);
    const output = this.#output.get(task.id) ?? [];
    if (task.type === 'suite') {
      const inner = suite ? [...suite, name] : [];
      for (const each of task.tasks) this.#task(each, inner, file);
      const hook = Object.entries(result?.hooks ?? {}).find(([, state]) => state !== 'pass')?.[0];
      if (result?.state === 'fail' && errors.length > 0)
        report({ ...file, type: 'fault', name: hook ?? 'loading', suite: inner, errors });
      for (const chunk of output) report({ ...file, type: 'output', ...chunk });
      return;
    }
    const status =
      result?.state === 'pass'
        ? 'passed'
        : result?.state === 'fail'
          ? 'failed'
          : mode === 'todo'
            ? 'todo'
            : 'skipped';
    // The errors of all attempts are in one list.
    const retried = errors.splice(
      0,
      Math.min(result?.retryCount ?? 0, errors.length - Number(status === 'failed')),
    );
    report({
      ...file,
      ...location,
      type: 'test',
      suite: suite ?? [],
      name,
      status,
      duration: result?.duration,
      errors: status === 'failed' ? errors : [],
      retried: retried.map((error) => [error]),
      reason: Object(result).note,
      output,
    });
  }
}
