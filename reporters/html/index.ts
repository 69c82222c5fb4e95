import type { RunEnd, RunEvent, RunStart } from '../../src/core/model/events.ts';
import { isRed, warningCount } from '../../src/core/model/policy.ts';
import type { ReporterObject } from '../../src/core/model/reporter.ts';
import { documentReporter, type Gatherer } from '../shared/document.ts';
import type { Sink } from '../shared/sink.ts';
import { pageChunks } from './page.ts';
import { Rows } from './rows.ts';
import type { Span } from './timeline.ts';

/** What the page is made from. */
class Results implements Gatherer {
  readonly rows = new Rows();
  readonly spans: Span[] = [];
  readonly #open: Map<string, Span>;
  start: RunStart | undefined;
  end: RunEnd | undefined;

  /** Goes on from `earlier`, if given, without changing it and without its finished rows and spans. */
  constructor(earlier?: Results) {
    this.start = earlier?.start;
    this.#open = new Map(earlier ? earlier.#open : []);
  }

  accept(event: RunEvent): void {
    if (event.type === 'run:start') this.start = event;
    else if (event.type === 'run:end') this.end = event;
    else if (event.type === 'file:start') {
      const { file, worker, shard, time } = event;
      this.#open.set(file, { file, worker, shard, time, duration: 0, tone: 'good' });
    } else if (event.type === 'test:end') {
      if (event.container) this.rows.addParent(event);
      else this.rows.addTest(event, this.start);
      if (isRed(event.status)) this.#darken(event.file, 'bad');
      else if (event.failedAttempts || warningCount(event) > 0) this.#darken(event.file, 'warn');
    } else if (event.type === 'file:end') {
      this.rows.addFile(event, this.#open.get(event.file)?.tone === 'bad');
      if (event.warnings?.length) this.#darken(event.file, 'warn');
      const span = this.#open.get(event.file);
      if (span && event.duration > 0 && event.reusedFrom === undefined)
        this.spans.push({ ...span, duration: event.duration });
      this.#open.delete(event.file);
    }
  }

  chunks(ending: RunEvent[]): (string | Buffer)[] {
    const closing = new Results(this);
    for (const event of ending) closing.accept(event);
    return pageChunks({
      start: closing.start as RunStart,
      end: closing.end as RunEnd,
      rows: this.rows,
      closingRows: closing.rows,
      spans: [...this.spans, ...closing.spans],
    });
  }

  #darken(file: string, tone: Span['tone']): void {
    const span = this.#open.get(file);
    if (span && span.tone !== 'bad') this.#open.set(file, { ...span, tone });
  }
}

/**
 * One self-contained page. A file is rewritten during the run, so that a killed run leaves a red page.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(adds, { reporters: [html('report.html')] });
 */
export function html(sink: Sink): ReporterObject {
  return documentReporter('html', sink, () => new Results());
}
