// What a check says when it does not hold. `source` is the text of an argument, where that can be found.
import type { Problem } from '../../core/model/results.ts';
import { compare } from './compare.ts';
import { brief, formatNote, formatValue } from './format-value.ts';
import { diffBytes } from './hex-diff.ts';
import { reveal } from './reveal.ts';

export type Finding = Pick<Problem, 'message' | 'expected' | 'actual' | 'diff' | 'detail'>;

/** Words a finding from the source text of the check's arguments. It is called only if that is shown. */
export type Explain = (sources: string[]) => Finding;

/** `expected total to be ...`, or without the name where it would only repeat the value. */
function expecting(source: string | undefined, value: unknown, wanted: string): string {
  const shown = brief(value);
  const bare = (text: string) => text.replaceAll(' ', '').replaceAll('"', "'");
  const isLiteral =
    source === undefined || bare(source) === bare(shown) || /^(?:"[^"]*"|'[^']*')$/.test(source);
  return `expected ${isLiteral ? '' : `${source} to be `}${wanted}, got ${shown}`;
}

export function truthMessage(source: string | undefined, value: unknown, wanted: boolean): string {
  const subject = source ?? 'the condition';
  if (typeof value === 'boolean') return `expected ${subject} to be ${wanted}`;
  return `expected ${subject} to be ${wanted ? 'truthy' : 'falsy'}, got ${brief(value)}`;
}

export function wrongTruth(value: unknown, wanted: boolean): Explain {
  return ([source]) => ({ message: truthMessage(source, value, wanted) });
}

/** For a value that is not `wanted`, a phrase such as "a string". */
export function wrongValue(value: unknown, wanted: string): Explain {
  return ([source]) => ({ message: expecting(source, value, wanted), actual: formatValue(value) });
}

export function notDefined(value: unknown): Explain {
  return ([source]) => ({ message: `expected ${source ?? 'the value'} to be defined, got ${value}` });
}

export function wrongRelation(left: unknown, operator: unknown, right: unknown): Explain {
  return ([leftSource, operatorSource, rightSource]) => {
    const named = operatorSource !== undefined && /^[\w$.]+$/.test(operatorSource);
    const name = named ? operatorSource : 'comparison';
    const relate = (a: string, b: string) =>
      typeof operator === 'string' ? `${a} ${operator} ${b}` : `${name}(${a}, ${b})`;
    const values = relate(brief(left), brief(right));
    const written = relate(leftSource ?? brief(left), rightSource ?? brief(right));
    const isIdentity = (operator === '==' || operator === '===') && brief(left) === brief(right);
    const hint = isIdentity ? '; they print alike but are not identical, and eq compares contents' : '';
    return {
      message: `expected ${written}${written === values ? '' : `, got ${values}`}${hint}`,
      expected: typeof operator === 'string' ? `${operator} ${formatValue(right)}` : formatValue(right),
      actual: formatValue(left),
    };
  };
}

export function unequal(actual: unknown, expected: unknown): Explain {
  return ([source]) => {
    const revealed = reveal(actual);
    const { remark, ...shown } = compare(revealed, reveal(expected));
    const isShort = shown.actual.length <= 40 && shown.expected.length <= 40;
    const summary =
      isShort && shown.actual !== shown.expected
        ? expecting(source, revealed, shown.expected)
        : `${source !== undefined && source.length <= 60 ? source : 'the value'} is not as expected`;
    return { message: remark ? `${summary}; ${remark}` : summary, ...shown };
  };
}

export function equal(actual: unknown, unwanted: unknown): Explain {
  return ([source]) => ({
    message: `expected ${source ?? 'the value'} to differ from ${brief(reveal(unwanted))}`,
    expected: `not ${formatValue(reveal(unwanted))}`,
    actual: formatValue(reveal(actual)),
  });
}

/** `unread` has phrases such as "the body of a Response". */
export function notCompared(unread: Iterable<string>): Explain {
  return () => ({
    message: `${[...unread].join(' and ')} cannot be read, so it was not compared\nAwait or read it first, and check what that gives.`,
  });
}

export function unequalBytes(actual: Uint8Array, expected: Uint8Array): Explain {
  return () => {
    const { place, diff } = diffBytes(actual, expected);
    return { message: `the bytes first differ at ${place}`, diff };
  };
}

export function tooFar(actual: number, expected: number, tolerance: number): Explain {
  return ([source]) => ({
    message: `${expecting(source, actual, `within ${tolerance} of ${expected}`)} (off by ${Math.abs(actual - expected)})`,
    expected: `${expected} +/- ${tolerance}`,
    actual: formatValue(actual),
  });
}

export function unmatched(text: string, pattern: string | RegExp): Explain {
  return ([source]) => {
    const verb = typeof pattern === 'string' ? 'contain' : 'match';
    return {
      message: `expected ${source ?? 'the text'} to ${verb} ${brief(pattern)}`,
      expected: formatValue(pattern),
      actual: formatValue(text),
    };
  };
}

export function missingAwait(index: number): Explain {
  return (sources) => {
    const source = sources[index];
    const remedy = source === undefined ? 'Put await before it.' : `Write await ${source}.`;
    return { message: `missing await: the check was given a promise, not its value.\n${remedy}` };
  };
}

/** A misuse: the rule that `value` breaks, and what to write instead. */
export function brokenRule(rule: string, value: unknown, remedy: string): Explain {
  return () => ({ message: `${rule}, but got ${brief(value)}.\n${remedy}` });
}

/** For `fail`, whose note is all there is to say. */
export function failedOutright(note: unknown[]): Explain {
  return () => ({ message: formatNote(note) || 'fail was called' });
}
