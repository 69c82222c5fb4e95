import type { FileEnd, RunEnd, RunEvent, RunStart } from '../../src/core/model/events.ts';
import { RUN_GROUP } from '../../src/core/model/events.ts';
import { fullName } from '../../src/core/model/names.ts';
import { isGreen, isRed, warningCount } from '../../src/core/model/policy.ts';
import type { LogLevel, TestResult } from '../../src/core/model/results.ts';
import { isNewFailure } from '../shared/history-phrases.ts';
import { hasNotes } from '../shared/parent-notes.ts';
import { formatTimeOfDay, titleOf } from '../shared/phrases.ts';
import { printable } from '../shared/printable.ts';
import { rerunCommand } from '../shared/rerun.ts';
import type { Palette } from './palette.ts';
import { indent, paragraphs, warningLines } from './problem-layout.ts';
import { type FileState, RunState } from './state.ts';
import { fileLine, openingLines, progressText, summaryLines } from './summary-layout.ts';
import type { Terminal } from './terminal.ts';
import {
  detailLines,
  hasDetails,
  hasOutput,
  moreTalkative,
  outputLines,
  propertyLines,
  resultLine,
} from './test-layout.ts';
import { Turns } from './turns.ts';

interface ReportOptions {
  verbose: boolean;
  quiet: boolean;
  watch: boolean;
  logLevel: LogLevel;
}

/** Decides what each event adds to the text report, and when it is shown. */
export class TextReport {
  readonly #state = new RunState();
  readonly #terminal: Terminal;
  readonly #palette: Palette;
  readonly #verbose: boolean;
  readonly #quiet: boolean;
  readonly #listsSlowest: boolean;
  readonly #level: LogLevel;
  readonly #turns = new Turns((text) => this.#write(text));
  #linePerTest = false;
  #blank = true;

  constructor(terminal: Terminal, palette: Palette, { verbose, quiet, watch, logLevel }: ReportOptions) {
    this.#terminal = terminal;
    this.#palette = palette;
    this.#verbose = verbose;
    this.#quiet = quiet;
    this.#listsSlowest = !quiet && !watch;
    this.#level = logLevel;
  }

  accept(event: RunEvent): void {
    if (event.type === 'test:end') this.#endTest(event);
    else if (event.type === 'test:start') this.#state.file(event.file).running = event;
    else if (event.type === 'file:start') this.#state.file(event.file);
    else if (event.type === 'file:plan') this.#state.file(event.file).planned = event.tests;
    else if (event.type === 'file:end') this.#endFile(event);
    else if (event.type === 'run:start') this.#startRun(event);
    else if (event.type === 'run:end') this.#endRun(event);
  }

