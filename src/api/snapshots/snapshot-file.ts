import { noteInputs } from '../../core/inputs/recording.ts';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import { fromJson, readBytes, toJson } from '../../core/unpatched/builtins.ts';
import { decodeText } from '../../core/util/files.ts';
import { absolutePath } from '../../core/util/paths.ts';

const VERSION = 1;
const HEADING = /^## ("(?:[^"\\]|\\.)*") (\d+|"(?:[^"\\]|\\.)*")$/;

/** One test's snapshots as text. A key is a number, or a name in JSON's quotes. */
export type Snapshots = Map<string, string>;
/** By the full names of the tests. */
export type SnapshotFile = Map<string, Snapshots>;

/** Relative to the project, like `testFile`. */
export function snapshotFileOf(testFile: string): string {
  return `${testFile}.snap`;
}

/** Empty if there is no such file. Throws a `UsageError` for one that cannot be read whole. */
export function readSnapshots(file: string): SnapshotFile {
  let bytes: Buffer;
  noteInputs([`file ${absolutePath(file)}`]);
  try {
    bytes = readBytes(absolutePath(file));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return new Map();
    throw new UsageError(`Cannot read ${file}: ${causeOf(error)}.\nMake it a readable file.`);
  }
  const refusal = (line: number, cause: string): UsageError =>
    new UsageError(
      `${file}:${line}: ${cause}.\nRestore the file, or delete it and run with --update-snapshots.`,
    );
  const [first = '', ...lines] = decodeText(bytes, () => refusal(1, 'it is not UTF-8')).split(/\r*\n|\r/);
  const version = Number(/^# tapframe snapshots, version (\d+)\s*$/.exec(first)?.[1]);
  if (version > VERSION)
    throw new UsageError(`${file} has version ${version} of the format.\nUpgrade tapframe.`);
  if (version !== VERSION) throw refusal(1, "it is not one of tapframe's snapshot files");

  const tests: SnapshotFile = new Map();
  let add: ((line: string) => void) | undefined;
  for (const [index, raw] of lines.entries()) {
    const line = raw.trimEnd();
    const [, title, key] = HEADING.exec(line) ?? [];
    if (title && key) {
      const name = parseName(title, () => refusal(index + 2, 'this heading is damaged'));
      const snapshots = tests.get(name) ?? new Map();
      if (snapshots.has(key)) throw refusal(index + 2, 'this snapshot is there twice');
      tests.set(name, snapshots);
      add = (text) => snapshots.set(key, snapshots.has(key) ? `${snapshots.get(key)}\n${text}` : text);
    } else if (add && /^\|( |$)/.test(line)) add(line.slice(2));
    else if (/^(<{7}|={7}|>{7})/.test(line)) throw refusal(index + 2, 'it has a merge conflict');
    else if (line !== '') throw refusal(index + 2, 'this line is neither a heading nor part of a snapshot');
  }
  return tests;
}

function parseName(quoted: string, refusal: () => Error): string {
  try {
    return fromJson(quoted);
  } catch {
    throw refusal();
  }
}

/** Sorted, so that the order in which tests ran never shows in a diff. */
export function formatSnapshots(tests: SnapshotFile): string {
  const parts = [`# tapframe snapshots, version ${VERSION}\n`];
  for (const title of [...tests.keys()].sort()) {
    const snapshots = [...(tests.get(title) as Snapshots)];
    for (const [key, text] of snapshots.sort(([a], [b]) => Number(a) - Number(b) || (a < b ? -1 : 1))) {
      const body = text.split('\n').map((line) => (line ? `| ${line}\n` : '|\n'));
      parts.push(`\n## ${toJson(title)} ${key}\n`, body.join(''));
    }
  }
  return parts.join('');
}
