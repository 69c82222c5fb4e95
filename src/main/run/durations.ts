import { join } from 'node:path';
import { unlessThrown } from '../../core/model/errors.ts';
import type { ReporterObject } from '../../core/model/reporter.ts';
import { readJson } from '../../core/util/files.ts';
import { replaceFile, STATE_FOLDER } from '../../core/util/replace-file.ts';
import type { TestFile } from '../pool/tasks.ts';

const PATH = join(STATE_FOLDER, 'durations.json');
/** Files that take less are not worth reordering, and keep their place by name. */
const SLOW = 250;

function read(): Map<string, number> {
  const entries = Object.entries(readJson(PATH));
  return new Map(entries.filter((entry): entry is [string, number] => typeof entry[1] === 'number'));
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
      // The folder may be read-only.
      unlessThrown(() => replaceFile(PATH, [JSON.stringify(Object.fromEntries(slow))]));
    },
  };
}
