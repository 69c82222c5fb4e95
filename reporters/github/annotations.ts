import { isAbsolute, relative, resolve, sep } from 'node:path';
import { clip } from '../../src/core/model/limits.ts';
import { problemText } from '../../src/core/model/problem-text.ts';
import { runFolder } from '../../src/core/util/paths.ts';
import { historyPhrase } from '../shared/history-phrases.ts';
import { attemptsPhrase } from '../shared/phrases.ts';
import { printable, printableLines, withoutCommands } from '../shared/printable.ts';
import type { Finding } from './findings.ts';

/** GitHub keeps this many errors of a step, and as many warnings. */
export const PER_STEP = 10;
/** GitHub cuts a message at 4,096 characters. Ours is cut first, in the middle, with room for a remark. */
const MESSAGE_LENGTH = 3800;
const TITLE_LENGTH = 200;

/** The annotations of one level. Places that have none yet come before repeats, such as iterations. */
export class Annotations {
  readonly #level: 'error' | 'warning';
  readonly #workspace: string;
  readonly #byPlace = new Map<string, string>();
  readonly #repeats: string[] = [];

  constructor(level: 'error' | 'warning', workspace: string) {
    this.#level = level;
    this.#workspace = workspace;
  }

  add(finding: Finding): void {
    if (this.#byPlace.size === PER_STEP) return;
    const place = this.#place(finding);
    const key = place.join();
    if (!this.#byPlace.has(key)) this.#byPlace.set(key, this.#command(finding, place));
    else if (this.#repeats.length < PER_STEP) this.#repeats.push(this.#command(finding, place));
  }

  get lines(): string[] {
    return [...this.#byPlace.values(), ...this.#repeats].slice(0, PER_STEP);
  }

  #command({ kind, title, problems, result }: Finding, place: string[]): string {
    const paragraphs = problems.map(problemText);
    if (kind === 'flaky' && result) paragraphs.unshift(attemptsPhrase(result));
    if (paragraphs.length === 0) paragraphs.push('The test failed.');
    if (kind !== 'warning' && result?.history?.state) paragraphs.unshift(historyPhrase(result));
    const message = printableLines(paragraphs.join('\n\n')).join('\n');
    const properties = [...place, `title=${property(clip(printable(title), TITLE_LENGTH))}`];
    return `::${this.#level} ${properties.join(',')}::${data(clip(message, MESSAGE_LENGTH))}`;
  }

  /** The first place that GitHub can show: one in the repository. */
  #place({ places }: Finding): string[] {
    for (const { file, line, column, endLine } of places) {
      const path = relative(this.#workspace, resolve(runFolder, file));
      const parts = path.split(sep);
      if (isAbsolute(path) || parts[0] === '..' || parts.includes('node_modules')) continue;
      return [
        `file=${property(printable(parts.join('/')))}`,
        ...(line ? [`line=${Number(line)}`] : []),
        ...(endLine ? [`endLine=${Number(endLine)}`] : []),
        ...(line && column ? [`col=${Number(column)}`] : []),
      ];
    }
    return [];
  }
}

/** The runner prints a message into the log again, where other tools may read it, so it is defused too. */
function data(text: string): string {
  return withoutCommands(text).replace(/[%\n]/g, encodeURIComponent);
}

function property(text: string): string {
  return data(text).replace(/[:,]/g, encodeURIComponent);
}
