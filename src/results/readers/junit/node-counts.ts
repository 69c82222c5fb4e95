// Node's JUnit has no case for a test that has subtests. If that fails by itself, only the counts in the
// comments at the end of the root say so.

interface Listener {
  open(name: string, attributes: Record<string, string>): void;
  text(text: string): void;
  close(): void;
}

export class NodeCounts {
  #counted = 0;
  #hasRedCase = false;
  #isTodo = false;

  open(name: string): void {
    if (name === 'testcase' || name === 'skipped') this.#isTodo = name === 'skipped';
    else if (name === 'failure' || name === 'error') this.#hasRedCase ||= !this.#isTodo;
  }

  comment(text: string): void {
    this.#counted += Number(/^ (?:fail|cancelled) (\d+) $/.exec(text)?.[1] ?? 0);
  }

  /** Just before the root closes. The counts include the parents of failed tests, so only a green report is mended. */
  addLostFailure(listener: Listener): void {
    if (this.#counted > 0 && !this.#hasRedCase) {
      const message = `The report's closing comments count ${this.#counted} failed or cancelled, and no test case shows it.\nLook in the log of the run for a test that failed after its subtests had passed.`;
      listener.open('testcase', { name: '(failed outside any case)' });
      listener.open('error', { message, type: 'tapframe.program' });
      listener.text(message);
      listener.close();
      listener.close();
    }
    this.#counted = 0;
    this.#hasRedCase = false;
  }
}
