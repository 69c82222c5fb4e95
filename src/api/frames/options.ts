import { didYouMean, unlessThrown } from '../../core/model/errors.ts';
import { formatInline } from '../checks/format-value.ts';
import { NO_OPTION, PASS_TEST } from './types.ts';

type Rule = [expected: string, holds: (value: unknown) => boolean];

const flag: Rule = ['true or false', (value) => typeof value === 'boolean'];
const reason: Rule = [
  'true, false or a reason',
  (value) => typeof value === 'boolean' || typeof value === 'string',
];
const callable: Rule = ['a function', (value) => typeof value === 'function'];
const text: Rule = ['a string that is not empty', (value) => typeof value === 'string' && value !== ''];

function wholeNumber(least: number): Rule {
  return [
    `a whole number, ${least} or more`,
    (value) => Number.isInteger(value) && (value as number) >= least,
  ];
}

function oneOf(...values: string[]): Rule {
  return [`one of ${values.join(', ')}`, (value) => values.includes(value as string)];
}

const timeout: Rule = [
  'a number of milliseconds, 0 for none',
  (value) => typeof value === 'number' && value >= 0,
];

function isPattern(value: unknown): boolean {
  return (
    value instanceof RegExp || (typeof value === 'string' && unlessThrown(() => RegExp(value)) !== undefined)
  );
}

const shared = {
  option: oneOf(NO_OPTION, PASS_TEST),
  skip: reason,
  todo: reason,
  fails: flag,
  only: flag,
  logLevel: oneOf('error', 'warning', 'info'),
  outputFile: text,
  timeout,
  retries: wholeNumber(0),
  tags: ['a list of strings', (value) => Array.isArray(value) && value.every(text[1])],
} satisfies Record<string, Rule>;

const RULES = {
  frame: {
    ...shared,
    params: ['named columns or an iterable of rows', (value) => typeof value === 'object' && value !== null],
    iterations: wholeNumber(1),
    setup: callable,
    teardown: callable,
  },
  suite: {
    ...shared,
    concurrent: [
      'true, false or a whole number, 1 or more',
      (value) => typeof value === 'boolean' || wholeNumber(1)[1](value),
    ],
    beforeAll: callable,
    afterAll: callable,
    beforeEach: callable,
    afterEach: callable,
  },
  hook: { timeout },
  run: {
    reporters: ['a list of reporters', Array.isArray],
    timeout,
    retries: shared.retries,
    logLevel: shared.logLevel,
    grep: ['a RegExp, or a string that is a valid one', isPattern],
    tags: shared.tags,
    bail: flag,
    seed: wholeNumber(0),
    maxWarnings: wholeNumber(0),
    failOnFlaky: flag,
    allowOnly: flag,
    allowEmpty: flag,
  },
} satisfies Record<string, Record<string, Rule>>;

/** What is wrong with the options of a frame, a suite, a hook or a run, if anything. */
export function optionsMistake(kind: keyof typeof RULES, name: string, options: unknown): string | undefined {
  if (typeof options !== 'object' || options === null) {
    return `The options of "${name}" are ${formatInline(options, 60)}.\nPass an object, such as { timeout: 1000 }.`;
  }
  const rules: Record<string, Rule> = RULES[kind];
  for (const key in options) {
    const value = (options as Record<string, unknown>)[key];
    if (kind === 'frame' && key === 'concurrent') {
      return `"${name}" has the option "concurrent", which belongs to a suite.\nPut it on the describe() around the tests that may overlap.`;
    }
    if (!Object.hasOwn(rules, key)) {
      const known = Object.keys(rules);
      const remedy = didYouMean(key, known, JSON.stringify).trim() || `There are ${known.join(', ')}.`;
      return `"${name}" has the unknown option "${key}".\n${remedy}`;
    }
    const [expected, holds] = rules[key] as Rule;
    if (value !== undefined && !holds(value)) {
      return `"${name}" has ${key}: ${formatInline(value, 60)}.\nMake it ${expected}.`;
    }
  }
  return undefined;
}
