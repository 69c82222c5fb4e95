import { type AsyncHook, createHook } from 'node:async_hooks';
import { shared } from '../../api/frames/scope.ts';
import type { TaskId } from '../../core/protocol/engine-messages.ts';
import type { FileSession, RunningTask } from './file-session.ts';

/** The running task whose code this is. */
export function activeTask(session: FileSession): RunningTask | undefined {
  const owner = shared.scopes.getStore()?.owner;
  return session.running.find((task) => task === owner);
}

/**
 * While tasks overlap, says whose callback is about to run. That is all there is to go by if it never
 * returns, or kills the process. A file in which nothing overlaps pays nothing. Returns the undo.
 */
export function announceActiveTasks(session: FileSession): () => void {
  const { running } = session;
  let active: TaskId | undefined;
  let hook: AsyncHook | undefined;
  const announce = (id: TaskId | undefined): void => {
    active = id;
    session.send({ type: 'active', id });
  };
  const before = (): void => {
    if (running.length < 2) return;
    const id = activeTask(session)?.id;
    if (id !== active) announce(id);
  };
  session.onStep = (task) => {
    // After an end this also sends that end on its way, before the code of the others goes on.
    if (running.length > (task ? 1 : 0)) announce(task?.id);
    if (running.length > 1) hook ??= createHook({ before }).enable();
  };
  return () => void hook?.disable();
}
