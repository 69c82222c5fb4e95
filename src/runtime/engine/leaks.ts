import type { Owner } from '../../api/frames/scope.ts';
import { noteUnobserved } from '../../core/inputs/recording.ts';
import { UsageError } from '../../core/model/errors.ts';
import type { Problem } from '../../core/model/results.ts';
import { LEAK_GRACE } from '../../core/protocol/worker-messages.ts';
import {
  clearTimeout,
  elapsed,
  NativePromise,
  setImmediate,
  setTimeout,
} from '../../core/unpatched/builtins.ts';
import { nextTurn } from './step.ts';

export const LEAKS = 'it leaves something running';
const KINDS: Record<string, string> = {
  Timeout: 'timer',
  Immediate: 'setImmediate loop',
  TCPServerWrap: 'server',
  TCPSocketWrap: 'socket',
  UDPWrap: 'UDP socket',
  ProcessWrap: 'child process',
  PipeWrap: 'pipe',
  FSEventWrap: 'file watcher',
  StatWatcher: 'file watcher',
  MessagePort: 'worker thread or message port',
};

const { getActiveResourcesInfo } = process;

/** The kinds of the open handles that keep this process alive, without those listed in `ours`. */
export function openResources(ours: string[] = []): string[] {
  const open = getActiveResourcesInfo();
  for (const kind of ours) if (open.includes(kind)) open.splice(open.indexOf(kind), 1);
  return open;
}

export interface Leftovers {
  /** The subject of the warning, such as the test file. */
  owner: string;
  /** The handles that were open before any test. */
  ours: string[];
  /** Whether work may be under way that Node does not list: crypto, compression or a worker thread. */
  mayHideWork(): boolean;
  /** Called before the event loop is left to run dry. */
  onDrain?(): void;
}

/** Waits for a file's leftover work, so that its late errors still count, and warns of what stays open. */
export async function waitForLeftovers({
  owner,
  ours,
  mayHideWork,
  onDrain,
}: Leftovers): Promise<Problem | undefined> {
  const deadline = elapsed() + LEAK_GRACE;
  let mayBeIdle = false;
  for (let pause = 1; ; pause = Math.min(pause * 2, 25)) {
    await nextTurn();
    const open = openResources(ours);
    if (open.length === 0) break;
    // An fs request that mock-fs intercepted never starts, and Node lists it until it is collected as garbage.
    // So it does the finished read of a Blob.
    mayBeIdle = pause > 8 && open.every((kind) => /^(FSReq|FileHandleRead)/.test(kind));
    if (mayBeIdle) break;
    if (elapsed() >= deadline) return leakWarning(owner, open);
    await new NativePromise((resolve) => setTimeout(resolve, pause));
  }
  if (!mayBeIdle && !mayHideWork()) return undefined;
  onDrain?.();
  return (await loopRunsDry(deadline - elapsed())) ? undefined : leakWarning(owner, openResources(ours));
}

/** Waits for `beforeExit`. That is slow, since Node first waits for V8's background threads. */
function loopRunsDry(within: number): Promise<boolean> {
  // Hide the event from the file's own listeners: whether it comes depends on what earlier files loaded.
  const emitter: NodeJS.EventEmitter = process;
  const others = emitter.rawListeners('beforeExit') as (() => void)[];
  emitter.removeAllListeners('beforeExit');
  return new NativePromise((resolve) => {
    const settle = (dry: boolean): void => {
      clearTimeout(timer);
      process.off('beforeExit', onDry);
      for (const listener of others) emitter.on('beforeExit', listener);
      setImmediate(() => resolve(dry));
    };
    const onDry = (): void => settle(true);
    const timer = setTimeout(() => settle(false), Math.max(within, 50)).unref();
    process.once('beforeExit', onDry);
  });
}

/** Calls `exit` listeners while their file can still fail: helpers that count calls do their checking there. */
export function runExitListeners(session: Owner, listeners: ((code: number) => void)[]): void {
  for (const listener of listeners) {
    process.off('exit', listener);
    process.exitCode = undefined;
    try {
      listener.call(process, 0);
      if (process.exitCode) throw new UsageError(`It set process.exitCode to ${process.exitCode}.`);
    } catch (error) {
      session.blame(error, "a listener for the process's exit");
    }
  }
}

export function leakWarning(file: string, open: string[]): Problem {
  noteUnobserved(LEAKS);
  // Do not count pipes beside a child process: they are its streams.
  const leaks = open.includes('ProcessWrap') ? open.filter((kind) => kind !== 'PipeWrap') : open;
  const list = [...new Set(leaks)].map((kind) => {
    const count = leaks.filter((each) => each === kind).length;
    return `${KINDS[kind] ?? 'handle'} (${count > 1 ? `${count} x ` : ''}${kind})`;
  });
  const message = `${file} left open: ${list.join(', ') || 'a worker thread or other background work'}. Close it in teardown, afterAll or t.defer().`;
  return { kind: 'failure', message };
}
