import { relative, resolve } from 'node:path';
import { causeOf, UsageError } from '../../src/core/model/errors.ts';
import type { FileStart, RunEnd } from '../../src/core/model/events.ts';
import { plural } from '../../src/core/model/names.ts';
import type { ReporterObject } from '../../src/core/model/reporter.ts';
import { realpathSync, statSync } from '../../src/core/unpatched/builtins.ts';
import { runFolder } from '../../src/core/util/paths.ts';
import { appendToFile } from '../shared/append.ts';
import { isNewFailure } from '../shared/history-phrases.ts';
import { type Sink, SinkWriter } from '../shared/sink.ts';
import { Annotations, PER_STEP } from './annotations.ts';
import { type Finding, findingsOfCoverage, findingsOfFile, findingsOfTest } from './findings.ts';
import { SUMMARY_LIMIT, Summary } from './summary.ts';

export interface GithubOptions {
  /** The file that the Markdown summary is appended to. By default GITHUB_STEP_SUMMARY names it. */
  summaryFile?: string;
}

/**
 * For GitHub Actions: annotations on the lines that failed or warned, and a job summary.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(adds, { reporters: [github(process.stdout, { summaryFile: 'summary.md' })] });
 */
export function github(sink: Sink = process.stdout, options: GithubOptions = {}): ReporterObject {
  const writer = new SinkWriter(sink);
  const summaryFile = options.summaryFile ?? process.env.GITHUB_STEP_SUMMARY;
  const workspace = workspaceRoot();
  const newErrors = new Annotations('error', workspace);
  const errors = new Annotations('error', workspace);
  const warnings = new Annotations('warning', workspace);
  const starts = new Map<string, FileStart>();
  let summary: Summary | undefined;

  const note = (finding: Finding): void => {
    if (finding.kind !== 'failure') warnings.add(finding);
    else (finding.result && isNewFailure(finding.result) ? newErrors : errors).add(finding);
    summary?.add(finding);
  };
  const finish = (end: RunEnd): void => {
    const { failed, errors: errorCount, flaky, warnings: warningCount } = end.counts;
    const gaps = findingsOfCoverage(end);
    for (const gap of gaps) warnings.add(gap);
    const lines = [...[...newErrors.lines, ...errors.lines].slice(0, PER_STEP), ...warnings.lines];
    const left = failed + errorCount + flaky + warningCount + gaps.length - lines.length;
    if (left > 0)
      lines.push(
        `::notice title=tapframe::${plural(left, 'more annotation')} did not fit. See the job summary.`,
      );
    for (const line of lines) writer.write(`${line}\n`);
    writer.flush();
    if (summaryFile) appendSummary(summaryFile, (room) => summary?.markdown(end, room) ?? '');
  };

  return {
    name: 'github',
    open() {
      writer.open();
      // Shows a bad path before any test runs.
      if (summaryFile) appendSummary(summaryFile, () => '');
    },
    onEvent(event) {
      if (event.type === 'test:end') {
        findingsOfTest(event, starts.get(event.file)).forEach(note);
        if (event.quarantined && event.status === 'todo') summary?.addQuarantined(event);
      } else if (event.type === 'file:start') starts.set(event.file, event);
      else if (event.type === 'file:end') {
        findingsOfFile(event, starts.get(event.file)).forEach(note);
        starts.delete(event.file);
      } else if (event.type === 'run:start' && summaryFile) summary = new Summary(event);
      else if (event.type === 'run:end') finish(event);
    },
    drain: () => writer.drain(),
    close: () => writer.close(),
  };
}

/** GitHub reads paths from the repository's root, which may lie above the project. */
function workspaceRoot(): string {
  const contains = (folder: string): boolean => !relative(folder, runFolder).startsWith('..');
  try {
    // The working directory has its links resolved, so the workspace needs the same.
    const workspace = realpathSync(process.env.GITHUB_WORKSPACE || runFolder);
    return contains(workspace) ? workspace : runFolder;
  } catch {
    return runFolder;
  }
}

/** Other commands of the step share the file and its limit, so `markdown` is told how many bytes are left. */
function appendSummary(file: string, markdown: (room: number) => string): void {
  const path = resolve(runFolder, file);
  try {
    appendToFile(path, markdown(SUMMARY_LIMIT - (statSync(path, { throwIfNoEntry: false })?.size ?? 0)));
  } catch (cause) {
    const remedy = 'Give a path that can be written, or empty GITHUB_STEP_SUMMARY to go without.';
    throw new UsageError(`Cannot write the job summary to ${file}: ${causeOf(cause)}.\n${remedy}`, { cause });
  }
}
