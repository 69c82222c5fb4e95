import { withoutTerminalCodes } from './lines.ts';
import { CHECK_THE_WRITER, InputError, type TextReader } from './reader.ts';

export type Format = 'tap' | 'junit' | 'events' | 'ctrf';

/** A banner before XML or a log may be this long. TAP may start anywhere, so it is the fallback. */
const LONGEST_BANNER = 64 * 1024;

const FIRST_LINES: [Format, RegExp][] = [
  ['tap', /^\s*(K?TAP version \d+\s*$|(not )?ok( |$)|\d+\.\.\d+\s*(#|$)|Bail out!|# Subtest)/i],
  ['junit', /^\s*<(\?xml\s|!DOCTYPE|!--|(\w+:)?test(suites?|run)\b)/i],
  ['events', /^\s*\{.*"type"\s*:\s*"(run|file|test):\w+"/],
];

/** Early reports have no `reportFormat`. */
const CTRF = /"reportFormat"\s*:\s*"CTRF"|"results"\s*:\s*\{\s*"(tool|summary|tests)"\s*:/;

interface Found {
  format: Format;
  /** The text from the format's first line on. */
  text: string;
  line: number;
}

/** Recognises a report by its first line of a known kind. */
export function findFormat(head: string): Found | undefined {
  let number = 1;
  const mayBeCtrf = CTRF.test(head);
  for (const { 0: raw, index } of head.matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    const line = withoutTerminalCodes(raw);
    const start = line.slice(0, 4096).trimEnd();
    const known = FIRST_LINES.find(([, pattern]) => pattern.test(start))?.[0];
    const format = known ?? (mayBeCtrf && /^\s*\{/.test(start) ? 'ctrf' : undefined);
    if (format === 'tap') return { format, text: head, line: 1 };
    if (format) return { format, text: line.trimStart() + head.slice(index + raw.length), line: number };
    number++;
  }
  return undefined;
}

/** Holds text back until its format is known, and then hands it to the reader that `choose` gives. */
export class FormatSwitch implements TextReader {
  readonly #choose: (format: Format, firstLine: number) => TextReader;
  #head = '';
  #reader: TextReader | undefined;

  constructor(choose: (format: Format, firstLine: number) => TextReader) {
    this.#choose = choose;
  }

  write(text: string): void {
    if (this.#reader) {
      this.#reader.write(text);
      return;
    }
    this.#head += text;
    const full = this.#head.length > LONGEST_BANNER;
    if (full || /[\r\n]/.test(text)) this.#start(full);
  }

  end(): void {
    if (!this.#reader && this.#head.trim() === '') throw new InputError('it is empty', CHECK_THE_WRITER);
    if (!this.#reader) this.#start(true);
    this.#reader?.end();
  }

  #start(decide: boolean): void {
    const head = this.#head;
    const wholeLines = decide ? head.length : Math.max(head.lastIndexOf('\n'), head.lastIndexOf('\r')) + 1;
    const found = findFormat(head.slice(0, wholeLines));
    if (!found && !decide) return;
    this.#head = '';
    this.#reader = this.#choose(found?.format ?? 'tap', found?.line ?? 1);
    this.#reader.write(found ? found.text + head.slice(wholeLines) : head);
  }
}
