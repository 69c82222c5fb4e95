// `t.assert.snapshot` and `t.assert.fileSnapshot`, with the files of Node's own.
import { dirname, resolve } from 'node:path';
import { noteInputs } from '../../../core/inputs/recording.ts';
import { causeOf, UsageError, unlessThrown } from '../../../core/model/errors.ts';
import { readBytes, toJson } from '../../../core/unpatched/builtins.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { makeFolder, replaceFile } from '../../../core/util/replace-file.ts';
import { invalidArgument } from './declared.ts';

type Serializer = (value: unknown) => unknown;
export interface SnapshotOptions {
  serializers?: Serializer[];
}

const REMEDY = 'Store it with --update-snapshots.';

/** The snapshots of one test file. A comparison gives the actual and the stored text. */
export class Snapshots {
  readonly #testFile: string;
  readonly #updates: boolean;
  readonly #onSaved: (written: number, dropped: number) => void;
  readonly #counts = new Map<string, number>();
  readonly #taken = new Map<string, string>();
  #stored: Map<string, string> | undefined;
  #path: string | undefined;
  serializers: Serializer[] = [(value) => toJson(value, null, 2)];
  resolvePath = (testFile: string): string => `${testFile}.snapshot`;

  constructor(testFile: string, updates: boolean, onSaved: (written: number, dropped: number) => void) {
    this.#onSaved = onSaved;
    this.#testFile = testFile;
    this.#updates = updates;
  }

  compare(testName: string, value: unknown, options?: SnapshotOptions): [string, string] {
    this.#path ??= this.resolvePath(this.#testFile);
    const text = `\n${this.#serialize(value, options)}\n`;
    const count = (this.#counts.get(testName) ?? 0) + 1;
    this.#counts.set(testName, count);
    const key = `${testName} ${count}`;
    this.#stored ??= readSnapshots(this.#path);
    if (this.#updates) {
      this.#taken.set(key, text);
      // Write at once, since the process may not live to the end of the file.
      if (this.#stored.get(key) !== text) {
        writeSnapshots(this.#path, this.#stored.set(key, text));
        this.#onSaved(1, 0);
      }
    }
    const stored = this.#stored.get(key);
    if (stored !== undefined) return [text, stored];
    throw new UsageError(`${displayPath(this.#path)} has no snapshot "${key}".\n${REMEDY}`);
  }

  compareFile(path: string, value: unknown, options?: SnapshotOptions): [string, string] {
    if (typeof path !== 'string') throw invalidArgument('The path of a file snapshot', path, 'a string');
    const text = this.#serialize(value, options);
    if (this.#updates && unlessThrown(() => readInput(path)) !== text) {
      write(path, text);
      this.#onSaved(1, 0);
    }
    try {
      return [text, readInput(path)];
    } catch (error) {
      throw new UsageError(`Cannot read the snapshot ${path}: ${causeOf(error)}.\n${REMEDY}`);
    }
  }

  /** A test that tries again takes its snapshots anew. */
  restart(testName: string): void {
    for (const name of this.#counts.keys())
      if (name === testName || name.startsWith(`${testName} > `)) this.#counts.delete(name);
  }

  /** For when every test of the file has run. */
  removeObsolete(): void {
    const obsolete = (this.#stored?.size ?? 0) - this.#taken.size;
    if (!this.#updates || !this.#path || obsolete <= 0) return;
    writeSnapshots(this.#path, this.#taken);
    this.#onSaved(0, obsolete);
  }

  #serialize(value: unknown, { serializers = this.serializers }: SnapshotOptions = {}): string {
    return String(serializers.reduce((result, serialize) => serialize(result), value));
  }
}

function readSnapshots(path: string): Map<string, string> {
  const exports: Record<string, string> = Object.create(null);
  try {
    const vm = loadPackage<typeof import('node:vm')>('node:vm');
    vm.compileFunction(readInput(path), ['exports'], { filename: path })(exports);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return new Map();
    throw new UsageError(
      `Cannot read ${displayPath(path)}: ${causeOf(error)}.\nRepair it, or delete it and run with --update-snapshots.`,
    );
  }
  return new Map(Object.entries(exports));
}

function writeSnapshots(path: string, snapshots: Map<string, string>): void {
  const inTemplate = (text: string): string => text.replace(/`|\$\{/g, '\\$&');
  const entries = [...snapshots]
    .map(
      ([key, text]) =>
        [inTemplate(toJson(key).slice(1, -1)), inTemplate(text.replaceAll('\\', '\\\\'))] as const,
    )
    .sort(([a], [b]) => (a < b ? -1 : 1));
  write(path, entries.map(([key, text]) => `exports[\`${key}\`] = \`${text}\`;\n`).join('\n'));
}

function write(path: string, text: string): void {
  makeFolder(dirname(path));
  replaceFile(path, [text]);
}

function readInput(path: string): string {
  noteInputs([`file ${resolve(path)}`]);
  return readBytes(path).toString();
}
