import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ReporterObject } from '../../core/model/reporter.ts';
import { replaceFile, STATE_FOLDER } from '../../core/util/replace-file.ts';
import type { TestFile } from '../pool/tasks.ts';

const PATH = join(STATE_FOLDER, 'durations.json');
/** Files that take less are not worth reordering, and keep their place by name. */
const SLOW = 250;

function read(): Map<string, number> {
  try {
    const entries = Object.entries(JSON.parse(readFileSync(PATH, 'utf8')));
    return new Map(entries.filter((entry): entry is [string, number] => typeof entry[1] === 'number'));
  } catch {
    return new Map();
  }
}

/** Starting the slow files first keeps one of them from running alone at the end. */
export function slowestFirst(files: TestFile[]): TestFile[] {
  const durations = read();
  return files.toSorted((a, b) => (durations.get(b.file) ?? 0) - (durations.get(a.file) ?? 0));
}

/** Remembers the slow files for the next run. It only affects the order, so it never fails a run. */
export function durationKeeper(): ReporterObject {
  const measured = new Map<string, number>();
  return {
    onEvent(event) {
      if (event.type === 'file:end') measured.set(event.file, Math.round(event.duration));
    },
    close() {
      const before = read();
      const slow = [...new Map([...before, ...measured])].filter(([, duration]) => duration >= SLOW);
      if (slow.length + before.size === 0) return;
      try {
        replaceFile(PATH, [JSON.stringify(Object.fromEntries(slow))]);
      } catch {
        // The folder is read-only.
      }
    },
  };
}
