import type { FileEvent, Origin, Policy, RunEnd, RunStart, Shard } from '../../core/model/events.ts';
import { clip, detach, LIMITS } from '../../core/model/limits.ts';

/** Bounds on other people's files, above what real tools write. docs/reference/other-tools.md states them. */
export const INPUT_LIMITS = {
  /** Levels of TAP subtests or of XML elements. */
  depth: 128,
  /** Characters in a line of TAP. */
  tapLine: 16 * 1024 * 1024,
  /** Characters in one tag or comment of XML. Text has no limit. */
  xmlTag: 32 * 1024 * 1024,
  /** Characters in a line of an event log. */
  logLine: 128 * 1024 * 1024,
  /** Characters in a CTRF report, which is read whole. */
  json: 256 * 1024 * 1024,
  /** Elements that are kept inside one XML element, not counting cases and suites. */
  children: 10_000,
  /** A longer YAML block is kept as text, since the parser's time grows faster than its input. */
  yamlLines: 10_000,
  yamlCharacters: 4 * 1024 * 1024,
} as const;

/** What an input says about the run that wrote it. The reader adds to it as it learns more. */
export interface SourceRun {
  /** The first event, if the input is an event log. */
  start?: RunStart;
  origin?: Origin;
  shard?: Shard;
  policy?: Policy;
  time?: number;
  duration?: number;
  coverage?: RunEnd['coverage'];
  /** Set on a JUnit file that holds shards, which ran beside those of other files. */
  parallel?: boolean;
  /** Set on an event log that lacks its last event. */
  torn?: boolean;
}

export interface ReaderSink {
  /** The events that follow belong to this run. */
  run(run: SourceRun): void;
  event(event: FileEvent): void;
}

/** Both methods throw an `InputError` when the text cannot be read any further. */
export interface TextReader {
  write(text: string): void;
  end(): void;
}

/** What is wrong with an input, as a clause that can follow the file's name. */
export class InputError extends Error {
  readonly line: number | undefined;
  readonly remedy: string;

  constructor(cause: string, remedy: string, line?: number) {
    super(cause);
    this.remedy = remedy;
    this.line = line;
  }

  about(file: string): string {
    return `${file}${this.line ? `:${this.line}` : ''}: ${this.message}.\n${this.remedy}`;
  }
}

export const CHECK_THE_WRITER = 'Check the step that writes it.';

/** Text from an input that outlives the chunk it was cut from. */
export function kept(text: string, limit: number): string {
  return text.length > limit ? clip(text, limit) : detach(text);
}

export function keptName(text: string): string {
  return kept(text, LIMITS.name);
}

export function firstLine(text: string): string {
  return /\S.*/.exec(text)?.[0].trimEnd() ?? '';
}

/** A century. Some tools write the largest number that they have for a duration that they do not know. */
const LONGEST_DURATION = 3.2e12;

/** Milliseconds to the microsecond, which hides the noise of sums and products. Nonsense gives 0. */
export function tidyDuration(milliseconds: number): number {
  return milliseconds > 0 && milliseconds < LONGEST_DURATION ? Math.round(milliseconds * 1e3) / 1e3 : 0;
}

/** Drops the fields that are undefined or empty, as the event format asks. */
export function compact<Fields extends object>(fields: Fields): Fields {
  const result: Record<string, unknown> = {};
  for (const key in fields) {
    const value = fields[key];
    const empty = value === undefined || value === '' || (Array.isArray(value) && value.length === 0);
    if (!empty) result[key] = value;
  }
  return result as Fields;
}
