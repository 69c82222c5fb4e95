// The prototypes to which no global leads, but `Object.getPrototypeOf` of some value does.
import fs from 'node:fs';
import { setImmediate } from '../../core/unpatched/builtins.ts';
import type { Untyped } from './cleanup.ts';

const { getPrototypeOf } = Reflect;
const { readFile } = fs;
const { env } = process;
const { clearImmediate, global, Map: NativeMap, Set: NativeSet, URLSearchParams } = globalThis;

export function hiddenPrototypes(): unknown[] {
  const immediate = setImmediate(() => {});
  clearImmediate(immediate);
  const iterables: Iterable<unknown>[] = [
    [],
    '',
    new NativeMap(),
    new NativeSet(),
    new URLSearchParams(),
    ''.matchAll(/-/g),
  ];
  const iterators = iterables.map((iterable) => iterable[Symbol.iterator]());
  const helper = (iterators[0] as Untyped).drop?.(0) ?? {};
  const functions = [function* () {}, async () => {}, async function* () {}];
  return [global, env, immediate, helper, ...iterators, ...functions].map(getPrototypeOf);
}

/** What `fs.readFile` keeps its progress in, which mock-fs finds in this way and patches. */
export function readFilePrototype(binding: Untyped): unknown {
  const { open } = binding;
  let prototype: unknown;
  binding.open = (...args: Untyped[]): void => {
    const context = args.at(-1)?.context;
    prototype = context && getPrototypeOf(context);
    open.apply(binding, args);
  };
  try {
    readFile('', () => {});
  } finally {
    binding.open = open;
  }
  return prototype;
}
