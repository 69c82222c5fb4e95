import type { FileEnd, RunEnd, RunStart, SnapshotChanges } from '../../src/core/model/events.ts';
import { fullName, plural } from '../../src/core/model/names.ts';
import { isGreen } from '../../src/core/model/policy.ts';
import type { Counts } from '../../src/core/model/results.ts';
import { max } from '../../src/core/unpatched/builtins.ts';
import { changePhrase, reasonPhrases } from '../shared/change-phrases.ts';
import {
  changedPhrase,
  gapLines,
  gapsByFile,
  gapsTitle,
  moreLinesPhrase,
} from '../shared/coverage-phrases.ts';
import { historyLists } from '../shared/history-phrases.ts';
import { countPhrases, formatDuration, reusePhrase } from '../shared/phrases.ts';
import { printable } from '../shared/printable.ts';
import type { Palette } from './palette.ts';
import { paragraphs } from './problem-layout.ts';
import type { FileState, RunState } from './state.ts';
import { mark } from './test-layout.ts';

const TESTS_LISTED = 10;

export function fileLine(
  { name, counts }: FileState,
  { duration, delegated, reusedFrom }: FileEnd,
  palette: Palette,
): string {
  const warned = counts.warnings + counts.flaky > 0;
  const kind = !isGreen(counts) ? 'red' : warned ? 'warned' : counts.passed ? 'passed' : 'skipped';
  // The mark is green already, and a page of green would drown the rest.
  const tally = countsText({ ...counts, reused: 0 }, { ...palette, good: palette.quiet });
  const time = reusedFrom === undefined ? formatDuration(duration) : 'reused';
  return `${mark(kind, palette)} ${printable(name)}  ${tally}${time && `  ${palette.quiet(time)}`}${delegated ? palette.quiet('  delegated') : ''}`;
}

/** Said first as well as last, since a run that is killed has no summary. */
export function openingLines(
  { shard, changed, seed, files, frameworks, delegated = [] }: RunStart,
  palette: Palette,
): string[] {
  const facts = [
    frameworks && `Running the tests of ${frameworks.join(frameworks.length > 2 ? '; ' : ' and ')}.`,
    shard && `Shard ${shard.index}/${shard.total}: ${files.length} of ${plural(shard.fileCount, 'file')}.`,
    seed !== undefined && `Shuffled with --seed ${seed}.`,
  ].filter(Boolean);
  return [
    ...(facts.length > 0 ? [facts.join(' ')] : []),
    ...delegated,
    ...(changed ? [`${changePhrase(changed)}.`, ...reasonPhrases(changed).map((text) => `  ${text}`)] : []),
  ].map((line) => palette.quiet(printable(line)));
}

