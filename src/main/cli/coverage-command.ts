import { UsageError } from '../../core/model/errors.ts';
import type { Reporter } from '../../core/model/reporter.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';
import { reportFaults } from '../../results/reporting/reporting.ts';
import { compareWith } from '../changed/git.ts';
import { findData, readData } from '../coverage/data-file.ts';
import { type Gate, unjudgedPhrases } from '../coverage/gates.ts';
import { mergeParts, type Part } from '../coverage/merge.ts';
import { CoverageOutput } from '../coverage/output.ts';
import { checkSince } from '../coverage/plan.ts';
import { onlyAdds, parseThresholds } from '../coverage/thresholds.ts';
import { judgeCoverage } from '../coverage/verdict.ts';
import type { RunOutcome } from '../run/run.ts';
import { reportCommand } from './report-command.ts';

/** `tapframe report --coverage`: merges the data in the coverage folder, beside the results in `patterns`, if any. */
export async function reportWithCoverage(
  patterns: string[],
  { settings, flags }: { settings: Settings; flags: Settings },
  others: Reporter[],
): Promise<RunOutcome> {
  const output = new CoverageOutput(settings);
  const { faults, ...data } = mergeParts(partsIn(output.folder), settings.allowPartial === true);
  data.since = settings.coverageSince ?? data.since;
  checkSince({ flags }, data.since);
  data.gates = withOwnThresholds(data.gates ?? [], settings, flags);
  for (const gate of faults.length > 0 ? data.gates : [])
    gate.unjudged ??= 'the data is not that of one whole run';
  const verdict = await judgeCoverage(data, data.since === undefined ? undefined : compareWith(data.since));
  const merged = {
    ...verdict,
    faults: [...faults, ...verdict.faults],
    unjudged: unjudgedPhrases(data.gates, data),
  };
  const writer = {
    name: 'coverage',
    open: () => output.open(),
    onEvent() {},
    close: () => output.writeReports(data),
  };
  const reporters = [...others, writer];
  return patterns.length === 0
    ? reportFaults(merged.faults, reporters, merged)
    : reportCommand(patterns, settings, reporters, merged);
}

function partsIn(folder: string): Part[] {
  const paths = findData(folder);
  if (paths.length > 0) return paths.map((path) => ({ ...readData(path), input: displayPath(path) }));
  throw new UsageError(
    `There is no coverage data in ${displayPath(folder) || '.'}.\n` +
      'Run the tests with --coverage, and put the tapframe-coverage*.json file of each shard there.',
  );
}

/** For the whole run, this command's flags come first, then what the shards were given, then the configuration. */
function withOwnThresholds(
  gates: Gate[],
  settings: Settings,
  { coverageThreshold: given = [] }: Settings,
): Gate[] {
  const stored = gates.filter(({ project, tool }) => project === undefined && tool === undefined);
  const keepsStored = stored.length > 0 && onlyAdds(given);
  const added = parseThresholds(keepsStored ? given : settings.coverageThreshold, runFolder);
  const kept = (keepsStored ? stored : []).flatMap(({ thresholds }) => thresholds);
  const thresholds = [...kept.filter(({ kind }) => kind !== 'changed' || given.length === 0), ...added];
  return [
    { root: '', thresholds, unjudged: stored[0]?.unjudged },
    ...gates.filter((gate) => !stored.includes(gate)),
  ];
}
