import { dirname } from 'node:path';
import { closeSync, openSync, writeAll } from '../../src/core/unpatched/builtins.ts';
import { makeFolder } from '../../src/core/util/replace-file.ts';

/** Adds text to the end of a file, and creates the file and its folders as needed. */
export function appendToFile(path: string, text: string): void {
  makeFolder(dirname(path));
  const descriptor = openSync(path, 'a');
  try {
    writeAll(descriptor, text);
  } finally {
    closeSync(descriptor);
  }
}
