import type { Untyped } from '../../runtime/isolation/cleanup.ts';

const host: Untyped = process;
const { binding } = host;
const { deleteProperty, set } = Reflect;

/** What Node has loaded of itself, in order. It only grows. */
export const loadList: string[] = host.moduleLoadList ?? [];

const loaded = new Set<string>();
let seen = 0;

export function nodeHasLoaded(name: string): boolean {
  for (; seen < loadList.length; seen++) loaded.add(loadList[seen] as string);
  return seen === 0 || loaded.has(`NativeModule ${name}`);
}

/** `process.binding`, without the warning that it gives under --pending-deprecation. */
export function nativeBinding(name: string): Untyped {
  if ('noDeprecation' in host) return binding.call(host, name);
  set(host, 'noDeprecation', true);
  try {
    return binding.call(host, name);
  } finally {
    deleteProperty(host, 'noDeprecation');
  }
}
