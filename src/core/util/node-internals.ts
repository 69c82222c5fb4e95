// The private parts of Node that isolation uses. The loader's are in node-loader.ts.
import { watch } from 'node:fs';

interface Host {
  moduleLoadList?: string[];
  /** Deprecated, and so not in every Node. */
  binding?(name: string): { FSEvent: { prototype: object } };
}

const host = process as Host;
const { binding } = host;
const { deleteProperty, getPrototypeOf, set } = Reflect;

/** What Node has loaded of itself, in order. It only grows. */
export const loadList: string[] = host.moduleLoadList ?? [];

const loaded = new Set<string>();
let seen = 0;

/** Always true on a Node that does not tell. */
export function nodeHasLoaded(name: string): boolean {
  for (; seen < loadList.length; seen++) loaded.add(loadList[seen] as string);
  return seen === 0 || loaded.has(`NativeModule ${name}`);
}

/** That of the native handle behind `fs.watch`. It inherits `ref` and `unref` from the prototype of all handles. */
export function fileWatcherPrototype(): object {
  const isQuiet = 'noDeprecation' in host;
  // `binding` warns under --pending-deprecation.
  if (!isQuiet) set(host, 'noDeprecation', true);
  try {
    if (binding) return binding.call(host, 'fs_event_wrap').FSEvent.prototype;
  } finally {
    if (!isQuiet) deleteProperty(host, 'noDeprecation');
  }
  // Second choice, since it takes one of the system's few watchers for a moment.
  const watcher = watch(process.execPath);
  const prototype = getPrototypeOf(Reflect.get(watcher, '_handle')) as object;
  watcher.close();
  return prototype;
}
