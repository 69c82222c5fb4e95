import type { TestEnd } from '../../core/model/events.ts';
import { isRed } from '../../core/model/policy.ts';
import { withRemark } from '../../core/model/problem-text.ts';
import { type QuarantineEntry, readQuarantine } from './quarantine-file.ts';

interface Rule extends QuarantineEntry {
  pattern: RegExp;
  expired: boolean;
  /** The tests that it has matched in this run. */
  matched: TestEnd['id'][];
}

/** The tests whose failures do not fail a run. */
export class Quarantine {
  readonly file: string;
  readonly rules: Rule[];

  constructor(file: string, now: number) {
    this.file = file;
    this.rules = readQuarantine(file).map((entry) => ({
      ...entry,
      pattern: patternOf(entry.test),
      expired: entry.until !== undefined && now >= entry.until.end,
      matched: [],
    }));
  }

  excuses(result: TestEnd): boolean {
    return this.#rulesFor(result).some(({ expired }) => !expired);
  }

  names(result: TestEnd): boolean {
    return this.#rulesFor(result).length > 0;
  }

  apply(result: TestEnd, proven: boolean): TestEnd {
    const rules = this.#rulesFor(result);
    for (const { matched } of rules) matched.push(result.id);
    const rule = rules.find(({ expired }) => !expired) ?? rules[0];
    if (!rule || !proven || result.container) return result;
    const { reason, until, expired } = rule;
    if (!isRed(result.status))
      return result.status === 'passed' && !expired ? { ...result, quarantined: true } : result;
    if (expired)
      return withRemark(
        result,
        `Its quarantine in ${this.file} expired after ${until?.text}. The reason was: ${reason}`,
      );
    const term = until ? ` until ${until.text}` : '';
    return { ...result, status: 'todo', quarantined: true, reason: `quarantined${term}: ${reason}` };
  }

  #rulesFor({ id, fault }: TestEnd): Rule[] {
    if (fault) return [];
    const normalised = normalise(id);
    return this.rules.filter(({ pattern }) => pattern.test(normalised));
  }
}

/**
 * Only `*` and `?` are special, since names are full of brackets and braces. What matches a file, a suite or
 * a test also matches all that is inside it.
 */
function patternOf(glob: string): RegExp {
  const source = normalise(glob)
    .trim()
    .replace(/^\.\//, '')
    .replace(/\\[*?]|\*\*\/|\*+|[?\\^$.+()[\]{}|]/g, (match) => {
      if (match === '**/') return '(?:.*/)?';
      if (match.startsWith('*')) return '.*';
      if (match === '?') return '.';
      // Paths in ids have forward slashes on Windows too.
      if (match === '\\') return '[\\\\/]';
      return match.length === 2 ? match : `\\${match}`;
    });
  return new RegExp(`^${source}\\s*(?:$| > )`, 'su');
}

/** Ids are copied from web pages and terminals, which change spaces and accents. */
function normalise(text: string): string {
  return text.normalize().replace(/\s/g, ' ');
}
