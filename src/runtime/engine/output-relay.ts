import { OutputBuffer } from '../../core/model/output-buffer.ts';
import type { OutputChunk } from '../../core/model/results.ts';
import type { Send, TaskId } from '../../core/protocol/engine-messages.ts';
import { elapsed } from '../../core/unpatched/builtins.ts';

const TAIL_INTERVAL = 100;

/** Sends output on at once while there is little of it, and only its latest part once there is much. */
export class OutputRelay {
  readonly #buffer = new OutputBuffer();
  readonly #send: Send;
  readonly #id: TaskId | undefined;
  #flushedAt = 0;

  /** With no `id`, the output is the file's own. */
  constructor(send: Send, id: TaskId | undefined) {
    this.#send = send;
    this.#id = id;
  }

  write(stream: OutputChunk['stream'], text: string): void {
    const head = this.#buffer.write(stream, text);
    if (head) this.#send({ type: 'output', id: this.#id, stream, text: head });
    if (head.length < text.length && elapsed() - this.#flushedAt > TAIL_INTERVAL) this.flush();
  }

  flush(): void {
    const tail = this.#buffer.takeTail();
    if (tail) this.#send({ type: 'output-tail', id: this.#id, tail });
    this.#flushedAt = elapsed();
  }
}
