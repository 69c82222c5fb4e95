// Vite's answers in the cache, so that a run in which nothing has changed never starts it.
import { readEntry, writeEntry } from '../../core/inputs/cache.ts';
import { contentState } from '../../core/inputs/states.ts';
import { unlessThrown } from '../../core/model/errors.ts';
import { readBytes, toJson } from '../../core/unpatched/builtins.ts';
import { type Answer, fileOf, type Request, type Store } from './protocol.ts';

/** The content of the file behind a module's id. A virtual module has none. */
export function sourceOf(id: string): Buffer | undefined {
  return id.includes('\0') ? undefined : unlessThrown(() => readBytes(fileOf(id)));
}

export function versionOf(source: Buffer | undefined): string {
  return source ? contentState(source) : '';
}

type Question = Request | { type: 'configure' };

function nameOf({ call }: Store, request: Question): string {
  if (request.type === 'configure') return `vite ${call}`;
  const subject = request.type === 'load' ? [request.id] : [request.specifier, request.importer];
  return `vite ${call} ${toJson([request.type, request.project, request.pipeline, ...subject])}`;
}

/** `version` is that of the module's source. The caller has yet to check the answer's inputs. */
export function readAnswer<Value>(store: Store, request: Question, version = ''): Answer<Value> | undefined {
  return store.isOff ? undefined : readEntry(nameOf(store, request), version);
}

export function writeAnswer(store: Store, request: Question, version: string, answer: Answer<object>): void {
  if (!store.isOff) writeEntry(nameOf(store, request), version, answer);
}
