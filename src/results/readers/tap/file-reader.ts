import { SEPARATOR } from '../../../core/model/names.ts';
import { textOf } from '../../../core/model/output-buffer.ts';
import type { OutputChunk } from '../../../core/model/results.ts';
import type { Case } from '../case-names.ts';
import { Group, type GroupEnding } from '../group.ts';
import { skipOf } from '../parse-phrases.ts';
import { compact, InputError, type ReaderSink, type SourceRun, type TextReader } from '../reader.ts';
import { isOurs, measuresOf } from './cases.ts';
import { Notes } from './notes.ts';
import type { DescribedPoint } from './scanner.ts';
import { TapStream } from './stream.ts';
import { withHashes, withSyntax } from './syntax.ts';

/**
 * Reads a TAP file into groups. The top-level subtests of TAP 14 are groups, and so are the files that
 * tapframe's flat TAP 13 names. Everything else goes into one group with the input's name.
 */
export class TapReport implements TextReader {
  readonly #sink: ReaderSink;
  readonly #run: SourceRun & { duration: number } = { duration: 0 };
  readonly #rest: Group;
  #current: Group | undefined;
  #announced = false;
  readonly #stream: TapStream = new TapStream({
    case: (result) => this.#place(result),
    subtestEnd: (name, point) => this.#endSubtest(name, point),
    isLeaf: (point) => !(this.#stream.version === 14 && isOurs(point)),
  });

  constructor(name: string, sink: ReaderSink) {
    this.#sink = sink;
    this.#rest = new Group(name, sink);
  }

  write(text: string): void {
    if (!this.#announced) this.#sink.run(this.#run);
    this.#announced = true;
    this.#keepingResults(() => this.#stream.scanner.write(text));
  }

  release(): void {
    this.#stream.scanner.release();
  }

  end(): void {
    const text = this.#keepingResults(() => this.#stream.end());
    if (!this.#stream.recognised) {
      const remedy = 'Give a report in one of these formats, or leave the file out.';
      throw new InputError('it is not TAP, JUnit XML or a tapframe event log', remedy);
    }
    const output = this.#readFileNotes(text);
    this.#endCurrent();
    this.#run.duration += this.#rest.end({ output });
  }

  #keepingResults<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      if (error instanceof InputError) this.#stream.abandon();
      throw error;
    }
  }

  #place(result: Case): void {
    const { version } = this.#stream;
    if (version === 14 && result.suite.length > 0) {
      const [file, ...suite] = result.suite.map(withSyntax);
      this.#enter(file as string).add({ ...result, suite, name: withSyntax(result.name) });
    } else if (version !== 13 || result.suite.length > 0 || !this.#placeFlat(result)) this.#rest.add(result);
  }

  /** A comment with the file's name stands before its first point and after notes, and every point's name starts with it. */
  #placeFlat(result: Case): boolean {
    if (!result.name.includes(SEPARATOR)) return false;
    const [before, ...printed] = result.output ?? [];
    const heading = withHashes(before?.text.trimEnd().split('\n').at(-1) ?? '');
    const name = withHashes(result.name);
    const starts = (file: string): boolean => name.startsWith(file + SEPARATOR);
    const named = [heading, heading.replace(/^\.\//, '')].find(starts);
    const file = named ?? this.#current?.name;
    if (file === undefined || !starts(file)) return false;
    const { output, reason, ...rest } = result;
    const skip = result.status === 'skipped' ? skipOf(withHashes(reason ?? '')) : compact({ reason });
    const own = { ...rest, ...skip, ...compact({ output: named ? printed : output }) };
    if (named && before) this.#readFileNotes([before]);
    const suite = withSyntax(name.slice(file.length + SEPARATOR.length)).split(SEPARATOR);
    this.#enter(file).add({ ...own, name: suite.pop() as string, suite });
    return true;
  }

  /** Takes the `# end of FILE` blocks of flat TAP, and returns the text if it has none. */
  #readFileNotes(text: OutputChunk[] | undefined): OutputChunk[] | undefined {
    if (this.#stream.version !== 13) return text;
    const lines = textOf(text, 'stdout').split('\n');
    let found = false;
    for (let index = 0; index < lines.length; index++) {
      const file = withHashes(/^end of (.+)/.exec(lines[index] as string)?.[1] ?? '');
      const heading = withHashes(lines[index - 1] ?? '');
      if (!file || (file !== this.#current?.name && heading !== file && heading !== `./${file}`)) continue;
      const notes = new Notes();
      while (notes.take(lines[index + 1] ?? '', true)) index++;
      this.#enter(file);
      this.#endCurrent(notes.fields());
      found = true;
    }
    return found ? undefined : text;
  }

  #endSubtest(name: string, point: DescribedPoint): void {
    if (this.#stream.version !== 14) return;
    this.#enter(withSyntax(name));
    this.#endCurrent(measuresOf(point));
  }

  #enter(name: string): Group {
    if (name === this.#rest.name) return this.#rest;
    if (this.#current?.name !== name) this.#endCurrent();
    this.#current ??= new Group(name, this.#sink);
    return this.#current;
  }

  #endCurrent(ending?: GroupEnding): void {
    this.#run.duration += this.#current?.end(ending) ?? 0;
    this.#current = undefined;
  }
}
