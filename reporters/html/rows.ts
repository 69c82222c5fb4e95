import { type FileEnd, RUN_GROUP, type RunStart } from '../../src/core/model/events.ts';
import { fullName, plural } from '../../src/core/model/names.ts';
import { isFlaky, isRed, letterOf, warningCount } from '../../src/core/model/policy.ts';
import type { TestResult } from '../../src/core/model/results.ts';
import { toJson } from '../../src/core/unpatched/builtins.ts';
import { notesAsOutput } from '../../src/core/util/notes-as-output.ts';
import { JsonList } from '../shared/document.ts';
import { historyPhrase, isNewFailure, linkOf } from '../shared/history-phrases.ts';
import { attemptsPhrase, formatDuration, repeatsPhrase, skipPhrase } from '../shared/phrases.ts';
import { printable } from '../shared/printable.ts';
import { rerunCommand } from '../shared/rerun.ts';
import { type Paint, type Palette, PLAIN } from '../text/palette.ts';
import { paragraphs, warningLines } from '../text/problem-layout.ts';
import { detailLines, hasDetails, outputLines, propertyLines } from '../text/test-layout.ts';
import { fold, shorten } from './folds.ts';
import type { Row } from './row.ts';

/** How many rows the page shows at a time. */
export const PAGE_SIZE = 100;
const STRIP_LENGTH = 30;
/** Rows stand in the order of the first of these that they have. */
const ORDER = ['new', 'failed', 'error', 'evidence', 'flaky', 'warned', 'todo', 'skipped', 'passed', 'file'];

/** The text report's layout leaves no control character in users' text, so these marks cannot be forged. */
function marking(name: keyof Palette): Paint {
  return (text) => `\x01${name}\x02${text}\x03`;
}

function markingPalette(): Palette {
  const names = Object.keys(PLAIN) as (keyof Palette)[];
  return Object.fromEntries(names.map((name) => [name, marking(name)])) as Palette;
}

/** The rows of one rank. */
interface Group {
  first: Row[];
  all: JsonList;
}

export class Rows {
  readonly #groups: Group[] = ORDER.map(() => ({ first: [], all: new JsonList() }));
  readonly #palette = markingPalette();
  count = 0;

  addTest(result: TestResult, start: RunStart | undefined): void {
    const { status, duration } = result;
    const warnings = warningCount(result);
    const isNew = isRed(status) && isNewFailure(result);
    const kinds =
      status + (isNew ? ' new' : '') + (isFlaky(result) ? ' flaky' : '') + (warnings > 0 ? ' warned' : '');
    const file = result.file === RUN_GROUP ? '' : printable(result.file);
    const row: Row = [kinds, file, printable(fullName(result)), duration, formatDuration(duration)];
    const skip = result.reason || result.expectedFailure ? skipPhrase(result) : '';
    const remarks = [
      result.reused && 'reused',
      historyPhrase(result),
      skip,
      attemptsPhrase(result),
      repeatsPhrase(result),
      warnings > 0 && plural(warnings, 'warning'),
    ];
    const remark = printable(remarks.filter(Boolean).join(', '));
    const strip = result.history && (result.history.recent + letterOf(result)).slice(-STRIP_LENGTH);
    if (strip || remark || hasDetails(result)) row.push(remark, this.#details(result, start));
    const link = linkOf(result.history);
    if (strip) row.push(strip, ...(link ? [link] : []));
    this.#add(row);
  }

  addFile({ file, ...notes }: FileEnd, red: boolean): void {
    this.#addNotes(file, '(outside any test)', notes, red);
  }

  /** For a parent that is no case of its own. */
  addParent(parent: TestResult): void {
    const notes = { warnings: parent.warnings, output: notesAsOutput(parent), properties: parent.properties };
    this.#addNotes(parent.file, printable(fullName(parent)), notes, isRed(parent.status));
  }

  /** What a red file or parent printed may explain its failures, so it stands right after them. */
  #addNotes(
    file: string,
    name: string,
    { warnings = [], output, properties }: Pick<FileEnd, 'warnings' | 'output' | 'properties'>,
    red: boolean,
  ): void {
    const lines = paragraphs([
      warnings.flatMap((warning) => warningLines(warning, this.#palette)),
      shorten(propertyLines({ properties }, this.#palette)),
      shorten(outputLines(output, this.#palette)),
    ]);
    if (lines.length === 0) return;
    const kinds = `file${red && (output || warnings.length > 0) ? ' evidence' : ''}${warnings.length > 0 ? ' warned' : ''}`;
    const remark = warnings.length > 0 ? plural(warnings.length, 'warning') : '';
    this.#add([kinds, printable(file), name, 0, '', remark, lines.join('\n')]);
  }

  /** The first page of these rows and of `later` ones. */
  firstPage(later: Rows): Row[] {
    return this.#mergedWith(later)
      .flatMap(({ first }) => first)
      .slice(0, PAGE_SIZE);
  }

  /** These rows and `later` ones as JSON. */
  serialised(later: Rows): (string | Buffer)[] {
    return JsonList.joined(this.#mergedWith(later).map(({ all }) => all));
  }

  #mergedWith(later: Rows): Group[] {
    return this.#groups.flatMap((group, rank) => [group, later.#groups[rank] as Group]);
  }

  #details(result: TestResult, start: RunStart | undefined): string {
    const lines = detailLines(
      result,
      { level: 'info', output: true, verbose: true, folding: { fold, shorten } },
      this.#palette,
    );
    const rerun = isRed(result.status) && rerunCommand(start, result);
    return paragraphs([lines, rerun ? [`${this.#palette.quiet('Rerun:')} ${printable(rerun)}`] : []]).join(
      '\n',
    );
  }

  #add(row: Row): void {
    const group = this.#groups[ORDER.findIndex((kind) => row[0].includes(kind))] as Group;
    this.count++;
    if (group.first.length < PAGE_SIZE) group.first.push(row);
    group.all.add(toJson(row).replaceAll('<', '\\u003c'));
  }
}
