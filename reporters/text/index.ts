import { UsageError } from '../../src/core/model/errors.ts';
import type { ReporterObject } from '../../src/core/model/reporter.ts';
import type { LogLevel } from '../../src/core/model/results.ts';
import type { Sink } from '../shared/sink.ts';
import { paletteFor } from './palette.ts';
import { Terminal } from './terminal.ts';
import { TextReport } from './text-report.ts';

export interface TextOptions {
  /** By default FORCE_COLOR decides, then NO_COLOR, then whether the sink is a terminal. */
  color?: boolean;
  /** A line for every test, with its start time and its output. */
  verbose?: boolean;
  /** Only the failures and the summary. `verbose` wins over it. */
  quiet?: boolean;
  /** @internal */
  watch?: boolean;
  /** The least that is shown of every test; a frame's own `logLevel` can ask for more. */
  logLevel?: LogLevel;
}

/**
 * The report for people: results as they come, then the failures in full, then a summary.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(adds, { reporters: [text(process.stdout, { logLevel: 'warning' })] });
 */
export function text(sink: Sink = process.stdout, options: TextOptions = {}): ReporterObject {
  const { color, verbose = false, quiet = false, watch = false, logLevel = 'error' } = options;
  if (!['error', 'warning', 'info'].includes(logLevel))
    throw new UsageError(`text() has no logLevel "${logLevel}".\nUse "error", "warning" or "info".`);
  const terminal = new Terminal(sink);
  const palette = paletteFor(sink, color);
  let report: TextReport | undefined;
  return {
    name: 'text',
    open: () => terminal.writer.open(),
    onEvent(event) {
      if (event.type === 'run:start')
        report = new TextReport(terminal, palette, { verbose, quiet: quiet && !verbose, watch, logLevel });
      report?.accept(event);
    },
    flush: () => terminal.flush(),
    drain: () => terminal.writer.drain(),
    close() {
      terminal.stopProgress();
      return terminal.writer.close();
    },
  };
}
