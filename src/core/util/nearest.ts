import { loadPackage } from './load-package.ts';

/** The known word that a mistyped one is most like. */
export function nearest(word: string, known: readonly string[]): string {
  return loadPackage<typeof import('fastest-levenshtein')>('fastest-levenshtein').closest(word, known);
}
