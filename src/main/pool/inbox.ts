import { StringDecoder } from 'node:string_decoder';
import { unlessThrown } from '../../core/model/errors.ts';
import { BELL, type WorkerMessage } from '../../core/protocol/worker-messages.ts';
import { Journal } from './journal.ts';

/** How often the journal is read while a file runs, which is how live the reports are. */
const POLL_INTERVAL = 20;

/** Reads one worker's messages: those in its journal, and then any that it had to write to its channel. */
export class Inbox {
  readonly #decoder = new StringDecoder();
  readonly #journal: Journal | undefined;
  readonly #onMessage: (message: WorkerMessage | undefined) => void;
  #partialLine = '';
  #timer: NodeJS.Timeout | undefined;
  #continuation: NodeJS.Immediate | undefined;
  #closed = false;

  /** `onMessage` gets undefined for a line that the worker cannot have written. */
  constructor(journal: number | undefined, onMessage: (message: WorkerMessage | undefined) => void) {
    this.#journal = journal === undefined ? undefined : new Journal(journal, this.#decoder);
    this.#onMessage = onMessage;
  }

  get hasJournal(): boolean {
    return this.#journal !== undefined;
  }

  startPolling(): void {
    this.#journal?.trim();
    this.#timer = setInterval(() => this.#poll(), POLL_INTERVAL);
  }

  stopPolling(): void {
    clearInterval(this.#timer);
  }

  fromChannel(bytes: Buffer): void {
    if (bytes.length === 1 && bytes[0] === BELL.charCodeAt(0)) this.#poll();
    else {
      this.#readAll();
      this.#receive(this.#decoder.write(bytes).replaceAll(BELL, ''));
    }
  }

  /** Reads what a worker that has ended left behind. */
  close(): void {
    this.stopPolling();
    this.#readAll();
    this.#closed = true;
    this.#journal?.close();
  }

  /** One piece a turn, so that signals and other workers are served in between. */
  #poll(): void {
    if (this.#continuation || !this.#readPiece()) return;
    this.#continuation = setImmediate(() => {
      this.#continuation = undefined;
      this.#poll();
    });
  }

  #readAll(): void {
    while (this.#readPiece());
  }

  #readPiece(): boolean {
    const text = this.#closed ? undefined : this.#journal?.read();
    if (text !== undefined) this.#receive(text);
    return text !== undefined;
  }

  #receive(text: string): void {
    let start = 0;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', start)) {
      const line = this.#partialLine + text.slice(start, end);
      this.#partialLine = '';
      start = end + 1;
      this.#onMessage(parse(line));
    }
    this.#partialLine += text.slice(start);
  }
}

function parse(line: string): WorkerMessage | undefined {
  const message = unlessThrown(() => JSON.parse(line));
  return typeof message?.type === 'string' ? (message as WorkerMessage) : undefined;
}
