import { OutputBuffer } from '../../../core/model/output-buffer.ts';
import type { OutputChunk } from '../../../core/model/results.ts';
import { LineSplitter, withoutTerminalCodes } from '../lines.ts';
import { INPUT_LIMITS, type TextReader } from '../reader.ts';
import { Notes } from './notes.ts';
import { looseFailure, type Point } from './point.ts';
import { parseLine, parseYaml, type TapLine } from './syntax.ts';
import { VitestYaml } from './vitest-yaml.ts';

/** A point with all that the stream says about it. */
export interface DescribedPoint extends Point {
  yaml?: Record<string, unknown>;
  /** The comments and other text after a failed point, and YAML that does not parse. */
  detail?: string;
  /** The text before the point that describes no other. */
  output?: OutputChunk[];
  notes?: Notes;
  /** KTAP's `XFAIL`. */
  expectedFailure?: true;
  /** KTAP's `TIMEOUT` or `ERROR`, with its text. */
  error?: string;
}

export interface TapListener {
  readonly version: number | undefined;
  readonly kernel: boolean;
  /** Whether TAP at this indentation is a subtest, and not text that only looks like one. */
  accepts(indent: number, line: TapLine): boolean;
  point(indent: number, point: DescribedPoint): void;
  line(indent: number, line: Exclude<TapLine, { type: 'point' }>): void;
  closingBrace(indent: number): boolean;
  /** A line that is neither TAP nor a comment. */
  stray(indent: number, text: string): void;
  /** KUnit's count of the tests in the subtest that is about to end. */
  kunitTotal(total: number): void;
}

interface YamlBlock {
  indent: number;
  lines: string[];
  characters: number;
  vitest?: VitestYaml;
}

const KERNEL_TIME = /^(?:<\d>)?\[ *\d+\.\d+\](?:\[ *[TC]\d+\])? /;
const KUNIT_TOTAL = /^# (?!Totals:)\S+: pass:\d+ fail:\d+ skip:\d+ total:(\d+)$/;
const TESTEM_POINT = /^(skip|todo) (\d+) (?=.* - )(.*)/;
const SUMMARY =
  /^# (?:(?:tests|suites|pass|fail|cancelled|skip|skipped|todo|flaky|warnings|duration_ms) +[\d.]+|ok|time=\S+)$/;

/** Sorts the lines of a stream into TAP and other text, and joins each point with its YAML and comments. */
export class TapScanner implements TextReader {
  readonly #listener: TapListener;
  readonly #lines = new LineSplitter(INPUT_LIMITS.tapLine, (line) => this.#scan(line));
  #pending: { indent: number; point: DescribedPoint; detail?: OutputBuffer } | undefined;
  #yaml: YamlBlock | undefined;
  #text: OutputBuffer | undefined;
  /** A line with only `not`, which old Perl tests print apart from their `ok`. */
  #not: { indent: number; line: string } | undefined;
  /** The number of the last point at the top level. */
  #lastId = 0;
  /** Whether the lines have the kernel's timestamps. */
  kernelLog = false;

  constructor(listener: TapListener) {
    this.#listener = listener;
  }

  get line(): number {
    return this.#lines.line;
  }

  write(text: string): void {
    this.#lines.write(text);
  }

