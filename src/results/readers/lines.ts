import { CHECK_THE_WRITER, InputError, type TextReader } from './reader.ts';

// biome-ignore lint/suspicious/noControlCharactersInRegex: terminal codes start with ESC
const TERMINAL_CODE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\([A-Z0-9])/g;

export function withoutTerminalCodes(text: string): string {
  return text.includes('\x1b') ? text.replace(TERMINAL_CODE, '') : text;
}

/** Cuts text into lines at LF, CRLF and the lone CR of a progress bar. */
export class LineSplitter implements TextReader {
  readonly #limit: number;
  readonly #onLine: (line: string) => void;
  #partial = '';
  #afterReturn = false;
  /** The number of the line that was last handed on. */
  line = 0;

  constructor(limit: number, onLine: (line: string) => void) {
    this.#limit = limit;
    this.#onLine = onLine;
  }

  write(text: string): void {
    if (text === '') return;
    const lines = (this.#afterReturn && text[0] === '\n' ? text.slice(1) : text).split(/\r\n?|\n/);
    this.#afterReturn = text.endsWith('\r');
    const rest = lines.pop() as string;
    for (const line of lines) {
      this.#extend(line);
      this.#finishLine();
    }
    this.#extend(rest);
  }

  end(): void {
    if (this.#partial !== '') this.#finishLine();
  }

  #extend(text: string): void {
    this.#partial += text;
    if (this.#partial.length <= this.#limit) return;
    this.#partial = '';
    const cause = `the line is longer than the limit of ${this.#limit} characters`;
    throw new InputError(cause, CHECK_THE_WRITER, this.line + 1);
  }

  #finishLine(): void {
    const line = this.#partial;
    this.#partial = '';
    this.line++;
    this.#onLine(line);
  }
}
