import type { FileEnd, FileStart, RunEnd, RunEvent, RunStart } from '../../src/core/model/events.ts';
import type { ReporterObject } from '../../src/core/model/reporter.ts';
import type { TestResult } from '../../src/core/model/results.ts';
import { round, toJson } from '../../src/core/unpatched/builtins.ts';
import { documentReporter, type Gatherer, JsonList } from '../shared/document.ts';
import { hasNotes, withParentNotes } from '../shared/parent-notes.ts';
import { formatTimestamp, scopePhrases } from '../shared/phrases.ts';
import { inertJson } from '../shared/printable.ts';
import { propertyMap } from '../shared/result-text.ts';
import type { Sink } from '../shared/sink.ts';
import { ctrfTest, printedFields } from './test.ts';

/**
 * Writes JSON in the Common Test Report Format. A file is valid and red from the run's start until its end.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(adds, { reporters: [ctrf('ctrf.json')] });
 */
export function ctrf(sink: Sink): ReporterObject {
  return documentReporter('ctrf', sink, () => new Report());
}

class Report implements Gatherer {
  readonly #tests = new JsonList();
  readonly #files = new JsonList();
  #open = new Map<string, { start: FileStart; parents: TestResult[] }>();
  #start: RunStart | undefined;

  accept(event: RunEvent): void {
    if (event.type === 'run:start') this.#start = event;
    else if (event.type === 'file:start') this.#open.set(event.file, { start: event, parents: [] });
    else if (event.type === 'file:end') this.#endFile(event);
    else if (event.type === 'test:end') {
      const file = this.#open.get(event.file);
      const path = file?.start.sourceless ? undefined : (file?.start.path ?? event.file);
      if (!event.container) this.#tests.add(inertJson(toJson(ctrfTest(event, path))));
      else if (file && hasNotes(event))
        this.#open.set(event.file, { ...file, parents: [...file.parents, event] });
    }
  }

  chunks(ending: RunEvent[]): (string | Buffer)[] {
    const closing = new Report();
    closing.#open = new Map(this.#open);
    for (const event of ending) closing.accept(event);
    const start = this.#start as RunStart;
    const { counts, duration } = ending.at(-1) as RunEnd;
    const { time, commit, url, shard, policy } = start;
    const head = {
      reportFormat: 'CTRF',
      specVersion: '0.0.0',
      generatedBy: 'tapframe',
      timestamp: formatTimestamp(time + duration) || undefined,
    };
    const summary = {
      tests: counts.total,
      passed: counts.passed,
      failed: counts.failed + counts.errors,
      skipped: counts.skipped,
      pending: counts.todo,
      other: 0,
      flaky: counts.flaky,
      start: round(time),
      stop: round(time + duration),
      duration: round(duration),
      extra: { warnings: counts.warnings },
    };
    const environment = { commit, buildUrl: url, shardId: shard && `${shard.index}/${shard.total}` };
    const results = { tool: { name: 'tapframe' }, summary, environment };
    const fields = (value: object): string => inertJson(toJson(value)).slice(1, -1);
    return [
      `{${fields(head)},\n"results":{${fields(results)},\n"tests":`,
      ...JsonList.joined([this.#tests, closing.#tests]),
      `,\n"extra":{${fields({ shard, policy, scope: scopePhrases(start) })},\n"files":`,
      ...JsonList.joined([this.#files, closing.#files]),
      '}}}\n',
    ];
  }

  #endFile(given: FileEnd): void {
    const end = withParentNotes(given, this.#open.get(given.file)?.parents ?? []);
    const { file: name, duration, properties } = end;
    this.#files.add(
      inertJson(toJson({ name, duration, ...printedFields(end), labels: propertyMap(properties) })),
    );
    this.#open.delete(name);
  }
}
