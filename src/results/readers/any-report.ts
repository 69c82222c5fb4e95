import { CtrfReader } from './ctrf/index.ts';
import { FormatSwitch } from './detect-format.ts';
import { JunitReader } from './junit/index.ts';
import { LogReader } from './log/index.ts';
import type { ReaderSink, TextReader } from './reader.ts';
import { TapReport } from './tap/file-reader.ts';

export interface ReportReader extends TextReader {
  /** Hands on what is held back in case more text describes it. For a live stream that is silent. */
  release(): void;
}

/** A reader for an event log, TAP, JUnit or CTRF. `name` is the group of the cases that name none. */
export function reportReader(name: string, sink: ReaderSink): ReportReader {
  let tap: TapReport | undefined;
  const reader = new FormatSwitch((format, firstLine) => {
    if (format === 'events') return new LogReader(sink, firstLine);
    if (format === 'junit') return new JunitReader(name, sink, firstLine);
    if (format === 'ctrf') return new CtrfReader(name, sink);
    tap = new TapReport(name, sink);
    return tap;
  });
  return { write: (text) => reader.write(text), end: () => reader.end(), release: () => tap?.release() };
}
