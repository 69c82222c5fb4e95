import { printableLines, withoutCommands } from '../../../reporters/shared/printable.ts';
import { type FileEvent, RUN_GROUP } from '../../core/model/events.ts';
import { formatLocation, problemMessage } from '../../core/model/problem-text.ts';

/** Writes the faults among `events` to stderr, where there is no report to take them. Returns whether there were any. */
export function printFaults(events: FileEvent[]): boolean {
  const faults = events.flatMap((event) => (event.type === 'test:end' && event.fault ? [event] : []));
  for (const { file, name, problems = [] } of faults) {
    for (const problem of problems) {
      const place = [
        file === RUN_GROUP && name,
        problem.location ? formatLocation(problem.location) : file !== RUN_GROUP && file,
      ];
      const text = `${place.filter(Boolean).join(' ')}: ${problemMessage(problem)}`;
      process.stderr.write(withoutCommands(`${printableLines(text).join('\n')}\n`));
    }
  }
  return faults.length > 0;
}
