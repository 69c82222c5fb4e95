import { UsageError } from '../../core/model/errors.ts';
import type { Fault } from '../../core/model/faults.ts';
import type { Reporter } from '../../core/model/reporter.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { displayPath } from '../../core/util/paths.ts';
import { reportFaults } from '../../results/reporting/reporting.ts';
import { findData, readData } from '../coverage/data-file.ts';
import { mergeParts } from '../coverage/merge.ts';
import { CoverageOutput } from '../coverage/output.ts';
import { missedThresholds, parseThresholds } from '../coverage/thresholds.ts';
import type { RunOutcome } from '../run/run.ts';
import { reportCommand } from './report-command.ts';

/** `tapframe report --coverage`: merges the data in the coverage folder, beside the results in `patterns`, if any. */
export async function reportWithCoverage(
  patterns: string[],
  settings: Settings,
  others: Reporter[],
): Promise<RunOutcome> {
  const { reporter, faults } = mergeCoverage(settings);
  const reporters = [...others, reporter];
  if (patterns.length === 0) return reportFaults(faults, reporters);
  return reportCommand(patterns, settings, reporters, faults);
}

/** The reporter writes the merged reports when it is closed. */
function mergeCoverage(settings: Settings): { reporter: Reporter; faults: Fault[] } {
  const thresholds = parseThresholds(settings.coverageThreshold);
  const output = new CoverageOutput(settings);
  const paths = findData(output.folder);
  if (paths.length === 0) {
    throw new UsageError(
      `There is no coverage data in ${displayPath(output.folder) || '.'}.\n` +
        'Run the tests with --coverage, and put the tapframe-coverage*.json file of each shard there.',
    );
  }
  const parts = paths.map((path) => ({ ...readData(path), input: displayPath(path) }));
  const { faults, ...measurement } = mergeParts(parts, settings.allowPartial === true);
  const isWhole = faults.length === 0 && !parts.some((part) => part.leavesOutFiles);
  return {
    reporter: {
      name: 'coverage',
      open: () => output.open(),
      onEvent() {},
      close: () => output.writeReports(measurement),
    },
    // Figures that lack a part say nothing about the thresholds.
    faults: isWhole ? missedThresholds(measurement.files, thresholds) : faults,
  };
}
