import { BELL, CHANNEL, JOURNAL, type Job, type WorkerMessage } from '../core/protocol/worker-messages.ts';
import {
  fromJson,
  onRealDisk,
  readSync,
  sleep,
  toJson,
  writeAll,
  writeSync,
} from '../core/unpatched/builtins.ts';

const FLUSH_AT = 64 * 1024;
const NEWLINE = 10;
const exit = process.exit.bind(process);
const { byteLength } = Buffer;
let unsent = '';
let hasJournal: boolean | undefined;

/**
 * Writes synchronously, so that the parent has a message even if the next statement never returns. No
 * user code runs between the end of one thing and the start of the next, so an end rides along with that.
 */
export function send(message: WorkerMessage): void {
  unsent += `${serialise(message)}\n`;
  const { type } = message;
  const mayWait = type === 'test-end' || type === 'test-retry' || type === 'phase-end' || type === 'plan';
  if (!mayWait || unsent.length > FLUSH_AT) flush();
  if (hasJournal && (type === 'done' || type === 'child' || type === 'set-up'))
    onRealDisk(() => writeToChannel(BELL));
}

export function flush(): void {
  onRealDisk(writeUnsent);
}

function writeUnsent(): void {
  const text = unsent;
  unsent = '';
  const rest = hasJournal ? appendToJournal(text) : text;
  if (rest !== undefined) writeToChannel(rest);
}

/** Returns what could not be written. After that, as on a full disk, the channel takes everything. */
function appendToJournal(text: string): Buffer | undefined {
  let written = 0;
  try {
    written = writeSync(JOURNAL, text);
    if (written === byteLength(text)) return undefined;
  } catch {
    // Return all of it, for the channel to write.
  }
  hasJournal = false;
  return Buffer.from(text).subarray(written);
}

function writeToChannel(data: string | Buffer): void {
  try {
    writeAll(CHANNEL, data);
  } catch {
    // The parent is gone, or a test closed the descriptor. Either way nothing more can be reported.
    process.removeAllListeners('exit');
    exit(1);
  }
}

/** Blocks until the next job, and gives undefined when there is none. Blocking keeps the event loop empty. */
export function nextJob(): Job | undefined {
  const chunks: Buffer[] = [];
  while (chunks.at(-1)?.at(-1) !== NEWLINE) {
    const buffer = Buffer.allocUnsafe(4000);
    try {
      const length = readSync(CHANNEL, buffer, 0, buffer.length, null);
      if (length === 0) return undefined;
      chunks.push(buffer.subarray(0, length));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EAGAIN' && code !== 'EINTR') return undefined;
      sleep(1);
    }
  }
  const job: Job | undefined = fromJson(Buffer.concat(chunks).toString()) ?? undefined;
  hasJournal ??= job?.journal;
  return job;
}

const PROTOTYPES = [Array.prototype, Object.prototype] as { toJSON?: unknown }[];

/** Some libraries give all arrays or objects a `toJSON`, which would garble the message. */
function serialise(message: WorkerMessage): string {
  if (!('toJSON' in PROTOTYPES)) return toJson(message);
  const saved = PROTOTYPES.map((prototype) => Object.getOwnPropertyDescriptor(prototype, 'toJSON'));
  for (const prototype of PROTOTYPES) delete prototype.toJSON;
  const text = toJson(message);
  saved.forEach(
    (descriptor, index) =>
      void (descriptor && Object.defineProperty(PROTOTYPES[index], 'toJSON', descriptor)),
  );
  return text;
}
