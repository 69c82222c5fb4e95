import { isAbsolute } from 'node:path';
import { causeOf } from '../../../core/model/errors.ts';
import type { Policy, Shard } from '../../../core/model/events.ts';
import { isRed } from '../../../core/model/policy.ts';
import { displayPath, isWithin, runFolder } from '../../../core/util/paths.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import type { Case } from '../case-names.ts';
import { Group } from '../group.ts';
import { shapes } from '../log/shapes.ts';
import {
  CHECK_THE_WRITER,
  compact,
  INPUT_LIMITS,
  InputError,
  keptName,
  type ReaderSink,
  type SourceRun,
  type TextReader,
} from '../reader.ts';
import {
  caseOf,
  durationOf,
  type Fields,
  fieldsOf,
  listOf,
  placeOf,
  printedBy,
  textOf,
  timeOf,
} from './cases.ts';

/** Reads a report in the Common Test Report Format. Each file that its tests name is a group. */
export class CtrfReader implements TextReader {
  readonly #name: string;
  readonly #sink: ReaderSink;
  #text = '';

  constructor(name: string, sink: ReaderSink) {
    this.#name = name;
    this.#sink = sink;
  }

  write(text: string): void {
    this.#text += text;
    if (this.#text.length > INPUT_LIMITS.json)
      throw new InputError(
        `it is longer than the limit of ${INPUT_LIMITS.json} characters`,
        'Split the run, or write JUnit XML.',
      );
  }

  end(): void {
    const results = fieldsOf(fieldsOf(this.#parse()).results);
    if (!Array.isArray(results.tests))
      throw new InputError('it is CTRF with no list under "results.tests"', CHECK_THE_WRITER);
    const ours = fieldsOf(results.tool).name === 'tapframe';
    const extra = ours ? fieldsOf(results.extra) : {};
    const files = new Map(
      listOf(extra.files)
        .map(fieldsOf)
        .map((file) => [keptName(textOf(file.name)), file]),
    );
    const groups = new Map(
      [...files.keys()].map((name): [string, { path?: string; cases: Case[] }] => [name, { cases: [] }]),
    );
    for (const test of results.tests.map(fieldsOf)) {
      const given = textOf(test.filePath);
      const path = isAbsolute(given) && isWithin(runFolder, given) ? displayPath(given) : keptName(given);
      const local = { ...test, filePath: path };
      const { group, suite } = placeOf(local, ours);
      const own = getOrCreate(groups, group || this.#name, () => ({ cases: [] }));
      own.path ||= path;
      own.cases.push(caseOf(local, suite, ours));
    }
    const lost = lostResults(
      fieldsOf(results.summary),
      [...groups.values()].flatMap(({ cases }) => cases),
    );
    if (lost) getOrCreate(groups, this.#name, () => ({ cases: [] })).cases.push(lost);
    this.#sink.run(runOf(results, extra));
    for (const [name, { path, cases }] of groups) {
      const time = cases.find((each) => each.time)?.time ?? 0;
      const group = new Group(name, this.#sink, {
        time,
        path: path === name ? undefined : path,
        sourceless: !path || undefined,
      });
      for (const each of cases) group.add(each);
      const file = files.get(name);
      group.end(file && { duration: durationOf(file.duration), ...printedBy(file, file) });
    }
  }

  #parse(): unknown {
    try {
      // yarn's last line may follow.
      return JSON.parse(this.#text.replace(/\nDone in [\d.]+s\.\s*$/, ''));
    } catch (error) {
      throw new InputError(
        `it is not valid JSON: ${causeOf(error).split('\n')[0]}`,
        'It may be cut off. Run the tool that wrote it again, and give each report a file of its own.',
      );
    }
  }
}

function runOf(results: Fields, extra: Fields): SourceRun {
  const [summary, environment] = [results.summary, results.environment].map(fieldsOf) as [Fields, Fields];
  for (const key of ['shard', 'policy'] as const)
    if (extra[key] !== undefined && shapes()[key](extra[key]) !== undefined)
      throw new InputError(
        `its "${key}" is damaged`,
        'Use an unchanged copy of the file, or run the tests again.',
      );
  const { shard, policy } = extra as { shard?: Shard; policy?: Policy };
  const time = timeOf(summary.start);
  return compact({
    time: time || undefined,
    duration: durationOf(summary.duration) || (time && durationOf(timeOf(summary.stop) - time)),
    origin: compact({
      commit: keptName(textOf(environment.commit)),
      url: keptName(textOf(environment.buildUrl)),
    }),
    shard,
    // As in JUnit, the rest of a whole run's policy has been applied to it.
    policy: shard ? policy : policy?.allowEmpty ? { allowEmpty: true } : undefined,
  });
}

/** A red case, if the list is green and the summary counts failures, or more tests than are listed. */
function lostResults({ tests, failed }: Fields, cases: Case[]): Case | undefined {
  const counts = (value: unknown, than: number): boolean => typeof value === 'number' && value > than;
  if (cases.some(({ status }) => isRed(status)) || !(counts(failed, 0) || counts(tests, cases.length)))
    return undefined;
  const claim = counts(failed, 0)
    ? `${failed} failed, and no test has`
    : `${tests} tests, and it lists ${cases.length}`;
  const message = `The report's summary counts ${claim}.\nCheck the log of the tool that wrote it.`;
  return {
    suite: [],
    name: '(summary)',
    status: 'error',
    fault: 'program',
    time: 0,
    duration: 0,
    problems: [{ kind: 'error', message }],
  };
}