  end(): void {
    this.#lines.end();
    if (this.#yaml) this.#endYaml(this.#yaml);
    this.#dropNot();
    this.release();
  }

  /** Hands on the last point without waiting for what may still describe it. */
  release(): void {
    const pending = this.#pending;
    if (!pending || this.#yaml) return;
    this.#pending = undefined;
    pending.point.detail = pending.detail?.chunks()?.[0]?.text.trimEnd();
    this.#listener.point(pending.indent, pending.point);
  }

  /** The text since the last point that describes no point. */
  takeText(): OutputChunk[] | undefined {
    const chunks = this.#text?.chunks();
    this.#text = undefined;
    return chunks;
  }

  #scan(raw: string): void {
    let line = withoutTerminalCodes(raw);
    if (line[0] === '\ufeff') line = line.slice(1);
    if (line[0] === '[' || line[0] === '<') {
      this.kernelLog ||= KERNEL_TIME.test(line) && /\] K?TAP version \d+$/.test(line);
      if (this.kernelLog) line = line.replace(KERNEL_TIME, '');
    }
    const text = line.trimStart();
    const margin = line.slice(0, line.length - text.length);
    const indent = margin.includes('\t') ? margin.replaceAll('\t', '    ').length : margin.length;
    if (this.#yaml?.vitest && this.#continueVitest(this.#yaml, line)) return;
    if (this.#yaml && this.#continueYaml(this.#yaml, indent, text)) return;
    if (this.#not && this.#joinNot(this.#not.indent, indent, text)) return;
    const pending = this.#pending;
    const bare = text.trimEnd();
    if (bare === 'not' && !this.#listener.kernel) this.#not = { indent, line };
    else if (pending && bare === '---' && indent > pending.indent) {
      this.#yaml = { indent, lines: [], characters: 0 };
    } else if (pending && bare === '{' && indent === pending.indent && pending.point.yaml) {
      pending.point.opensBrace = true;
    } else if (bare !== '}' || !this.#closeBrace(indent)) {
      const parsed = bare === '' ? undefined : this.#parse(indent, text);
      if (parsed && this.#take(indent, parsed)) return;
      if (bare !== '' && text[0] !== '#') this.#listener.stray(indent, bare);
      const total = text[0] === '#' && KUNIT_TOTAL.exec(bare);
      if (total) {
        this.release();
        this.#listener.kunitTotal(Number(total[1]));
      }
      this.#addText(text[0] === '#' ? text : line);
    }
  }

  #parse(indent: number, text: string): TapLine | undefined {
    const parsed = parseLine(indent === 0 ? this.#fromTestem(text) : text);
    const point = !parsed && indent === 0 && !this.#listener.kernel && looseFailure(text);
    return point ? { type: 'point', point } : parsed;
  }

  /** Testem writes `skip 2 BROWSER - NAME`, and `todo` likewise. With any other number, it is only text. */
  #fromTestem(text: string): string {
    const [, word, id, name] = (this.#listener.version === undefined && TESTEM_POINT.exec(text)) || [];
    if (Number(id) !== this.#lastId + 1) return text;
    return `${word === 'todo' ? 'not ' : ''}ok ${id} ${name?.replace(/[\\#]/g, '\\$&')} # ${word}`;
  }

  /** Takes an `ok` after a lone `not` as one failed point, as prove does. */
  #joinNot(notIndent: number, indent: number, text: string): boolean {
    const joined = /^ok\b/.test(text) ? this.#parse(Math.min(indent, notIndent), `not ${text}`) : undefined;
    const taken = joined !== undefined && (this.#take(indent, joined) || this.#take(notIndent, joined));
    if (taken) this.#not = undefined;
    else this.#dropNot();
    return taken;
  }

  #dropNot(): void {
    if (!this.#not) return;
    this.#listener.stray(this.#not.indent, 'not');
    this.#addText(this.#not.line);
    this.#not = undefined;
  }

  #closeBrace(indent: number): boolean {
    const pending = this.#pending;
    // A brace in a failed point's own text closes nothing.
    if (pending && (indent > pending.indent || (indent === pending.indent && !pending.point.opensBrace))) {
      return false;
    }
    this.release();
    return this.#listener.closingBrace(indent);
  }

  #take(indent: number, line: TapLine): boolean {
    if (!this.#listener.accepts(indent, line)) return false;
    this.release();
    if (line.type === 'point' && indent === 0) this.#lastId = line.point.id ?? this.#lastId + 1;
    if (line.type !== 'point') this.#listener.line(indent, line);
    else this.#pending = { indent, point: Object.assign(line.point, { output: this.takeText() }) };
    return true;
  }

  #addText(line: string): void {
    if (SUMMARY.test(line)) return;
    const pending = this.#pending;
    const text = line.replace(/^# ?/, '');
    if (pending && text !== line && !this.#text && this.#takeNote(pending.point, text)) return;
    // A point with YAML has said what failed; tape's next comment is the title of the next test.
    if (pending && !pending.point.ok && !pending.point.yaml && !this.#listener.kernel) this.#addDetail(text);
    else if (this.#text || text.trim() !== '') {
      this.#text ??= new OutputBuffer();
      this.#text.write('stdout', `${text}\n`);
    }
  }

  #takeNote(point: DescribedPoint, comment: string): boolean {
    const notes = point.notes ?? new Notes();
    const taken = notes.take(comment, this.#listener.version === 13 && point.name.includes(' > '));
    if (taken) point.notes = notes;
    return taken;
  }

  #addDetail(text: string): void {
    if (!this.#pending) return;
    this.#pending.detail ??= new OutputBuffer();
    this.#pending.detail.write('stdout', `${text}\n`);
  }

  /** False if the line lies outside the block, whose end marker was then missing. */
  #continueYaml(block: YamlBlock, indent: number, text: string): boolean {
    const outside = text !== '' && indent < block.indent;
    if (outside || (indent === block.indent && text.trimEnd() === '...')) {
      this.#endYaml(block);
      if (outside) this.#listener.stray(block.indent, 'The YAML block before it has no "..." at its end.');
      return !outside;
    }
    const line = ' '.repeat(Math.max(0, indent - block.indent)) + text;
    block.characters += line.length;
    block.lines.push(line);
    if (block.lines.length === 2 && this.#listener.version === 13 && VitestYaml.starts(block.lines))
      block.vitest = new VitestYaml(block.indent, line);
    if (block.lines.length > INPUT_LIMITS.yamlLines || block.characters > INPUT_LIMITS.yamlCharacters) {
      this.#addDetail(block.lines.splice(0).join('\n'));
      block.characters = Number.POSITIVE_INFINITY;
    }
    return true;
  }

  #continueVitest(block: YamlBlock, line: string): boolean {
    const vitest = block.vitest as VitestYaml;
    const place = vitest.size > INPUT_LIMITS.yamlCharacters ? 'outside' : vitest.take(line);
    if (place !== 'inside') this.#endYaml(block);
    return place !== 'outside';
  }

  #endYaml({ lines, vitest }: YamlBlock): void {
    this.#yaml = undefined;
    if (!this.#pending || lines.length === 0) return;
    const text = lines.join('\n');
    const yaml = vitest?.toMap() ?? parseYaml(text);
    if (yaml) this.#pending.point.yaml = { ...this.#pending.point.yaml, ...yaml };
    else this.#addDetail(text);
  }
}
