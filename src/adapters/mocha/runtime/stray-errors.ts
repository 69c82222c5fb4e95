// Mocha's rules for errors that no caller sees. They apply only to tests and hooks declared in Mocha's way.

import type { Problem } from '../../../core/model/results.ts';
import { strayProblem } from '../../../runtime/engine/file-session.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import type { Rules } from '../../../runtime/engine/rules.ts';
import { isStopSignal } from '../../../runtime/engine/stop-signal.ts';

const mochaRecorders = new WeakSet<object>();
let latest: Recorder | undefined;

/** Notes that a Mocha test or hook begins. */
export function beginRunnable(recorder: Recorder): void {
  mochaRecorders.add(recorder);
  latest = recorder;
}

/** Mocha passes over some errors in silence, and suites have come to rely on it. Here they are warnings. */
export function tolerate(recorder: Recorder, error: unknown, origin: string): void {
  const describe = (): Problem => strayProblem(error, origin);
  const witness = recorder.ended ? latest : recorder;
  if (witness?.ended === false) witness.warn(describe);
  else recorder.session.send({ type: 'warning', warning: describe() });
}

export function strayErrorRule(): Rules['takeStrayError'] {
  const ownListeners = process.listenerCount('unhandledRejection');
  return (error, origin, owner) => {
    const recorder = owner as Recorder | undefined;
    if (origin === 'uncaught exception') {
      // A server that a `before` hook or the file's top level started works for the test that is running.
      if (recorder?.subject?.frame || latest?.ended !== false) return false;
      latest.blame(error, origin);
      return true;
    }
    if (isStopSignal(error)) return false;
    // A suite with a listener of its own has taken charge.
    if (process.listenerCount('unhandledRejection') > ownListeners) return true;
    if (!recorder || !mochaRecorders.has(recorder)) return false;
    tolerate(recorder, error, origin);
    return true;
  };
}
