import { type FileEnd, type FileStart, RUN_GROUP } from '../../src/core/model/events.ts';
import { fullName } from '../../src/core/model/names.ts';
import { countResult, emptyCounts } from '../../src/core/model/policy.ts';
import type { TestResult } from '../../src/core/model/results.ts';
import { hasNotes, withParentNotes } from '../shared/parent-notes.ts';
import { formatTimestamp } from '../shared/phrases.ts';
import type { CaseNames } from './case-names.ts';
import { caseContent, propertiesOf, seconds, streams } from './testcase.ts';
import { attribute, element, startTag } from './xml.ts';

/** Markup is kept as bytes, which take less room than strings and are ready to be written again. */
const PACK_AT = 64 * 1024;

/** What is kept of a suite until the document is written. There can be very many, so it is small. */
export interface EndedSuite {
  file: string;
  tests: number;
  failures: number;
  errors: number;
  duration: number;
  /** True for a file whose tests were all filtered out, and which had nothing else to say. */
  blank: boolean;
  /** These go between `startTag` and `content`. */
  properties: [name: string, value: string][];
  startTag: Buffer;
  content: Buffer[];
}

export interface SuiteOptions {
  strict: boolean;
  classnameOf: (file: string) => string;
}

/** One `testsuite`. Each case is serialised once, when it ends. */
export class Suite {
  readonly #start: FileStart;
  readonly #options: SuiteOptions;
  readonly #classname: string;
  readonly #source: string | undefined;
  /** The markup of the attributes that most cases share. */
  readonly #shared: { classname: string; file: string };
  #packed: Buffer[] = [];
  #unpacked = '';
  #counts = emptyCounts();
  #parents: TestResult[] = [];

  constructor(start: FileStart, options: SuiteOptions) {
    this.#start = start;
    this.#options = options;
    this.#classname = options.classnameOf(start.file);
    this.#source = start.sourceless || start.file === RUN_GROUP ? undefined : (start.path ?? start.file);
    this.#shared = {
      classname: attribute('classname', this.#classname),
      file: attribute('file', this.#source),
    };
  }

  add(result: TestResult, names: CaseNames): void {
    if (result.container) {
      if (hasNotes(result)) this.#parents.push(result);
      return;
    }
    const { strict } = this.#options;
    const { classname, location, name } = result;
    // For formats that have no classname, the reader also put it at the end of the suite path.
    const suite = classname && result.suite.at(-1) === classname ? result.suite.slice(0, -1) : result.suite;
    let attributes =
      attribute('name', names.claim(classname || this.#classname, fullName({ suite, name }))) +
      (classname ? attribute('classname', classname) : this.#shared.classname) +
      attribute('time', seconds(result.duration));
    if (!strict) {
      // CI splits by `file`, so a test that a helper module declares still belongs to its test file.
      const file = (classname && location?.file) || this.#source;
      attributes += file === this.#source ? this.#shared.file : attribute('file', file);
      if (location?.file === file) attributes += attribute('line', location?.line);
    }
    countResult(this.#counts, result);
    this.#unpacked += element({ name: 'testcase', attributes, content: caseContent(result, strict) }, 2);
    if (this.#unpacked.length >= PACK_AT) this.#pack();
  }

  end(given: Omit<FileEnd, 'type' | 'file'>): EndedSuite {
    const end = withParentNotes(given, this.#parents);
    for (const stream of streams(end, false)) this.#unpacked += element(stream, 2);
    this.#pack();
    const { file, time } = this.#start;
    const { duration } = end;
    const { total: tests, failed: failures, errors, skipped, todo } = this.#counts;
    const attributes = {
      name: file,
      tests,
      failures,
      errors,
      skipped: skipped + todo,
      time: seconds(duration),
      timestamp: formatTimestamp(time) || undefined,
      file: this.#source,
    };
    const content = this.#packed.slice();
    const tag = Buffer.from(startTag('testsuite', attributes, 1));
    return {
      file,
      tests,
      failures,
      errors,
      duration,
      blank: content.length === 0,
      properties: propertiesOf(end),
      startTag: tag,
      content,
    };
  }

  /** A copy that can be ended for a checkpoint while this one goes on. */
  fork(): Suite {
    this.#pack();
    const copy = new Suite(this.#start, this.#options);
    copy.#packed = [...this.#packed];
    copy.#counts = { ...this.#counts };
    copy.#parents = [...this.#parents];
    return copy;
  }

  #pack(): void {
    if (this.#unpacked !== '') this.#packed.push(Buffer.from(this.#unpacked));
    this.#unpacked = '';
  }
}
