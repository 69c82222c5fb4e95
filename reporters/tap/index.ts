import type { ReporterObject } from '../../src/core/model/reporter.ts';
import type { Counts, TestResult } from '../../src/core/model/results.ts';
import { hasNotes, withParentNotes } from '../shared/parent-notes.ts';
import { scopePhrases } from '../shared/phrases.ts';
import { type Sink, SinkWriter } from '../shared/sink.ts';
import { FileTurns } from './file-turns.ts';
import { FlatLayout } from './flat.ts';
import type { Layout } from './layout.ts';
import { inertLines, plainName } from './lines.ts';
import { NestedLayout } from './nested.ts';

/**
 * Writes TAP version 14, with a subtest for each file and suite.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(adds, { reporters: [tap()] });
 */
export function tap(sink: Sink = process.stdout): ReporterObject {
  return tapReporter('tap', sink, () => new NestedLayout());
}

/**
 * Writes flat TAP version 13, for `prove` and for consumers that do not read subtests.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(adds, { reporters: [tap13('results.tap')] });
 */
export function tap13(sink: Sink = process.stdout): ReporterObject {
  return tapReporter('tap13', sink, () => new FlatLayout());
}

function tapReporter(name: string, sink: Sink, createLayout: () => Layout): ReporterObject {
  const writer = new SinkWriter(sink);
  let layout: Layout;
  const parents: TestResult[] = [];
  const turns = new FileTurns((event) => {
    if (event.type === 'file:end') writer.write(layout.endFile(withParentNotes(event, parents.splice(0))));
    else if (!event.container) writer.write(layout.test(event));
    else if (hasNotes(event)) parents.push(event);
  });
  return {
    name,
    open: () => writer.open(),
    onEvent(event) {
      if (event.type === 'test:end' || event.type === 'file:end') turns.accept(event);
      else if (event.type === 'run:start') {
        layout = createLayout();
        const scope = scopePhrases(event).map((phrase) => `# ${plainName(phrase)}\n`);
        writer.write(`TAP version ${layout.version}\n${inertLines(scope.join(''))}`);
      } else if (event.type === 'run:end') writer.write(summary(event.counts) + plan(layout.points));
    },
    flush: () => writer.flush(),
    drain: () => writer.drain(),
    close: () => writer.close(),
  };
}

function summary({ total, passed, failed, errors, skipped, todo, flaky, warnings }: Counts): string {
  const always = { tests: total, pass: passed, fail: failed + errors };
  const others = Object.entries({ skip: skipped, todo, flaky, warnings }).filter(([, count]) => count > 0);
  return [...Object.entries(always), ...others].map(([word, count]) => `# ${word} ${count}\n`).join('');
}

function plan(points: number): string {
  return points === 0 ? '1..0 # SKIP no tests to run\n' : `1..${points}\n`;
}
