import { clearTimeout, elapsed, round, setTimeout } from '../../src/core/unpatched/builtins.ts';
import { withoutCommands } from '../shared/printable.ts';
import { type Sink, type SinkStream, SinkWriter } from '../shared/sink.ts';
import { isTerminal, type Paint } from './palette.ts';
import { fit } from './width.ts';

const ERASE_LINE = '\r\x1b[2K';
/** In milliseconds. A run that is over sooner never shows the line. */
const REDRAW_INTERVAL = 150;

/** Writes the report's lines and, on a terminal, keeps a progress line below them. */
export class Terminal {
  readonly writer: SinkWriter;
  readonly #screen: SinkStream | undefined;
  #timer: NodeJS.Timeout | undefined;
  #progress: (() => string) | undefined;
  #shown = '';

  constructor(sink: Sink) {
    this.writer = new SinkWriter(sink);
    this.#screen = isTerminal(sink) ? (sink as SinkStream) : undefined;
  }

  /** Takes whole lines. */
  write(text: string): void {
    this.#erase();
    this.writer.write(withoutCommands(text));
  }

  flush(): void {
    const line = this.#progress?.();
    if (line !== undefined && line !== this.#shown) {
      this.writer.write(ERASE_LINE + line);
      this.#shown = line;
    }
    this.writer.flush();
  }

  startProgress(describe: (seconds: number) => string, paint: Paint): void {
    const screen = this.#screen;
    if (!screen) return;
    const started = elapsed();
    // The last column stays free, because some terminals wrap as soon as it is filled.
    const progress = (): string =>
      paint(fit(withoutCommands(describe(round((elapsed() - started) / 1000))), (screen.columns || 80) - 1));
    const tick = (): void => {
      this.#progress = progress;
      try {
        this.flush();
        this.#timer = setTimeout(tick, REDRAW_INTERVAL).unref();
      } catch {
        // Nobody can take an error from a timer. The report's next write meets the same one.
      }
    };
    this.#timer = setTimeout(tick, REDRAW_INTERVAL).unref();
  }

  stopProgress(): void {
    clearTimeout(this.#timer);
    this.#progress = undefined;
    this.#erase();
  }

  #erase(): void {
    if (this.#shown === '') return;
    this.#shown = '';
    this.writer.write(ERASE_LINE);
  }
}
