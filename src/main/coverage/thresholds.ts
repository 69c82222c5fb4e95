// The thresholds of --coverage-threshold.
import { KINDS, type Threshold } from '../../core/model/coverage.ts';
import { didYouMean, UsageError } from '../../core/model/errors.ts';
import { projectPattern } from '../../core/util/globs.ts';

const FORM = /^(each:)?(?:(.+):)?(?:([^:=]*)=)?(-\d+|\d+(?:\.\d+)?%?)$/s;
const NAMES = [...KINDS, 'changed'] as const;

/** `80` holds for the four kinds, and `branches=70` for one, whatever their order. Paths start at `root`. */
export function parseThresholds(given: string[] = [], root: string): Threshold[] {
  const general = new Map<string, Threshold>();
  const specific = new Map<string, Threshold>();
  for (const text of given) {
    const [, each, path, named, number] = FORM.exec(text) ?? [];
    const limit = Number.parseFloat(number ?? '');
    if (!(limit <= 100)) {
      throw new UsageError(
        `"${text}" is not a coverage threshold.\nWrite a percentage from 0 to 100, such as 80, branches=72.5 or src/core:lines=90.`,
      );
    }
    if (named !== undefined && !(NAMES as readonly string[]).includes(named)) {
      throw new UsageError(
        `The coverage threshold "${text}" names none of ${NAMES.join(', ')}.\n` +
          (didYouMean(named, NAMES, (name) => text.replace(/[^:=]*(?==[^=]*$)/, name)).trim() ||
            'Name one of those.'),
      );
    }
    const pattern = path && projectPattern(root, path).replace(/^\.(\/|$)|\/$/g, '');
    for (const kind of named === undefined ? KINDS : [named as Threshold['kind']])
      (named === undefined ? general : specific).set([each, pattern, kind].join(), {
        kind,
        // Written as a count, -0 leaves nothing uncovered.
        limit: Object.is(limit, -0) ? 100 : limit,
        ...(pattern && { files: { globs: [pattern, `${pattern}/**`] } }),
        ...(each && { eachFile: true }),
        ...(kind !== 'changed' && { ifNone: 'missed' }),
      });
  }
  return [...new Map([...general, ...specific]).values()];
}

/** Flags replace the configuration's thresholds, unless they concern only the changed lines. */
export function onlyAdds(flags: string[]): boolean {
  return flags.every((text) => /(^|:)changed=/.test(text));
}
