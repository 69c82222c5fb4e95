// The child process that loads and runs test files, one after the other, as the pool hands them out.
import { WORKER_FLAGS } from '../core/protocol/worker-flags.ts';
import { onRealDisk } from '../core/unpatched/builtins.ts';
import { MemoryWatch } from '../runtime/isolation/memory.ts';
import { saveCode } from '../runtime/loader/cache/code-cache.ts';
import { nextJob, send } from './channel.ts';
import { FileHost } from './file-host.ts';
import { closeInspector, prepareInspector } from './inspector.ts';

export { storesCode } from '../core/inputs/cache.ts';

const exit = process.exit.bind(process);

// Tests may look at the flags, and pass them on to their own processes and threads.
while (WORKER_FLAGS.includes(process.execArgv.at(-1) as string)) process.execArgv.pop();

async function serve(): Promise<void> {
  const host = new FileHost();
  const memory = new MemoryWatch();
  for (let job = nextJob(); job; job = onRealDisk(nextJob)) {
    prepareInspector(job);
    const reason = await host.run(job);
    send({
      type: 'done',
      restartReason: reason ?? (job.isolate !== 'none' && memory.hasGrown() ? 'it has grown' : undefined),
    });
    // No deadline runs now.
    saveCode(false);
  }
  saveCode(true);
  closeInspector();
  exit(0);
}

serve().catch((error) => {
  // Only a test that broke tapframe's own built-ins gets here. The parent reports the exit with this text.
  (process as unknown as { _rawDebug(text: string): void })._rawDebug(`The worker failed: ${error?.message}`);
  exit(70);
});
