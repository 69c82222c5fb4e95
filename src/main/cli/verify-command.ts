// `tapframe verify`: runs each project under its own runner and under tapframe, and compares the verdicts.
import { formatDuration } from '../../../reporters/shared/phrases.ts';
import { printable, withoutCommands } from '../../../reporters/shared/printable.ts';
import { UsageError } from '../../core/model/errors.ts';
import type { RunEvent } from '../../core/model/events.ts';
import { EVENT_FORMAT_VERSION, type FileEvent, RUN_GROUP, type TestEnd } from '../../core/model/events.ts';
import { fault } from '../../core/model/faults.ts';
import { Ledger } from '../../core/model/ledger.ts';
import { plural, UniqueNames } from '../../core/model/names.ts';
import { EXIT, isRed } from '../../core/model/policy.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { elapsed, since, wallClock } from '../../core/unpatched/builtins.ts';
import { loadConfiguration } from '../config/load.ts';
import { coverageOf } from '../coverage/run.ts';
import { findTests } from '../discovery/words.ts';
import { Pool } from '../pool/pool.ts';
import { GlobalSetups } from '../run/global-setup.ts';
import { runFiles } from '../run/run-files.ts';
import { type Schedule, scheduleRun } from '../run/schedule.ts';
import { interruptOnSignal } from './signals.ts';

type Verdict = 'passed' | 'failed' | 'not run';

interface Side {
  schedule: Schedule;
  results: TestEnd[];
  /** Of the files that were delegated. */
  delegated: Set<string>;
  ok: boolean;
  duration: number;
}

/** Gives the exit code. */
export async function verifyCommand(paths: string[], flags: Settings): Promise<number> {
  const stop = interruptOnSignal();
  const { signal } = stop.interruption;
  const theirs = await runSide(paths, { ...flags, delegate: 'always' }, signal, true);
  const ours = await runSide(paths, flags, signal);
  if (stop.signal) return EXIT[stop.signal];
  const differences = compare(theirs, ours);
  const runners = [...new Set(ours.schedule.files.map(({ project }) => project.runner?.call.title))].join(
    ' and ',
  );
  const line = (label: string, { results, ok, duration }: Side): string => {
    const cases = results.filter(({ container }) => !container);
    const counts = (['passed', 'failed', 'not run'] as const).map(
      (verdict) => `${cases.filter((result) => verdictOf(result) === verdict).length} ${verdict}`,
    );
    return `${label} ${ok ? 'PASS' : 'FAIL'}  ${counts.join(', ')}  ${formatDuration(duration)}`;
  };
  const { files, delegated, notRun } = ours.schedule;
  const own = files.filter((each) => !each.delegated && !ours.delegated.has(each.file)).length;
  const agrees = differences.length === 0 && theirs.ok === ours.ok;
  const lines = [
    ...delegated,
    ...notRun.map((each) => `Not run: ${each}`),
    ...differences,
    '',
    line('Own runner:', theirs),
    line('tapframe:  ', ours),
    `${own} of ${plural(files.length, 'file')} ran in tapframe's workers.`,
    '',
    agrees
      ? `tapframe agrees with ${runners}.`
      : `tapframe and ${runners} differ${differences.length > 0 ? ` in ${plural(differences.length, 'result')}` : ''}.`,
  ];
  process.stdout.write(
    withoutCommands(
      `${lines
        .map((each) => printable(each))
        .join('\n')
        .trimStart()}\n`,
    ),
  );
  return agrees ? EXIT.passed : EXIT.failed;
}

