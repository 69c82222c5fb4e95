import fs from 'node:fs';

interface Original {
  owner: object;
  key: string;
  value: unknown;
}

const originalsOf = (owner: object, keys: string[]): Original[] =>
  keys.map((key) => ({ owner, key, value: Reflect.get(owner, key) }));

// What `require`, the parser and the diff library call, and tests often replace.
const originals = [
  ...originalsOf(fs, ['readFileSync', 'realpathSync', 'openSync', 'readSync', 'closeSync']),
  ...originalsOf(JSON, ['parse', 'stringify']),
  ...originalsOf(Date, ['now']),
  ...originalsOf(globalThis, ['JSON', 'Date']),
];
let bindingExposed = false;
let depth = 0;

/** Runs a library with the real built-ins, so that a test's mocks neither break it nor see its calls. */
export function unpatched<Result>(action: () => Result): Result {
  const patches = originals
    .filter(({ owner, key, value }) => Reflect.get(owner, key) !== value)
    .map((original) => ({ ...original, patch: Reflect.get(original.owner, original.key) }));
  for (const { owner, key, value } of patches) Reflect.set(owner, key, value);
  depth++;
  try {
    return action();
  } finally {
    depth--;
    for (const { owner, key, patch } of patches) Reflect.set(owner, key, patch);
  }
}

/** Packages such as mock-fs replace the native functions beneath `fs`, which even our copies of it call. */
export function watchFsBinding(): void {
  const host = process as unknown as { binding?(name: string): object };
  const { binding } = host;
  if (!binding) return;
  host.binding = (name) => {
    const native = binding.call(process, name);
    if (name === 'fs' && !bindingExposed) originals.push(...originalsOf(native, Object.keys(native)));
    bindingExposed ||= name === 'fs';
    return native;
  };
}

/** Runs calls to our copies of `fs` functions on the real disk. This costs nothing unless that is in doubt. */
export function onRealDisk<Result>(action: () => Result): Result {
  return bindingExposed ? unpatched(action) : action();
}

/** Whether this is inside `unpatched`, where the modules that are asked for go to no test. */
export function isOwnWork(): boolean {
  return depth > 0;
}
