// Judges thresholds on figures, in the same way for a whole run and for the merged data of shards.
import {
  type FileSelector,
  percent,
  type Share,
  type Threshold,
  type ThresholdResult,
} from '../../core/model/coverage.ts';
import { type Fault, fault } from '../../core/model/faults.ts';
import { plural } from '../../core/model/names.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { absolutePath, isWithin, relativePath } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { MeasuredFile } from './measurement.ts';

/** The thresholds of the run, of a project, or of one call's tool. */
export interface Gate {
  project?: string;
  tool?: string;
  /** From the run's folder. The paths in the thresholds start here. */
  root: string;
  thresholds: Threshold[];
  /** The figures that they were set against. Without any, they are the run's, inside `root`. */
  files?: MeasuredFile[];
  /** Why they are not judged. It completes "not judged, since". */
  unjudged?: string;
}

/** What decides, beside a gate's own reason, which thresholds can be judged. */
export interface Selection {
  /** Set if --changed left test files out. */
  leavesOutFiles?: boolean;
  /** What the changed lines are compared with. */
  since?: string;
}

/** By a file's path from the run's folder. */
export type Shares = Map<string, Share>;

export interface Judgement {
  results: ThresholdResult[];
  faults: Fault[];
}

export const NEEDS_MERGE =
  'The coverage thresholds are not judged, since that takes all the coverage data: tapframe report --coverage';
const FILES_LISTED = 20;

export function whyUnjudged(
  gate: Gate,
  { kind }: Threshold,
  { leavesOutFiles, since }: Selection,
): string | undefined {
  if (gate.unjudged) return gate.unjudged;
  // --changed leaves out only the tests that cannot reach a changed line.
  if (kind === 'changed') return since === undefined ? 'there is no --coverage-since' : undefined;
  return leavesOutFiles && !gate.tool ? '--changed leaves test files out' : undefined;
}

/** A sentence for each reason. */
export function unjudgedPhrases(gates: Gate[], selection: Selection): string[] {
  const byReason = new Map<string, Set<string>>();
  for (const gate of gates)
    for (const threshold of gate.thresholds) {
      const reason = whyUnjudged(gate, threshold, selection);
      const owner = [gate.tool, gate.project].filter(Boolean).join(' in ') || 'the run';
      const isApart = threshold.kind === 'changed' && !gate.unjudged;
      if (reason) getOrCreate(byReason, reason, () => new Set()).add(isApart ? 'the changed lines' : owner);
    }
  return [...byReason].map(
    ([reason, owners]) =>
      `The coverage thresholds of ${[...owners].join(', ')} are not judged, since ${reason}.`,
  );
}

/** `shares` are those of the threshold's kind, for all the files of the gate. */
export function judge(gate: Gate, threshold: Threshold, shares: Shares): Judgement {
  const { kind, limit, eachFile, files, ifNone } = threshold;
  const { project, tool } = gate;
  const path = files && ('prefix' in files ? files.prefix || '.' : files.globs[0]);
  const place = (...parts: unknown[]): string =>
    parts.some(Boolean) ? `: ${parts.filter(Boolean).join(', ')}` : '';
  const noun = kind === 'changed' ? 'changed lines' : kind;
  const name = noun + place(project, eachFile ? `each file${path ? ` of ${path}` : ''}` : path);
  const setting = tool ? `${tool}'s threshold` : '--coverage-threshold';
  const figure = (share: Share): string =>
    limit < 0
      ? `${share.total - share.covered} not covered`
      : `${percent(share)} (${share.covered} of ${share.total})`;
  const needed = limit < 0 ? `at most ${-limit} not covered` : `${limit}%`;
  const judged = (actual: string, ...faults: Fault[]): Judgement => ({
    results: [{ name, ...(tool && { tool }), limit: needed, actual, met: faults.length === 0 }],
    faults,
  });

  const selected = select(gate, threshold, shares);
  if (selected.length === 0 && ifNone === 'missed') {
    const message =
      `No source file ${path ? `of ${path} ` : ''}was measured, so the coverage threshold is not met.\n` +
      (path ? `Check the path in ${setting}.` : 'Check --coverage-include and --coverage-exclude.');
    return judged('no file', fault('coverage', `(coverage${place(project, path)})`, message));
  }
  const missed = (message: string, actual: Share, detail?: string): Judgement =>
    judged(figure(actual), fault('coverage', `(coverage of ${name})`, message, detail));
  if (eachFile) {
    const badness = ({ covered, total }: Share): number => (total - covered) / (limit < 0 ? 1 : total || 1);
    selected.sort(([, a], [, b]) => badness(b) - badness(a));
    const [[, worst] = ['', sumOf([])]] = selected;
    const rows = selected
      .filter(([, share]) => lack(share, limit) > 0)
      .map(([file, share]) => `${file}: ${figure(share)}`);
    if (rows.length === 0) return judged(figure(worst));
    const lines = [
      `The threshold for the ${noun} of each file is ${needed}, and is missed by ${plural(rows.length, 'file')}.`,
      ...rows.slice(0, FILES_LISTED),
      `Cover more, or lower ${setting}.`,
    ];
    return missed(lines.join('\n'), worst, rows.slice(FILES_LISTED).join('\n'));
  }
  const sum = sumOf(selected.map(([, share]) => share));
  if (lack(sum, limit) <= 0) return judged(figure(sum));
  const what = `${noun}${path ? ` in ${path}` : ''}`;
  const fact =
    limit < 0
      ? `${sum.total - sum.covered} of ${sum.total} ${what} are not covered, and the threshold allows ${-limit}.`
      : `${percent(sum)} of ${what} are covered (${sum.covered} of ${sum.total}), and the threshold is ${limit}%.`;
  return missed(`${fact}\nCover ${lack(sum, limit)} more, or lower ${setting}.`, sum);
}

/** How many more have to be covered. */
function lack({ covered, total }: Share, limit: number): number {
  // The margin is for the binary form of a decimal: 57% of 100 has to be 57.
  return (limit < 0 ? total + limit : Math.ceil((limit * total) / 100 - 1e-9)) - covered;
}

export function sumOf(shares: Share[]): Share {
  const sum = (key: keyof Share): number => shares.reduce((total, share) => total + share[key], 0);
  return { covered: sum('covered'), total: sum('total') };
}

function select(
  gate: Gate,
  { kind, files, except = [], ifNone }: Threshold,
  shares: Shares,
): [string, Share][] {
  const root = absolutePath(gate.root);
  const hasAll = gate.root === '' || (gate.files && kind !== 'changed');
  const own = [...shares].filter(([file]) => hasAll || isWithin(root, absolutePath(file)));
  const [isWanted, isExcepted] = [files && testOf(files), except.map(testOf)];
  const selected = own.filter(([file]) => {
    const path = relativePath(root, absolutePath(file));
    return (isWanted?.(path) ?? true) && !isExcepted.some((matches) => matches(path));
  });
  return selected.length === 0 && ifNone === 'all' ? own : selected;
}

function testOf(selector: FileSelector): (path: string) => boolean {
  if ('prefix' in selector) return (path) => path.startsWith(selector.prefix);
  const matches = loadPackage<typeof import('picomatch')>('picomatch')(selector.globs);
  // A folder such as `[id]` is no glob.
  return (path) =>
    matches(path) || (`${path}/`.startsWith(`${selector.globs[0]}/`) && selector.globs.length > 1);
}
