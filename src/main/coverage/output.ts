import { accessSync, constants } from 'node:fs';
import { join, resolve } from 'node:path';
import { withoutCommands } from '../../../reporters/shared/printable.ts';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';
import { makeFolder, replaceFile } from '../../core/util/replace-file.ts';
import { writeIstanbulReports } from './istanbul.ts';
import {
  type Counters,
  coverageMap,
  HTML_FOLDER,
  type Measurement,
  matchingSource,
  placesOf,
  toolsOf,
} from './measurement.ts';
import { coverageTable } from './table.ts';

const TABLE_FILE = 'coverage.txt';
const ERASE_PROGRESS = '\r\x1b[2K';

/** Where coverage goes: its folder, and stdout if the text report is there. */
export class CoverageOutput {
  readonly folder: string;
  readonly #hasStdout: boolean;

  constructor({ coverageFolder = 'coverage', reporter = [], quiet, verbose }: Settings) {
    this.folder = resolve(runFolder, coverageFolder);
    const onStdout = reporter.filter((choice) => /^[^=]*(=-)?$/.test(choice));
    const hasText = onStdout.length === 0 || onStdout.some((choice) => /^text(=-)?$/.test(choice));
    this.#hasStdout = hasText && !(quiet && !verbose);
  }

  /** Throws if the folder cannot be written, so that no test runs in vain. */
  open(): void {
    this.writing(() => {
      makeFolder(this.folder);
      // With the separator, a file of that name is refused too.
      accessSync(join(this.folder, '/'), constants.W_OK | constants.X_OK);
    });
  }

  writeReports({ files, notes, reporters = [] }: Measurement & { reporters?: string[] }): void {
    const map = coverageMap(files);
    const sources = new Map(files.map((each) => [resolve(runFolder, each.file), matchingSource(each)]));
    const unseen = [...sources]
      .filter(([, source]) => source === undefined)
      .map(([path]) => displayPath(path));
    const others = unseen.length > 1 ? ` and ${unseen.length - 1} more` : '';
    const sourceNotes = unseen
      .slice(0, 1)
      .map(
        (file) => `${file}${others}: the source that was measured is not here, so the HTML does not show it.`,
      );
    const table = coverageTable(map, toolsOf(files), [...notes, ...sourceNotes]);
    this.writing(() => {
      replaceFile(join(this.folder, TABLE_FILE), [table]);
      writeIstanbulReports(
        this.folder,
        map,
        reporters,
        (path) => sources.get(path) ?? standIn(map.fileCoverageFor(path)),
      );
    });
    this.say(`${table}\nLine by line: ${displayPath(join(this.folder, HTML_FOLDER, 'index.html'))}\n`);
  }

  /** Takes whole lines. They come after the text report's results and before its summary. */
  say(text: string): void {
    if (this.#hasStdout)
      process.stdout.write(`${process.stdout.isTTY ? ERASE_PROGRESS : ''}\n${withoutCommands(text)}`);
  }

  writing(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw new UsageError(
        `Cannot write coverage to ${displayPath(this.folder) || '.'}: ${causeOf(error)}.\n` +
          'Name a folder that can be written with --coverage-folder.',
      );
    }
  }
}

/** Empty lines, beside which the page still shows the counts. */
function standIn(counters: Counters): string {
  return '\n'.repeat(placesOf(counters).reduce((last, { end }) => Math.max(last, end.line), 0));
}
