export interface Position {
  line: number;
  column: number;
}

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DIGITS = new Uint8Array(128);
for (let digit = 0; digit < BASE64.length; digit++) DIGITS[BASE64.charCodeAt(digit)] = digit;
const COMMA = 44;
const SEMICOLON = 59;

/**
 * The `mappings` of a source map with one source. Libraries decode the whole map into arrays, which for a
 * long test file takes hundreds of megabytes. This notes only where each line starts, as far as is needed.
 */
class Mappings {
  readonly #text: string;
  /** For each generated line: its offset in the text, and the source line and column that it starts from. */
  readonly #starts = [0, 0, 0];
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** The source of the last segment at or before `column`, else of the line's first. All count from 0. */
  lookUp(line: number, column: number): Position | undefined {
    for (let known = this.#starts.length / 3; known <= line && this.#starts.length === known * 3; known++) {
      this.#readLine(known - 1, 0);
    }
    return line >= 0 && line * 3 < this.#starts.length ? this.#readLine(line, column) : undefined;
  }

  #readLine(generatedLine: number, wanted: number): Position | undefined {
    const text = this.#text;
    const index = generatedLine * 3;
    this.#at = this.#starts[index] as number;
    let line = this.#starts[index + 1] as number;
    let column = this.#starts[index + 2] as number;
    let generated = 0;
    let foundLine = -1;
    let foundColumn = 0;
    while (this.#at < text.length && text.charCodeAt(this.#at) !== SEMICOLON) {
      generated += this.#readNumber();
      if (this.#inSegment()) {
        this.#readNumber();
        line += this.#readNumber();
        column += this.#readNumber();
        if (this.#inSegment()) this.#readNumber();
        if (foundLine < 0 || generated <= wanted) {
          foundLine = line;
          foundColumn = column;
        }
      }
      if (text.charCodeAt(this.#at) === COMMA) this.#at++;
    }
    if (this.#at < text.length && this.#starts.length === index + 3)
      this.#starts.push(this.#at + 1, line, column);
    return foundLine < 0 ? undefined : { line: foundLine, column: foundColumn };
  }

  #inSegment(): boolean {
    const code = this.#text.charCodeAt(this.#at);
    return this.#at < this.#text.length && code !== COMMA && code !== SEMICOLON;
  }

  /** Five bits to a digit, lowest first; the sixth says that more follow, and the very lowest is the sign. */
  #readNumber(): number {
    let value = 0;
    for (let shift = 0, digit = 32; digit & 32; shift += 5) {
      digit = DIGITS[this.#text.charCodeAt(this.#at++)] ?? 0;
      value |= (digit & 31) << shift;
    }
    return value & 1 ? -(value >>> 1) : value >>> 1;
  }
}

/** Follows a place in transformed code back through each pass to the source. Lines and columns count from 1. */
export class PositionMap {
  readonly #passes: Mappings[];
  readonly #source: string;
  readonly #isJavaScript: boolean;
  #sourceLines: string[] | undefined;

  /** `mappings` has the last pass first. */
  constructor(mappings: string[], source: string, isJavaScript = mappings.length === 1) {
    this.#isJavaScript = isJavaScript;
    this.#passes = mappings.map((text) => new Mappings(text));
    this.#source = source;
  }

  original(line: number, column: number): Position {
    let found = { line: line - 1, column: column - 1 };
    for (const pass of this.#passes) found = pass.lookUp(found.line, found.column) ?? found;
    if (this.#isJavaScript) {
      // In JavaScript, a call of an imported function lands on its bracket, where Node would point at its name.
      this.#sourceLines ??= this.#source.split(/\r\n?|[\n\u2028\u2029]/);
      const text = this.#sourceLines[found.line] ?? '';
      if (text[found.column] === '(') while (/[\w$]/.test(text[found.column - 1] ?? '')) found.column--;
    }
    return { line: found.line + 1, column: found.column + 1 };
  }
}
