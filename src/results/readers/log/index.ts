import {
  EVENT_FORMAT_VERSION,
  type RunEnd,
  type RunEvent,
  type RunStart,
} from '../../../core/model/events.ts';
import { plural } from '../../../core/model/names.ts';
import { isRed } from '../../../core/model/policy.ts';
import { projectFolder } from '../../../core/util/repository.ts';
import { moveAttachments } from '../attachments.ts';
import { LineSplitter, withoutTerminalCodes } from '../lines.ts';
import { INPUT_LIMITS, InputError, type ReaderSink, type SourceRun, type TextReader } from '../reader.ts';
import { shapes } from './shapes.ts';

const REMEDY = 'Use an unchanged copy of the log, or run the tests again.';

/** Reads event logs, one or several in a row. It reads on past a damaged line, and fails at the end. */
export class LogReader implements TextReader {
  readonly #sink: ReaderSink;
  readonly #firstLine: number;
  readonly #lines = new LineSplitter(INPUT_LIMITS.logLine, (line) =>
    this.#read(withoutTerminalCodes(line).trim()),
  );
  /** The run that has started and not yet ended. */
  #run: SourceRun | undefined;
  /** Where in the repository that run was. */
  #folder: string | undefined;
  #results = 0;
  #red = false;
  #damage: { cause: string; line: number; lines: number } | undefined;
  /** A line that is not JSON: a tear if it stays the last of its run, and damage if not. */
  #unparsed: number | undefined;

  constructor(sink: ReaderSink, firstLine = 1) {
    this.#sink = sink;
    this.#firstLine = firstLine;
  }

  write(text: string): void {
    this.#lines.write(text);
  }

  end(): void {
    this.#lines.end();
    if (!this.#run) this.#blameUnparsed();
    if (!this.#damage) return;
    const { cause, line, lines } = this.#damage;
    const more = lines > 1 ? ` (and ${plural(lines - 1, 'more line')})` : '';
    throw new InputError(`the event log is damaged: ${cause}${more}`, REMEDY, line);
  }

  get #line(): number {
    return this.#lines.line + this.#firstLine - 1;
  }

  #read(line: string): void {
    if (line === '') return;
    this.#blameUnparsed();
    let event: RunEvent;
    try {
      event = JSON.parse(line);
    } catch {
      this.#unparsed = this.#line;
      return;
    }
    if (typeof event?.type !== 'string') {
      this.#damaged('the line is not an event');
      return;
    }
    if (event.type === 'run:start') this.#checkVersion(event);
    const check = shapes().events.get(event.type);
    if (!check) return;
    const wrong = check(event);
    if (wrong !== undefined) this.#damaged(`${event.type} has no valid "${wrong.slice(1)}"`);
    else this.#accept(event);
  }

  #accept(event: RunEvent): void {
    const run = this.#run;
    if (event.type === 'run:start') {
      const { shard, policy, time } = event;
      this.#folder = event.folder;
      event.folder &&= projectFolder() ?? '.';
      this.#run = { start: event, shard, policy, time, duration: 0, torn: true };
      this.#results = 0;
      this.#red = false;
      this.#sink.run(this.#run);
    } else if (event.type === 'run:end') {
      if (run) this.#endRun(run, event);
      else this.#damaged('run:end has no run:start before it');
    } else {
      if (!run) this.#damaged(`${event.type} stands outside a run`);
      else if ('time' in event) {
        const reached = event.time + ('duration' in event ? event.duration : 0) - (run.time ?? 0);
        run.duration = Math.max(run.duration ?? 0, Math.round(reached));
      }
      if (event.type === 'test:end') {
        moveAttachments(event, this.#folder);
        if (!event.container) this.#results++;
        this.#red ||= isRed(event.status);
      }
      this.#sink.event(event);
    }
  }

  #endRun(run: SourceRun, { duration, ok, counts, coverage }: RunEnd): void {
    if (coverage) run.coverage = coverage;
    run.duration = duration;
    run.torn = false;
    this.#run = undefined;
    if (this.#damage) return;
    if (counts.total !== this.#results) {
      this.#damaged(`run:end counts ${plural(counts.total, 'result')}, and the log has ${this.#results}`);
    } else if (!ok && !this.#red) this.#damaged('run:end says that the run failed, and no result does');
  }

  #checkVersion({ version }: RunStart): void {
    if (typeof version !== 'number' || version <= EVENT_FORMAT_VERSION) return;
    const cause = `the event log has format version ${version}, and this tapframe reads up to ${EVENT_FORMAT_VERSION}`;
    throw new InputError(cause, 'Update tapframe.', this.#line);
  }

  #blameUnparsed(): void {
    if (this.#unparsed !== undefined) this.#damaged('the line is not JSON', this.#unparsed);
    this.#unparsed = undefined;
  }

  #damaged(cause: string, line = this.#line): void {
    this.#damage ??= { cause, line, lines: 0 };
    this.#damage.lines++;
  }
}
