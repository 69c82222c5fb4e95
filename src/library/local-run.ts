import { shared } from '../api/frames/scope.ts';
import { EVENT_FORMAT_VERSION, type RunEnd } from '../core/model/events.ts';
import type { Reporter } from '../core/model/reporter.ts';
import type { FaultCause, Problem } from '../core/model/results.ts';
import { DEFAULT_TIMEOUT, defaultSnapshotMode, isCi, startedForDebugger } from '../core/settings/defaults.ts';
import type { RunOptions } from '../core/settings/settings.ts';
import { wallClock } from '../core/unpatched/builtins.ts';
import { runFolder } from '../core/util/paths.ts';
import { Assembler } from '../results/assembler/assembler.ts';
import { SnapshotKeeper } from '../results/assembler/snapshot-keeper.ts';
import { Reporting } from '../results/reporting/reporting.ts';
import { activeTask, FileSession } from '../runtime/engine/file-session.ts';

/** A run of one file's tests in this process, from the engine through to the reporters. */
export class LocalRun {
  readonly session: FileSession;
  readonly #reporting: Reporting;
  #assembler: Assembler | undefined;

  constructor(file: string, options: RunOptions, reporters: Reporter[]) {
    const { timeout = DEFAULT_TIMEOUT, retries = 0, logLevel = 'error', tags, bail, seed } = options;
    const pattern = options.grep === undefined ? undefined : new RegExp(options.grep);
    const grep = pattern && { source: pattern.source, flags: pattern.flags };
    const forbidOnly = isCi() && !options.allowOnly;
    const { maxWarnings, failOnFlaky, allowEmpty } = options;
    const settings = {
      policy: { maxWarnings, failOnFlaky, allowEmpty },
      timeout,
      retries,
      logLevel,
      grep,
      tags,
      bail,
      seed,
      forbidOnly,
      snapshots: defaultSnapshotMode(),
      debugging: startedForDebugger(),
    };
    // Reporters work in the caller's scope, or what they write would be captured as a test's output.
    const outside = shared.scopes.getStore();
    this.session = new FileSession({
      file,
      root: runFolder,
      settings,
      send: (message) => shared.scopes.run(outside, () => this.#assembler?.accept(message)),
    });
    this.#reporting = new Reporting(reporters);
  }

  /** Resolves to false if a report cannot be written, in which case nothing should run. */
  async start(): Promise<boolean> {
    const { file, settings } = this.session;
    const { policy, seed } = settings;
    const version = EVENT_FORMAT_VERSION;
    const opened = this.#reporting.start({
      type: 'run:start',
      version,
      time: wallClock(),
      files: [file],
      policy,
      seed,
    });
    this.#assembler = new Assembler(
      { file, source: file },
      (event) => this.#reporting.emit(event),
      new SnapshotKeeper(file, false),
    );
    await opened;
    return this.#reporting.failures.length === 0;
  }

  finish(): Promise<RunEnd> {
    this.session.end();
    this.#assembler?.end();
    return this.#reporting.finish();
  }

  /** Ends the run at once with `problem`, for a process that is about to exit. */
  abort(problem: Problem, cause: FaultCause): void {
    this.session.flushOutput();
    this.#assembler?.died({ problem, cause, culprit: activeTask(this.session)?.id, final: true });
    this.#assembler?.skipRemaining('the process ended');
    this.#assembler?.end();
    this.#reporting.finishNow();
  }
}
