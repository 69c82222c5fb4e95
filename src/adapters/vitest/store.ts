// Vite's answers on disk, so that a run in which nothing has changed never starts it.
import { join } from 'node:path';
import { unlessThrown } from '../../core/model/errors.ts';
import { fromJson, readBytes, toJson } from '../../core/unpatched/builtins.ts';
import { hashText } from '../../core/util/hash.ts';
import { replaceFile } from '../../core/util/replace-file.ts';
import { fileOf, type Request, type Store } from './protocol.ts';

export function readRecord<Value>(path: string): Value | undefined {
  return unlessThrown(() => fromJson(readBytes(path).toString()));
}

export function writeRecord(path: string, value: unknown): boolean {
  try {
    replaceFile(path, [toJson(value)]);
    return true;
  } catch {
    // A read-only folder or a full disk only costs time.
    return false;
  }
}

/** The content of the file behind a module's id. A virtual module has none. */
export function sourceOf(id: string): Buffer | undefined {
  return unlessThrown(() => readBytes(fileOf(id)));
}

function keyOf(request: Request): string {
  const subject = request.type === 'load' ? [request.id] : [request.specifier, request.importer];
  return toJson([request.type, request.project, request.pipeline, ...subject]);
}

/** `version` is the digest of the module's source. */
export function readAnswer<Value>(store: Store, request: Request, version: string): Value | undefined {
  if (store.instrumented) return undefined;
  const key = keyOf(request);
  const entry = readRecord<{ key: string; value: Value }>(join(store.folder, hashText(key).toString(36)));
  return entry?.key === key + store.generation + version ? entry.value : undefined;
}

export function writeAnswer(store: Store, request: Request, version: string, value: unknown): void {
  if (store.instrumented) return;
  const key = keyOf(request);
  writeRecord(join(store.folder, hashText(key).toString(36)), {
    key: key + store.generation + version,
    value,
  });
}
