// `tapframe explain`: what it is given, and what it says.
import { printable } from '../../../reporters/shared/printable.ts';
import { shellCommand } from '../../../reporters/shared/rerun.ts';
import { paletteFor } from '../../../reporters/text/palette.ts';
import { indent, paragraphs, problemLines } from '../../../reporters/text/problem-layout.ts';
import { Terminal } from '../../../reporters/text/terminal.ts';
import { plural } from '../../core/model/names.ts';
import { EXIT } from '../../core/model/policy.ts';
import { NOT_RUN } from '../../core/protocol/engine-messages.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { interruptOnSignal } from '../cli/signals.ts';
import { settingsWith } from '../config/load.ts';
import { rerunPrefix } from '../run/rerun-prefix.ts';
import { type Finding, Investigation } from './investigation.ts';
import { failuresIn, findSubject, type LoggedRun, loggedRuns, readWanted, type Step } from './subject.ts';
import { resultsIn, Stopped, Trials } from './trials.ts';

const RUNS_ALONE = 10;
/** Beyond the runs alone. It is enough for five culprits among 10,000 tests. */
const FURTHER_RUNS = 100;
const STEPS_LISTED = 20;

/** Gives the exit code. */
export async function explainCommand(words: string[], given: Settings): Promise<number> {
  const runs = await loggedRuns();
  const wanted = readWanted(words, runs);
  const { repeat: repeats = RUNS_ALONE, seed, runTimeout, ...own } = given;
  // The last run may be one of the test alone, made to see whether it fails.
  const { jobs: _, ...inherited } =
    (runs.find((run) => failuresIn(run, wanted).length > 0) ?? runs[0])?.flags ?? {};
  const flags = { ...inherited, ...own };
  const stop = interruptOnSignal(runTimeout);
  const limit = repeats + FURTHER_RUNS;
  const trials = new Trials(flags, limit, stop.interruption.signal);
  const terminal = new Terminal(process.stdout);
  const palette = paletteFor(process.stdout, undefined);
  const say = (...groups: string[][]): void => {
    terminal.write(`${paragraphs(groups).join('\n')}\n`);
    terminal.flush();
  };
  let investigation: Investigation | undefined;
  terminal.startProgress(
    (seconds) =>
      `${seconds}s  run ${trials.count} of at most ${limit}  ${investigation?.activity ?? 'finding the test'}`,
    palette.quiet,
  );
  try {
    const { test, trial } = await findSubject(wanted, runs, trials);
    say([`Explaining ${palette.strong(printable(test.id))}, in at most ${limit} runs.`, '']);
    if ((test.status === 'skipped' && !test.reason?.startsWith(NOT_RUN)) || test.status === 'todo') {
      say([`Nothing was found: the test is ${test.status === 'todo' ? 'a todo' : 'skipped'}.`]);
      return EXIT.failed;
    }
    const exact = { ...wanted, id: test.id };
    const run = runs.find((each) => failuresIn(each, exact).length > 0);
    const ownSeed = seed ?? (run && failuresIn(run, exact)[0]?.seed);
    investigation = new Investigation(test, trial, trials);
    // A log has the order of no other seed than its own.
    const finding = await investigation.find(
      repeats,
      ownSeed === undefined ? (run ?? {}) : { seed: ownSeed },
    );
    terminal.stopProgress();
    const [headline = '', ...rest] = verdictLines(
      finding,
      run !== undefined,
      passedAmongOthers(test.id, runs),
    );
    const { problem } = investigation;
    const args = finding.kind === 'nothing' ? undefined : finding.args;
    const retries = settingsWith(flags).retries && finding.kind === 'sometimes' ? ['--retries', '0'] : [];
    say(
      problem ? indent(problemLines(problem, palette)) : [],
      [palette.strong(headline), ...rest],
      args
        ? ['This shows it:', `  ${printable(shellCommand(rerunPrefix(flags), [...args, ...retries]))}`]
        : [],
    );
    return finding.kind === 'nothing' ? EXIT.failed : EXIT.passed;
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    terminal.stopProgress();
    const suspects = investigation?.suspects;
    say(
      ['explain stopped before it had an answer.', error.message],
      suspects
        ? ['The test has failed after these, of which fewer may be enough:', ...stepLines(suspects)]
        : [],
    );
    return EXIT[stop.signal ?? 'failed'];
  } finally {
    terminal.stopProgress();
    await terminal.writer.close();
  }
}

function passedAmongOthers(id: string, runs: LoggedRun[]): boolean {
  const last = runs
    .map(({ events }) => resultsIn(events))
    .find((results) => results.length > 1 && results.some((test) => test.id === id));
  return last?.find((test) => test.id === id)?.status === 'passed';
}

function verdictLines(finding: Finding, hasFailedBefore: boolean, hasPassed: boolean): string[] {
  if (finding.kind === 'after') {
    const { steps, args } = finding;
    return [
      `It passes alone, and fails only after ${steps.length === 1 ? 'this' : 'these'} ${steps.every(({ test }) => test) ? 'test' : 'step'}${steps.length === 1 ? '' : 's'}:`,
      ...stepLines(steps),
      ...(args ? [] : ['No command was found that runs only those, in that order.']),
    ];
  }
  if (finding.kind !== 'nothing') {
    const { failed, runs } = finding.rate;
    return finding.kind === 'itself'
      ? [
          `It fails by itself, in all of ${plural(runs, 'run')}.`,
          ...(hasPassed
            ? ['It has passed in an earlier run. If nothing has changed since, it needs a test before it.']
            : []),
        ]
      : [`It is flaky: it fails in ${failed} of ${runs} runs.`];
  }
  const before = finding.steps.filter(({ test }) => test).length;
  return [
    `Nothing was found: it passed ${plural(finding.runsAlone, 'run')} alone${before > 0 ? `, and after the ${plural(before, 'test')} that ran before it` : ''}.`,
    ...(hasFailedBefore
      ? [
          'It may have been mended, or fail rarely, which --repeat 100 can show.',
          'Or it shares a file, a port or a database with a test in another process.',
        ]
      : [
          'It has not failed in the last runs either. If it failed in a shuffled run elsewhere, give that --seed.',
        ]),
  ];
}

function stepLines(steps: Step[]): string[] {
  const lines = steps
    .slice(0, STEPS_LISTED)
    .map(({ file, test }) => printable(test ? test.id : `the loading of ${file}`));
  return indent([
    ...lines,
    ...(steps.length > STEPS_LISTED ? [`… and ${steps.length - STEPS_LISTED} more`] : []),
  ]);
}
