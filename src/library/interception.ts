import { shared } from '../api/frames/scope.ts';
import { stopSignal, UsageError } from '../core/model/errors.ts';
import { replaceProperty } from '../core/util/replace-property.ts';
import type { FileSession } from '../runtime/engine/file-session.ts';
import { interceptErrors, interceptOutput } from '../runtime/engine/intercept.ts';

const running: FileSession[] = [];
let undo: (() => void)[] = [];

/** Catches tests' output and stray errors for as long as any run in this process lasts. Returns the release. */
export function interceptWhileRunning(session: FileSession): () => void {
  // Inside a test of an outer run, that run is doing it already.
  if (shared.scopes.getStore()?.owner) return () => {};
  if (running.push(session) === 1)
    undo = [interceptErrors(() => running.at(-1)), interceptOutput(() => undefined), interceptExit()];
  return () => {
    running.splice(running.indexOf(session), 1);
    if (running.length === 0) for (const restore of undo) restore();
  };
}

/** The process belongs to the caller of `run`, so a test's `process.exit` fails the test instead. */
function interceptExit(): () => void {
  const { exit } = process;
  return replaceProperty(process, 'exit', (...args: Parameters<typeof exit>): never => {
    const owner = shared.scopes.getStore()?.owner;
    if (!owner) return exit.apply(process, args);
    owner.blame(new UsageError(`process.exit(${args[0] ?? ''}) was called.\nThrow or return instead.`));
    throw stopSignal();
  });
}
