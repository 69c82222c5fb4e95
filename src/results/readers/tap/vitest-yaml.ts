// vitest's diagnostics only look like YAML. A value has raw line breaks and backslashes, its further lines are
// not indented, and each further error starts with another `---`.
import type { YamlMap } from './yaml-problem.ts';

const FIELD = /^(?: {4}(name|message)|(at|actual|expected)):(?: "(.*)| ?)$/s;

export class VitestYaml {
  readonly #margin: string;
  readonly #errors: Record<string, string>[] = [{}];
  /** The value that is being read. */
  #key = '';
  #size = 0;

  /** Whether a block that starts with these lines, which have lost its indentation, is vitest's. */
  static starts([first, second = '']: string[]): boolean {
    return first === 'error:' && /^ {4}name: ".*"$/.test(second);
  }

  constructor(indent: number, nameLine: string) {
    this.#margin = ' '.repeat(indent);
    this.take(this.#margin + nameLine);
  }

  /** The characters that it holds. */
  get size(): number {
    return this.#size;
  }

  /** `end` is the block's last line, and `outside` one that cannot belong to it. */
  take(line: string): 'inside' | 'end' | 'outside' {
    const error = this.#errors.at(-1) as Record<string, string>;
    const value = error[this.#key] ?? '"';
    // Quotes inside a value are escaped, but a value may also end in a backslash.
    const own =
      value.endsWith('"') && line.startsWith(this.#margin) ? line.slice(this.#margin.length) : undefined;
    const [, inner, outer, text] = FIELD.exec(own ?? '') ?? [];
    this.#size += line.length + 1;
    if (own === '...') return 'end';
    if (own === '---') this.#errors.push({});
    else if (inner ?? outer) {
      this.#key = (inner ?? outer) as string;
      error[this.#key] = text ?? '"';
    } else if (own !== 'error:') {
      if (/(?<!\\)"$/.test(value.slice(-2))) return 'outside';
      error[this.#key] = `${value}\n${line}`;
    }
    return 'inside';
  }

  toMap(): YamlMap {
    const [first, ...also] = this.#errors.map((fields) =>
      Object.fromEntries(
        Object.entries(fields).map(([key, value]) => [key, value.replace(/"$/, '').replaceAll('\\"', '"')]),
      ),
    );
    return { ...first, also };
  }
}
