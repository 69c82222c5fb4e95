import type { ReporterObject } from '../../src/core/model/reporter.ts';
import { toJson } from '../../src/core/unpatched/builtins.ts';
import { inertJson } from '../shared/printable.ts';
import { type Sink, SinkWriter } from '../shared/sink.ts';

/**
 * Writes the event log: one JSON object to a line. `tapframe report` turns it into any other report.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(adds, { reporters: [eventLog('run.jsonl')] });
 */
export function eventLog(sink: Sink): ReporterObject {
  const writer = new SinkWriter(sink);
  return {
    name: 'events',
    // A log that is cut off then holds every result so far, and names every test that was running.
    overlapping: true,
    open: () => writer.open(),
    onEvent: (event) =>
      writer.write(`${typeof sink === 'string' ? toJson(event) : inertJson(toJson(event))}\n`),
    flush: () => writer.flush(),
    drain: () => writer.drain(),
    close: () => writer.close(),
  };
}
