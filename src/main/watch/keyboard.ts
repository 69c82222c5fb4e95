import { loadPackage } from '../../core/util/load-package.ts';

const CTRL_C = '\x03';

/** Single keys from stdin, and now and then a whole line. */
export class Keyboard {
  readonly #onData: (keys: string) => void;

  constructor(onKey: (key: string) => void) {
    this.#onData = (keys) => {
      // In raw mode the terminal no longer turns it into a signal.
      if (keys.includes(CTRL_C)) process.emit('SIGINT', 'SIGINT');
      // Arrow and function keys end in letters.
      else if (!keys.startsWith('\x1b')) onKey(keys.charAt(0));
    };
    process.stdin.setEncoding('utf8').on('error', () => {});
    this.#listen();
  }

  async ask(question: string): Promise<string> {
    process.stdin.off('data', this.#onData);
    const { createInterface } = loadPackage<typeof import('node:readline')>('node:readline');
    const lines = createInterface({ input: process.stdin, output: process.stderr });
    const answer = await new Promise<string>((resolve) => {
      lines.on('close', () => resolve('')).on('SIGINT', () => lines.close());
      lines.question(question, resolve);
    });
    lines.close();
    this.#listen();
    return answer.trim();
  }

  close(): void {
    if (process.stdin.isTTY) process.stdin.setRawMode(false);
    process.stdin.off('data', this.#onData).pause();
  }

  #listen(): void {
    if (process.stdin.isTTY) process.stdin.setRawMode(true);
    process.stdin.on('data', this.#onData).resume();
  }
}
