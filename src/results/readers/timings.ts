import { isAbsolute, posix } from 'node:path';
import { UsageError } from '../../core/model/errors.ts';
import { type FileEvent, RUN_GROUP } from '../../core/model/events.ts';
import { displayPath } from '../../core/util/paths.ts';
import { CtrfReader } from './ctrf/index.ts';
import { FormatSwitch } from './detect-format.ts';
import { feed, fileInput } from './inputs.ts';
import { parseDuration } from './junit/values.ts';
import { type Attributes, JunitXml, localName, type XmlListener } from './junit/xml.ts';
import { LogReader } from './log/index.ts';
import { InputError } from './reader.ts';

type Add = (file: string, milliseconds: number) => void;

/** Milliseconds for each test file, by its relative path, from an event log, or any JUnit or CTRF file. */
export async function readTimings(path: string): Promise<Map<string, number>> {
  const timings = new Map<string, number>();
  const add: Add = (name, milliseconds) => {
    if (name === RUN_GROUP) return;
    const file = posix.normalize((isAbsolute(name) ? displayPath(name) : name).replaceAll('\\', '/'));
    timings.set(file, (timings.get(file) ?? 0) + milliseconds);
  };
  const event = (each: FileEvent): void => {
    if (each.type === 'file:end') add(each.file, each.duration);
  };
  const reader = new FormatSwitch((format, firstLine) => {
    if (format === 'junit') return new JunitXml(new JunitTimings(add), firstLine);
    if (format === 'events') return new LogReader({ run() {}, event }, firstLine);
    if (format === 'ctrf') return new CtrfReader(path, { run() {}, event });
    throw new InputError(
      'it is not an event log, JUnit XML or CTRF',
      'Give one of those from an earlier run.',
    );
  });
  try {
    await feed(fileInput(path), reader);
  } catch (error) {
    throw error instanceof InputError
      ? new UsageError(`Cannot take timings from ${error.about(path)}`)
      : error;
  }
  return timings;
}

interface OpenSuite {
  attributes: Attributes;
  depth: number;
  /** The times of its cases, by file. */
  files: Map<string, number>;
}

class JunitTimings implements XmlListener {
  readonly #add: Add;
  readonly #suites: OpenSuite[] = [];
  #depth = 0;

  constructor(add: Add) {
    this.#add = add;
  }

  open(tag: string, attributes: Attributes): void {
    const name = localName(tag);
    this.#depth++;
    if (name === 'testsuite') this.#suites.push({ attributes, depth: this.#depth, files: new Map() });
    else if (name === 'testcase') {
      const file = this.#fileOf(attributes);
      if (file) this.#note(file, parseDuration(attributes.time));
    }
  }

  text(): void {}

  close(): void {
    const suite = this.#suites.at(-1);
    if (suite?.depth !== this.#depth--) return;
    this.#suites.pop();
    // A suite's own time also covers loading and hooks, so it counts where the suite is one file.
    const whole = suite.files.size === 1 ? parseDuration(suite.attributes.time) : 0;
    for (const [file, time] of suite.files) this.#note(file, Math.max(time, whole));
  }

  #note(file: string, time: number): void {
    const files = this.#suites.at(-1)?.files;
    if (files) files.set(file, (files.get(file) ?? 0) + time);
    else this.#add(file, time);
  }

  #fileOf({ file, classname }: Attributes): string | undefined {
    const suites = this.#suites.map(({ attributes }) => attributes);
    const stated = file || suites.map((suite) => suite.file || suite.filepath).findLast(Boolean);
    const names = [...suites.map(({ name }) => name), classname].filter((name) => name) as string[];
    return stated || names.find((name) => /\.([cm]?[jt]sx?|t|bats|sh)$/.test(name)) || names[0];
  }
}
