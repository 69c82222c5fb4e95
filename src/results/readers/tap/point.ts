// A test point's line. tap-parser finds a directive in more places than prove does, and a directive can
// turn a failure green, so each one that it finds is checked here.
import type * as TapParser from 'tap-parser';

export interface Point {
  ok: boolean;
  id: number | undefined;
  name: string;
  skip: string | boolean;
  todo: string | boolean;
  duration: number | undefined;
  /** Set if the line ends in `{`, which may open a subtest: the name that it has if none follows. */
  nameWithBrace?: string;
  /** Its subtest follows it. */
  opensBrace: boolean;
}

const NO_PARENT = { fullname: '' } as TapParser.Parser;

/** prove's are `TODO` as a whole word. A failed `SKIP` is a skip only in the form that TAP 14 prescribes. */
const EXCUSES_FAILURE = /^(?: *todo\b| +skip(?=[ :]|$))/i;
const MARKS_PASS = /^\s*(?:todo|skip(?:s|ped|ping)?)\b/i;
/** tape does not escape names such as `#skip-link` and `#todo.done`. */
const SELECTOR = /^\w+[-.]\w/;

/** From a match of tap-parser's pattern for a point. */
export function pointOf(match: RegExpExecArray, Result: typeof TapParser.Result): Point {
  const { ok, id, name, skip, todo, time, buffered } = new Result(match, NO_PARENT);
  const description = match[3] ?? '';
  const directed = (skip || todo) && isDirective(description, ok);
  const whole = directed || time !== null ? name : withoutEscapes(description);
  const point: Point = {
    ok,
    id: match[2] ? id : undefined,
    name: whole === '-' ? '' : whole,
    skip: directed && skip,
    todo: directed && todo,
    duration: time ?? undefined,
    opensBrace: buffered,
  };
  if (match[4] && !directed && time === null) point.nameWithBrace = withoutEscapes(`${description}{`);
  return point;
}

function isDirective(description: string, ok: boolean): boolean {
  const bare = description.replace(/\\[\\#]/g, (pair) => (pair === '\\#' ? '\\\\' : '\\ '));
  const hash = bare.search(/(?<=\s)#/);
  const word = bare.slice(hash + 1);
  if (SELECTOR.test(word)) return false;
  // prove looks no further than the first `#`.
  return ok ? MARKS_PASS.test(word) : hash === bare.indexOf('#') && EXCUSES_FAILURE.test(word);
}

function withoutEscapes(text: string): string {
  return (text.includes('\\') ? text.replace(/\\([\\#])/g, '$1') : text).trim();
}

/** A line such as `not ok: reason`, which is a failed point to prove and other text to tap-parser. */
export function looseFailure(line: string): Point | undefined {
  if (!/^not ok\b/.test(line)) return undefined;
  const name = withoutEscapes(line.slice('not ok'.length));
  return { ok: false, id: undefined, name, skip: false, todo: false, duration: undefined, opensBrace: false };
}