  #startRun(start: RunStart): void {
    this.#state.start = start;
    this.#linePerTest = this.#verbose || (!this.#quiet && start.files.length <= 1);
    const opening = this.#quiet ? [] : openingLines(start, this.#palette);
    if (opening.length > 0) this.#write(joined(this.#linePerTest ? opening : [...opening, '']));
    this.#terminal.startProgress((seconds) => progressText(this.#state, seconds), this.#palette.quiet);
  }

  #endTest(result: TestResult): void {
    const file = this.#state.endTest(result);
    if (result.container && !hasNotes(result)) return;
    const red = isRed(result.status) && !result.container;
    if (red)
      this.#state.failures.push({
        file: file.name,
        text: this.#failure(result),
        isNew: isNewFailure(result),
      });
    if (file.name === RUN_GROUP || this.#quiet) return;
    const details = red || !hasDetails(result) ? undefined : this.#details(result);
    if (this.#linePerTest) {
      const margin = '  '.repeat(result.suite.length + 1);
      const start = this.#verbose ? formatTimeOfDay(result.time) : '';
      const line = resultLine(result, printable(result.name), this.#palette, start);
      const below = details ? joined(indent(details, `${margin}    `)) : '';
      this.#turns.say(file.name, `${this.#headings(file, result.suite)}${margin}${line}\n${below}`);
    } else if (
      red ||
      result.quarantined ||
      details?.length ||
      result.outputFile ||
      warningCount(result) > 0
    ) {
      const line = resultLine(result, printable(fullName(result)), this.#palette);
      file.notes += joined(indent([line, ...indent(details ?? [], '    ')]));
    }
  }

  #details(result: TestResult): string[] {
    const { hidden } = this.#state;
    const level = moreTalkative(this.#level, result.logLevel);
    if (level === 'error') hidden.warnings += result.outputFile ? 0 : warningCount(result);
    if (result.outputFile) return [];
    const output = this.#linePerTest || level === 'info' || isRed(result.status);
    hidden.output ||= !output && hasOutput(result);
    return detailLines(result, { level, output, verbose: this.#verbose }, this.#palette);
  }

  #failure(result: TestResult): string {
    const palette = this.#palette;
    const title = resultLine(result, palette.strong(printable(titleOf(result))), palette);
    if (result.outputFile) return `${title}\n`;
    const command = rerunCommand(this.#state.start, result);
    const rerun = command ? [`${palette.quiet('Rerun:')} ${printable(command)}`] : [];
    return joined(paragraphs([[title], indent(this.#details(result)), indent(rerun)]));
  }

  /** The headings that have to come before a test of `suite`. */
  #headings(file: FileState, suite: string[]): string {
    let text = file.headings ? '' : `\n${this.#palette.strong(printable(file.name))}\n`;
    let depth = 0;
    while (depth < suite.length && suite[depth] === file.headings?.[depth]) depth++;
    for (; depth < suite.length; depth++)
      text += `${'  '.repeat(depth + 1)}${printable(suite[depth] ?? '')}\n`;
    file.headings = suite;
    return text;
  }

  #endFile(end: FileEnd): void {
    const palette = this.#palette;
    const file = this.#state.endFile(end);
    const { counts } = file;
    const isRun = file.name === RUN_GROUP;
    if (this.#quiet) {
      // What a failing file printed may be the only clue.
      const printed = isGreen(counts) ? [] : outputLines(end.output, palette);
      if (printed.length > 0)
        this.#write(joined(['', `Output of ${printable(file.name)} outside any test:`, ...indent(printed)]));
      return;
    }
    const showsOutput =
      this.#linePerTest || this.#level === 'info' || (counts.total === 0 && !isRun) || !isGreen(counts);
    const output = showsOutput ? outputLines(end.output, palette) : [];
    this.#state.hidden.output ||= !showsOutput && end.output !== undefined;
    const lines = [
      ...(this.#verbose && end.ranBecause ? [palette.quiet(printable(`Ran, since ${end.ranBecause}.`))] : []),
      ...(end.warnings ?? []).flatMap((warning) => warningLines(warning, palette)),
      ...(this.#verbose ? propertyLines(end, palette) : []),
      ...(output.length > 0 ? [palette.quiet('Output outside any test:'), ...indent(output, '    ')] : []),
    ];
    const below = joined(indent(lines));
    if (isRun) {
      if (lines.length > 0) this.#write(`\n${joined(lines)}`);
    } else if (this.#linePerTest) {
      if (below) this.#turns.say(file.name, this.#headings(file, []) + below);
      this.#turns.end(file.name);
    } else if (below || counts.total > 0) {
      this.#write(`${fileLine(file, end, palette)}\n${file.notes}${below}`);
    }
  }

  #endRun(end: RunEnd): void {
    const failures = this.#state.failuresByFile();
    const palette = this.#palette;
    const rule = (title: string): string => palette.quiet(`── ${title} `.padEnd(72, '─'));
    this.#terminal.stopProgress();
    if (failures.length > 0) this.#write(`\n${rule(`Failures (${failures.length})`)}\n`);
    for (const failure of failures) this.#write(`\n${failure}`);
    if (failures.length > 0) this.#write(`\n${rule('Summary')}\n`);
    if (this.#quiet) this.#state.hidden.warnings = 0;
    if (!end.ok || !this.#listsSlowest) this.#state.slowest.length = 0;
    this.#write(`\n${joined(summaryLines(this.#state, end, palette))}`);
  }

  /** Sections bring an empty line along, which the first one does without. */
  #write(text: string): void {
    this.#terminal.write(this.#blank && text.startsWith('\n') ? text.slice(1) : text);
    this.#blank = false;
  }
}

function joined(lines: string[]): string {
  return lines.length === 0 ? '' : `${lines.join('\n')}\n`;
}
