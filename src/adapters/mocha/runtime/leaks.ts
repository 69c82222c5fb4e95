// Mocha's `check-leaks`.
import { UsageError } from '../../../core/model/errors.ts';

/** Gives a check that throws for the globals that have come since it was last called. */
export function watchGlobals(allowed: string[]): () => void {
  const known = new Set(Object.keys(globalThis));
  const isAllowed = (name: string): boolean =>
    /^(\d|mocha-|__coverage__$)/.test(name) ||
    allowed.some((each) =>
      each.includes('*') ? name.startsWith(each.split('*')[0] as string) : name === each,
    );
  return () => {
    const leaks = Object.keys(globalThis).filter((name) => !known.has(name) && !isAllowed(name));
    for (const name of leaks) known.add(name);
    if (leaks.length > 0)
      throw new UsageError(
        `It leaked globals: ${leaks.join(', ')}.\nDeclare them, or list them under Mocha's option "global".`,
      );
  };
}
