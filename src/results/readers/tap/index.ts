import type { FileEvent } from '../../../core/model/events.ts';
import { fault, faultCase } from '../../../core/model/faults.ts';
import { clip, LIMITS } from '../../../core/model/limits.ts';
import { textOf } from '../../../core/model/output-buffer.ts';
import { type Case, CaseNames } from '../case-names.ts';
import { Decoder } from '../decoder.ts';
import { InputError } from '../reader.ts';
import { isBareFailure } from './cases.ts';
import { IdleTimer } from './idle-timer.ts';
import { StderrDiagnostics } from './stderr-diagnostics.ts';
import { TapStream } from './stream.ts';

/**
 * Reads what a program prints into `test:end` events. A point is emitted when the next one starts, or when
 * the program falls silent, so always call `end`: nothing is emitted after it.
 */
export class TapReader {
  readonly #file: string;
  readonly #emit: (event: FileEvent) => void;
  readonly #decoder = new Decoder();
  readonly #stream: TapStream;
  readonly #idle = new IdleTimer(() => this.#guard(() => this.#stream.scanner.release()));
  readonly #names: CaseNames;
  readonly #stderr = new StderrDiagnostics();
  /** A failure that stderr may explain, and the cases after it. */
  readonly #waiting: Case[] = [];
  #wait: NodeJS.Immediate | undefined;
  #cases = 0;
  #stopped = false;

  constructor(file: string, emit: (event: FileEvent) => void) {
    this.#names = new CaseNames(file);
    this.#file = file;
    this.#emit = emit;
    this.#stream = new TapStream({ case: (result) => this.#add(result) });
  }

  write(bytes: Uint8Array): void {
    this.#guard(() => {
      this.#stream.scanner.write(this.#decoder.write(bytes));
      this.#idle.restart();
    });
  }

  /** Takes the program's stderr, where Test::More says why a test failed. */
  writeStderr(text: string): void {
    this.#stderr.write(text);
  }

  end(): void {
    this.#idle.stop();
    this.#guard(() => {
      this.#stream.scanner.write(this.#decoder.end());
      const printed = clip(textOf(this.#stream.end(), 'stdout'), LIMITS.diff);
      this.#flush();
      if (this.#cases > 0) return;
      const problem = this.#stream.recognised
        ? fault(
            'program',
            '(no tests)',
            'The program planned no tests.\nTo skip it, print "1..0 # SKIP why".',
          )
        : fault(
            'incomplete',
            '(plan)',
            'The program printed no TAP on stdout: no plan and no test.',
            printed,
          );
      this.#emit(faultCase(this.#file, problem, 0));
    });
    this.#stopped = true;
  }

  #add(result: Case): void {
    this.#cases++;
    this.#waiting.push(result);
    if (isBareFailure(result)) {
      // The explanation is in the other pipe by now, and one whole turn of the event loop reads it.
      clearImmediate(this.#wait);
      this.#wait = setImmediate(() => {
        this.#wait = setImmediate(() => this.#flush());
      });
    } else if (this.#waiting.length === 1) this.#flush();
  }

  #flush(): void {
    clearImmediate(this.#wait);
    for (const result of this.#waiting.splice(0)) {
      this.#emit(this.#names.end(isBareFailure(result) ? this.#stderr.explain(result) : result));
    }
  }

  #guard(action: () => void): void {
    if (this.#stopped) return;
    try {
      action();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.#stopped = true;
      this.#stream.abandon();
      this.#flush();
      const message = `Its TAP cannot be read from line ${error.line} on: ${error.message}.`;
      this.#emit(faultCase(this.#file, fault('program', '(output)', message), 0));
    }
  }
}
