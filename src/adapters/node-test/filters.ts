// --test-only, --test-name-pattern and --test-skip-pattern.
import type { Declared } from './runtime/declared.ts';

export interface Filters {
  /** `always` runs nothing but what is marked. `if-marked` runs all of a file that has no mark. */
  only?: 'always' | 'if-marked';
  names: string[];
  skippedNames: string[];
}

export function patternOf(text: string): RegExp {
  const [, source = text, flags = ''] = /^\/(.*)\/([a-z]*)$/.exec(text) ?? [];
  return new RegExp(source, flags.replace(/[gy]/g, ''));
}

function matches(test: Declared, patterns: string[]): boolean {
  const names = test.lineage.map(({ name }) => name);
  const candidates = [...names, ...names.map((_, at) => names.slice(0, at + 1).join(' '))];
  return patterns.some((pattern) => candidates.some((name) => patternOf(pattern).test(name)));
}

/** Why a test does not run, if the test script's flags leave it out. */
export function filteredOut(test: Declared, { only, names, skippedNames }: Filters): string | undefined {
  if ((names.length > 0 && !matches(test, names)) || (skippedNames.length > 0 && matches(test, skippedNames)))
    return 'the test script leaves out its name';
  const isLeftOut = ({ options, hasOnly, parent }: Declared): boolean =>
    !options.only && !hasOnly && (parent?.hasOnly === true || (only === 'always' && !parent?.parent));
  return only && test.lineage.some(isLeftOut) ? 'it is not marked only' : undefined;
}
