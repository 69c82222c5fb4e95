import type { TestEnd } from '../../core/model/events.ts';
import { isRed } from '../../core/model/policy.ts';
import { withRemark } from '../../core/model/problem-text.ts';
import { type QuarantineEntry, readQuarantine } from './quarantine-file.ts';

interface Rule extends QuarantineEntry {
  pattern: string[];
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
    return this.rules.filter(({ pattern }) => matches(pattern, normalised));
  }
}

/** The parts of a glob. Only `*` and `?` are special, since names are full of brackets and braces. */
function patternOf(glob: string): string[] {
  return (
    normalise(glob)
      .trim()
      .replace(/^\.\//, '')
      .match(/\\[*?]|\*\*\/|\*+|[?\\]|[^*?\\]+/g) ?? []
  );
}

/**
 * What matches a file, a suite or a test also matches all that is inside it. This follows every offset at which
 * the parts so far can end. A regular expression would try each way to get there, which grows with every star.
 */
function matches(pattern: string[], id: string): boolean {
  const ends = pattern.reduce((starts, part) => (starts.length > 0 ? endsOf(part, id, starts) : starts), [0]);
  return ends.some((end) => /^ *($| > )/.test(id.slice(end)));
}

/** Both lists are in ascending order. */
function endsOf(part: string, id: string, starts: number[]): number[] {
  const [first = 0] = starts;
  if (part.startsWith('*')) {
    const all = Array.from({ length: id.length + 1 - first }, (_, at) => first + at);
    const given = new Set(starts);
    return part === '**/' ? all.filter((end) => given.has(end) || id[end - 1] === '/') : all;
  }
  if (part === '?')
    return starts
      .filter((at) => at < id.length)
      .map((at) => at + ((id.codePointAt(at) as number) > 0xffff ? 2 : 1));
  // Paths in ids have forward slashes on Windows too.
  const texts = part === '\\' ? [part, '/'] : [part.replace(/^\\/, '')];
  return starts.flatMap((at) =>
    texts.filter((text) => id.startsWith(text, at)).map((text) => at + text.length),
  );
}

/** Ids are copied from web pages and terminals, which change spaces and accents. */
function normalise(text: string): string {
  return text.normalize().replace(/\s/g, ' ');
}
