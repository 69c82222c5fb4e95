import { loadPackage } from './load-package.ts';

let hash: typeof import('node:crypto').hash | undefined;

/** Identifies content, wherever something is kept for as long as that stays the same. */
export function digest(content: string | Uint8Array): string {
  // Kept from the first use, which precedes any test that could replace it.
  hash ??= loadPackage<typeof import('node:crypto')>('node:crypto').hash;
  return hash('sha1', content, 'hex');
}

/** A 32-bit FNV-1a hash, for short names, orders and the stored formats that have it. It never changes. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >>> 0;
}
