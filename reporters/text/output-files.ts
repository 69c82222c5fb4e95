import { resolve } from 'node:path';
import { causeOf, UsageError } from '../../src/core/model/errors.ts';
import { plural } from '../../src/core/model/names.ts';
import { isFlaky, warningCount } from '../../src/core/model/policy.ts';
import type { ReporterObject } from '../../src/core/model/reporter.ts';
import type { LogLevel, TestResult } from '../../src/core/model/results.ts';
import { runFolder } from '../../src/core/util/paths.ts';
import { appendToFile } from '../shared/append.ts';
import { formatDuration, formatTimestamp, skipPhrase } from '../shared/phrases.ts';
import { printable, withoutCommands } from '../shared/printable.ts';
import { PLAIN } from './palette.ts';
import { indent } from './problem-layout.ts';
import { detailLines, moreTalkative } from './test-layout.ts';

/** Appends the text report of each test that has an `outputFile` to that file. */
export function outputFiles(options: { logLevel?: LogLevel } = {}): ReporterObject {
  const errors: Error[] = [];
  const unwritable = new Set<string>();
  return {
    name: 'outputFile',
    errors,
    onEvent(event) {
      if (event.type !== 'test:end' || !event.outputFile) return;
      const path = resolve(runFolder, event.outputFile);
      if (unwritable.has(path)) return;
      try {
        appendToFile(path, entry(event, moreTalkative(options.logLevel, event.logLevel)));
      } catch (cause) {
        unwritable.add(path);
        const message =
          `Cannot write ${event.outputFile}, the outputFile of "${event.id}": ${causeOf(cause)}.\n` +
          'Give a path that can be written.';
        errors.push(new UsageError(message, { cause }));
      }
    },
  };
}

function entry(result: TestResult, level: LogLevel): string {
  const warnings = warningCount(result);
  const outcome = [
    printable(skipPhrase(result)) || result.status,
    isFlaky(result) && 'flaky',
    warnings > 0 && plural(warnings, 'warning'),
    warnings > 0 && level === 'error' && 'not shown at logLevel "error"',
  ];
  const field = (label: string, value: string): string[] => (value ? [label.padEnd(11) + value] : []);
  const body = [
    ...field('started:', formatTimestamp(result.time)),
    ...field('iteration:', String(result.iteration ?? '')),
    ...detailLines(result, { level, output: true, verbose: true }, PLAIN),
    ...field('result:', outcome.filter(Boolean).join(', ')),
    ...field('duration:', formatDuration(result.duration)),
  ];
  // The file may well be printed into a CI log.
  return withoutCommands(`${printable(result.id)}\n${indent(body).join('\n')}\n\n`);
}
