import { fstatSync, type Stats, statSync } from 'node:fs';

/** Undefined for a path or a descriptor that cannot be looked at, for whatever reason. */
export function statOf(target: string | number): Stats | undefined {
  try {
    return typeof target === 'number' ? fstatSync(target) : statSync(target);
  } catch {
    return undefined;
  }
}
