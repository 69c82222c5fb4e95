import { clip, LIMITS } from './limits.ts';
import type { TestInfo } from './results.ts';

export const SEPARATOR = ' > ';

/** A test's name behind those of its suites: `cart > totals`. */
export function fullName(test: Pick<TestInfo, 'suite' | 'name'>): string {
  return test.suite.length === 0 ? test.name : test.suite.join(SEPARATOR) + SEPARATOR + test.name;
}

export function testId(file: string, suite: string[], name: string): string {
  return file + SEPARATOR + fullName({ suite, name });
}

/** The test that a subtest belongs to, `levels` up. */
export function ancestorOf(
  { suite }: Pick<TestInfo, 'suite'>,
  levels: number,
): Pick<TestInfo, 'suite' | 'name'> {
  return { suite: suite.slice(0, -levels), name: suite.at(-levels) ?? '' };
}

export function ancestorId(subtest: TestInfo, levels: number): string {
  const { suite, name } = ancestorOf(subtest, levels);
  return testId(subtest.file, suite, name);
}

/** What reports call a test file. One file can be in two projects, so the name carries the project's. */
export function groupName(path: string, project: string | undefined): string {
  return project === undefined ? path : `[${project}] ${path}`;
}

/** The path in a `groupName`. */
export function pathOfGroup({ file, project }: Pick<TestInfo, 'file' | 'project'>): string {
  return file.slice(groupName('', project).length);
}

/** Hands out each name once: repeats get ` (2)`, ` (3)` and so on. */
export class UniqueNames {
  readonly #uses = new Map<string, number>();
  readonly #base: UniqueNames | undefined;

  /** The names of `base` count as taken, and it does not learn of those that are claimed here. */
  constructor(base?: UniqueNames) {
    this.#base = base;
  }

  /** `scope` is text that counts towards uniqueness but is not part of the result. */
  claim(name: string, scope = ''): string {
    let uses = this.#usesOf(scope + name);
    let unique = name;
    if (uses !== undefined) {
      do unique = `${name} (${++uses})`;
      while (this.#usesOf(scope + unique) !== undefined);
      this.#uses.set(scope + name, uses);
    }
    this.#uses.set(scope + unique, 1);
    return unique;
  }

  /** A name that makes the test's full name unique. */
  claimTest(suite: string[], name: string): string {
    return this.claim(name, fullName({ suite, name: '' }));
  }

  #usesOf(key: string): number | undefined {
    const uses = this.#uses.get(key);
    return uses !== undefined || !this.#base ? uses : this.#base.#usesOf(key);
  }
}

/** `1 test`, `2 tests`. */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** `a, b, c and 2 more`. */
export function shortList(names: string[], shown = 3): string {
  return names.slice(0, shown).join(', ') + (names.length > shown ? ` and ${names.length - shown} more` : '');
}

export function usableName(name: string): string {
  return name.trim() === '' ? '(no name)' : clip(name, LIMITS.name);
}
