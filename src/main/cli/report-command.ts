import { UsageError } from '../../core/model/errors.ts';
import type { Policy, RunEnd } from '../../core/model/events.ts';
import type { Reporter } from '../../core/model/reporter.ts';
import { reporterFiles, type Settings } from '../../core/settings/settings.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { statOf } from '../../core/util/files.ts';
import type { RunIdentity } from '../../results/history/history-run.ts';
import { reviewFor } from '../../results/history/run-review.ts';
import { reportReader } from '../../results/readers/any-report.ts';
import { Collector } from '../../results/readers/collector.ts';
import { ANY_REPORT, feed, fileInput, findInputs, type Input } from '../../results/readers/inputs.ts';
import { apartFromOutputs, type Output } from '../../results/readers/own-output.ts';
import { type Previewed, preview } from '../../results/readers/preview.ts';
import { InputError, type SourceRun } from '../../results/readers/reader.ts';
import { IdleTimer } from '../../results/readers/tap/idle-timer.ts';
import { wholeStart } from '../../results/readers/whole-run.ts';
import { type CoverageVerdict, Reporting } from '../../results/reporting/reporting.ts';
import { NEEDS_MERGE } from '../coverage/gates.ts';
import { currentOrigin } from '../run/origin.ts';
import { runLogs } from '../run/run-log.ts';
import { identify, isUnfiltered } from './report-review.ts';

/** `tapframe report`: turns event logs, TAP, JUnit and CTRF into one run for the reporters. */
export async function reportCommand(
  patterns: string[],
  settings: Settings,
  reporters: Reporter[],
  merged?: CoverageVerdict & { unjudged: string[] },
): Promise<{ end: RunEnd; failures: UsageError[] }> {
  const found = patterns.length > 0 ? findInputs(patterns, ANY_REPORT) : [lastRun()];
  const review = reviewFor(settings);
  let previews: Previewed[] = [];
  for (const input of await apartFromOutputs(found, outputsOf(settings))) previews.push(await preview(input));

  const { maxWarnings, failOnFlaky, allowEmpty } = settings;
  const given: Policy = { maxWarnings, failOnFlaky, allowEmpty };
  const runs = previews.flatMap((each) => each.runs);
  const start = wholeStart(runs, given, wallClock());
  if (review?.history && !start.commit && runs.every((run) => !run.start))
    Object.assign(start, currentOrigin(true));
  start.unjudged = merged
    ? merged.unjudged
    : [...new Set([...(start.unjudged ?? []), ...(lacksMerge(runs, settings) ? [NEEDS_MERGE] : [])])];
  if (start.unjudged.length === 0) delete start.unjudged;
  const reporting = new Reporting(reporters);
  const allowPartial = settings.allowPartial === true || patterns.length === 0;
  let identity: RunIdentity = { sources: [], time: start.time };
  if (review?.history) ({ identity, previews } = await identify(previews, start.time));
  review?.begin(isUnfiltered(runs) && !settings.allowPartial, {
    ...identity,
    commit: start.commit,
    url: start.url,
  });
  await reporting.start(start, review);

  const collector = new Collector(start, { given, allowPartial, emit: (event) => reporting.emit(event) });
  for (const { input } of previews) await collect(input, collector, reporting);
  reporting.addCoverage(merged ?? { coverage: collector.coverage, faults: [] });
  const end = await reporting.finish(collector.finish());
  await review?.save(end);
  return { end, failures: reporting.failures };
}

/** The log of a whole run says itself whether the configuration's thresholds were judged. */
function lacksMerge(runs: SourceRun[], { coverageThreshold }: Settings): boolean {
  const isPart = ({ shard }: SourceRun): boolean => (shard?.total ?? 1) > 1;
  const hasWholeLog = runs.some((run) => run.start && !isPart(run));
  return runs.some(({ shard }) => shard?.hasThresholds) || (coverageThreshold !== undefined && !hasWholeLog);
}

async function collect(input: Input, collector: Collector, reporting: Reporting): Promise<void> {
  const reader = reportReader(input.name, collector);
  // A file's report never depends on how fast it is read.
  const idle = input.identity ? undefined : new IdleTimer(() => reader.release());
  collector.beginInput(input.name);
  try {
    await feed(input, reader, async () => {
      idle?.stop();
      await reporting.drain();
      idle?.restart();
    });
    collector.endInput();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    collector.endInput(error);
  } finally {
    idle?.stop();
  }
}

function lastRun(): Input {
  const [path] = runLogs();
  if (path) return fileInput(path);
  throw new UsageError(
    'There is no log of an earlier run in .tapframe/.\nRun the tests first, or name the reports to read (- is stdin).',
  );
}

function outputsOf(settings: Settings): Output[] {
  return reporterFiles(settings).map((path) => {
    const files = statOf(path)?.isDirectory()
      ? findInputs([path], ANY_REPORT).filter(({ name }) => name.endsWith('.tapframe.xml'))
      : [fileInput(path)];
    return { files, couldBeEarlier };
  });
}

function couldBeEarlier(head: string): boolean {
  return !/<testsuite/.test(head) || head.includes('<testsuites name="tapframe"');
}