async function runSide(
  paths: string[],
  flags: Settings,
  interrupted: AbortSignal,
  isTheirs = false,
): Promise<Side> {
  const started = elapsed();
  const configuration = loadConfiguration(flags);
  const found = await findTests(paths, configuration);
  const files = found.files.filter(
    ({ project, program }) => project.runner && !program && !project.settings.globals,
  );
  if (files.length === 0)
    throw new UsageError(
      found.faults[0] ??
        'No test here is written for another runner, so there is nothing to compare.\nRun them with: npx tapframe',
    );
  const schedule = await scheduleRun({ ...found, files }, isTheirs);
  // tapframe's own thresholds have nothing to be compared with.
  schedule.coverage.ownGates.clear();
  schedule.coverage.since = undefined;
  for (const each of schedule.settings.values()) each.engine.snapshots = 'check';
  const side = { schedule, results: [] as TestEnd[], delegated: new Set<string>() };
  const take = (event: RunEvent): void => {
    if (event.type === 'test:end') side.results.push(event);
    if (event.type === 'file:end' && event.delegated) side.delegated.add(event.file);
  };
  const start = {
    version: EVENT_FORMAT_VERSION,
    time: wallClock(),
    files: schedule.files.map(({ file }) => file),
  };
  const ledger = new Ledger({ type: 'run:start', ...start, policy: { allowEmpty: true } }, take);
  const emit = (event: FileEvent): void => ledger.accept(event);
  const [pool, setups] = [new Pool(), new GlobalSetups(configuration)];
  const coverage = isTheirs ? undefined : coverageOf(found.configuration, schedule, setups);
  try {
    await coverage?.open();
    await runFiles(schedule, pool, setups, { emit, interrupted }, coverage);
    for (const each of (await coverage?.finish())?.faults ?? []) ledger.fault(each, wallClock());
  } finally {
    coverage?.close();
    await pool.close();
    await setups.stop();
  }
  setups.takeEvents().forEach(emit);
  for (const message of schedule.faults) ledger.fault(fault('load', '(configuration)', message), wallClock());
  const { events, end } = ledger.ending(wallClock());
  events.forEach(take);
  return { ...side, ok: end.ok, duration: since(started) };
}

function verdictOf(result: TestEnd | undefined): Verdict {
  return result?.status === 'passed' ? 'passed' : result && isRed(result.status) ? 'failed' : 'not run';
}

/**
 * Runners name the failures outside tests in their own ways, and put them in a file or in the run. So those count
 * as a difference only if the other side has none.
 */
function compare(theirs: Side, ours: Side): string[] {
  const [own, mine] = [testsOf(theirs), testsOf(ours)];
  const cause = (...results: (TestEnd | undefined)[]): string =>
    results.flatMap(
      (result) => result?.problems?.[0]?.message.split('\n', 1).map((text) => `: ${text}`) ?? [],
    )[0] ?? '';
  const tests = [...new Set([...own.keys(), ...mine.keys()])].flatMap((id) => {
    const [a, b] = [own.get(id), mine.get(id)];
    return verdictOf(a) === verdictOf(b)
      ? []
      : `${(b ?? a)?.id}: ${verdictOf(a)} under its runner, ${verdictOf(b)} under tapframe${cause(a, b)}`;
  });
  const unmatched = (side: Side, other: Side, where: string): string[] =>
    side.results
      .filter(
        ({ fault, file }) =>
          fault && !other.results.some((each) => each.fault && [file, RUN_GROUP].includes(each.file)),
      )
      .filter(
        ({ file }) =>
          !other.results.some(
            (each) => isRed(each.status) && (file === RUN_GROUP ? each.fault : each.file === file),
          ),
      )
      .map((result) => `${result.id}: failed only under ${where}${cause(result)}`);
  // If the runner gives no results on our side either, nothing has been compared.
  const missing = ours.results
    .filter(({ fault, file }) => fault === 'incomplete' && file === RUN_GROUP)
    .map((result) => `${result.id}${cause(result)}`);
  return [
    ...missing,
    ...tests,
    ...unmatched(theirs, ours, 'its runner'),
    ...unmatched(ours, theirs, 'tapframe'),
  ];
}

/** Jest does not tell two suites of one name apart, so tests of one full name go by their verdicts and their number. */
function testsOf({ results }: Side): Map<string, TestEnd> {
  const names = new UniqueNames();
  const tests = results
    .filter((result) => !result.fault)
    .sort((a, b) => verdictOf(b).localeCompare(verdictOf(a)));
  return new Map(tests.map((result) => [names.claim(result.id.replace(/ \(\d+\)(?= > |$)/g, '')), result]));
}