export function summaryLines(state: RunState, end: RunEnd, palette: Palette): string[] {
  const { files, hidden, slowest, start } = state;
  const row = (label: string, text: string | false | undefined): string[] =>
    text ? [palette.quiet(label.padEnd(9)) + text] : [];
  const hints: string[] = [];
  if (hidden.warnings > 0) {
    const them = hidden.warnings === 1 ? 'it' : 'them';
    hints.push(
      palette.warn(`${plural(hidden.warnings, 'warning')} not shown. See ${them} with --log-level warning.`),
    );
  }
  if (hidden.output) hints.push(palette.quiet('Passing tests have output. See it with --verbose.'));
  const width = slowest.reduce((most, test) => max(most, formatDuration(test.duration).length), 0);
  const slow = (end.counts.total > 1 ? slowest : []).flatMap(({ id, duration }, at) =>
    row(at ? '' : 'Slowest', `${formatDuration(duration).padStart(width)}  ${printable(id)}`),
  );
  const fileTally = [
    files.failed && palette.bad(`${files.failed} failed`),
    files.passed && palette.good(`${files.passed} passed`),
    files.skipped && palette.quiet(`${files.skipped} skipped`),
  ].filter(Boolean);
  const time = formatDuration(end.duration);
  const verdict = end.ok ? palette.good(palette.badge('PASS')) : palette.bad(palette.badge('FAIL'));
  const lists = (end.history ? historyLists(end.history, TESTS_LISTED) : []).map(([title, items]) => [
    palette.strong(title),
    ...items.map((item) => `  ${printable(item)}`),
  ]);
  const newFailures = state.failures.filter(({ isNew }) => isNew).length;
  const compared =
    end.history &&
    `${plural(newFailures, 'new failure')}, against ${plural(end.history.runs.length - 1, 'earlier run')}`;
  const handedOver = state.handedOver.slice(0, TESTS_LISTED).map((each) => `  ${printable(each)}`);
  if (handedOver.length > 0)
    lists.push([palette.strong(`Delegated during the run (${state.handedOver.length})`), ...handedOver]);
  if (state.snapshots.length > 0) lists.push(snapshotLines(state.snapshots, palette));
  const { changed, thresholds = [] } = end.coverage ?? {};
  if (changed?.uncovered.length) {
    const gaps = gapsByFile(changed).map(
      ([file, own]) => `${printable(file)}:${own.map(gapLines).join(', ')}`,
    );
    const items = [...gaps, moreLinesPhrase(changed, changed.uncovered.length)].filter(Boolean);
    lists.push([palette.strong(gapsTitle(changed)), ...items.map((item) => `  ${item}`)]);
  }
  const met = thresholds.filter((each) => each.met).length;
  const coverage = [
    ...(changed ? [changedPhrase(changed)] : []),
    ...(thresholds.length > 0 ? [`${met} of ${plural(thresholds.length, 'threshold')} met.`] : []),
    ...(start?.unjudged ?? []),
  ];
  return paragraphs([
    ...lists,
    hints,
    [
      ...slow,
      ...row('Shard', start?.shard && printable(`${start.shard.index}/${start.shard.total}`)),
      ...row('Changed', start?.changed && `${plural(start.changed.leftOut, 'test file')} left out`),
      ...row('Reuse', reusePhrase(end)),
      ...row('Shuffled', start?.seed !== undefined && printable(`--seed ${start.seed}`)),
      ...(start?.notRun ?? []).flatMap((each, at) => row(at ? '' : 'Not run', printable(each))),
      ...coverage.flatMap((each, at) => row(at ? '' : 'Coverage', printable(each))),
      ...row('Repeated', state.repeats > 1 && `${state.repeats} times`),
      ...row('History', compared),
      ...row('Files', files.failed + files.passed + files.skipped > 1 && fileTally.join(', ')),
      ...row('Tests', countsText(end.counts, palette)),
    ],
    [`${verdict} ${plural(end.counts.total, 'test')}${time && ` in ${time}`}`],
  ]);
}

/** The live line, without colour and at any length. */
export function progressText(state: RunState, seconds: number): string {
  const { counts, files, open, start } = state;
  const expected = start?.files.length ?? 0;
  const [oldest] = open.values();
  const red = counts.failed + counts.errors;
  // Subtests are not in the plan.
  const planned = expected === 1 && oldest && oldest.planned >= counts.total && oldest.planned;
  return [
    `${seconds}s`,
    expected > 1 && `${files.ended}/${expected} files`,
    planned ? `${counts.total}/${planned} tests` : plural(counts.total, 'test'),
    red > 0 && `${red} failed`,
    oldest && printable(oldest.running ? `${oldest.name} > ${fullName(oldest.running)}` : oldest.name),
  ]
    .filter(Boolean)
    .join('  ');
}

function snapshotLines(files: RunState['snapshots'], palette: Palette): string[] {
  const phrase = (some: SnapshotChanges[]): string =>
    (['written', 'dropped'] as const)
      .map((key) => `${some.reduce((sum, each) => sum + each[key], 0)} ${key}`)
      .join(', ');
  const listed = files.toSorted((a, b) => (a.file < b.file ? -1 : 1)).slice(0, TESTS_LISTED);
  return [
    palette.strong(`Snapshots: ${phrase(files)}`),
    ...listed.map((each) => `  ${printable(each.file)}: ${phrase([each])}`),
    ...(files.length > listed.length ? [`  … and ${plural(files.length - listed.length, 'more file')}`] : []),
  ];
}

function countsText(counts: Counts, palette: Palette): string {
  const phrases = countPhrases(counts).map(([text, tone]) => palette[tone](text));
  return (counts.total === 0 ? [palette.quiet('no tests'), ...phrases] : phrases).join(', ');
}
