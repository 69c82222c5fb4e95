// Users' text on TAP's lines, in a form that no consumer can take for TAP.
import { REUSED } from '../../src/core/model/problem-text.ts';
import type { Attempt } from '../../src/core/model/results.ts';
import { cleanLines, oneLine } from '../shared/clean-text.ts';
import { withoutCommands } from '../shared/printable.ts';
import { logLines } from '../shared/result-text.ts';

const FULL_WIDTH_HASH = '\uff03';
const FULL_WIDTH_BRACE = '\uff5b';
const SYNTAX = /[#\\{!]/;

/** Whole lines that no CI runner obeys, and no consumer: tap-arc bails out at these words anywhere in a line. */
export function inertLines(lines: string): string {
  return withoutCommands(lines.replaceAll('Bail out!', 'Bail out\uff01'));
}

/**
 * A name for a comment. Several consumers ignore escapes and would pass a failing test called `a \# TODO`,
 * so such a `#` is replaced. So is a final `{`, which would open a subtest.
 */
export function plainName(name: string): string {
  const line = oneLine(name).trim();
  if (!SYNTAX.test(line)) return line || '(unnamed)';
  const inert = line
    .replace(/#(?=\s*(?:skip|todo|time=))/gi, FULL_WIDTH_HASH)
    .replace(/\{$/, FULL_WIDTH_BRACE);
  // A name never starts a line, so a leading `::` is harmless.
  return inertLines(`-${inert}`).slice(1);
}

/** A name for a point of TAP 14. */
export function escapedName(name: string): string {
  const plain = plainName(name);
  return SYNTAX.test(plain) ? plain.replace(/[#\\]/g, '\\$&') : plain;
}

/** A name for a point of TAP 13, which has no escape for `#`. */
export function hashlessName(name: string): string {
  return escapedName(name.replaceAll('#', FULL_WIDTH_HASH));
}

/** ` # SKIP reason` or ` # TODO reason`. */
export function directive(word: 'SKIP' | 'TODO', reason: string, safe: (text: string) => string): string {
  return oneLine(reason).trim() === '' ? ` # ${word}` : ` # ${word} ${safe(reason)}`;
}

/** What a test or a file logged, printed and attached. Every line has a prefix, so none can be TAP. */
export function outputComments(
  source: Pick<Attempt, 'logs' | 'output' | 'attachments' | 'omitted'> & { reused?: true },
  indent: string,
): string {
  let text = source.reused ? `${indent}# ${REUSED}\n` : '';
  if (source.logs) for (const line of logLines(source)) text += prefixed(`${indent}# log|`, line);
  for (const chunk of source.output ?? []) text += prefixed(`${indent}# ${chunk.stream}|`, chunk.text);
  for (const path of source.attachments ?? []) text += `${indent}# attachment| ${oneLine(path)}\n`;
  return text && inertLines(text);
}

function prefixed(prefix: string, text: string): string {
  const lines = cleanLines(text);
  if (lines.at(-1) === '') lines.pop();
  return lines.map((line) => (line ? `${prefix} ${line}\n` : `${prefix}\n`)).join('');
}
