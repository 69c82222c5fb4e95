// Takes the checkout's own path out of what is stored, and puts that of another checkout in.
import { toJson } from '../unpatched/builtins.ts';
import { runFolder } from '../util/paths.ts';
import { escapeRegExp } from '../util/polyfills.ts';

/** The run's folder, and the root of its repository or workspace. */
export type Checkout = [run: string, top: string];

const MARK = '\x01checkout:';
const MARKED = new RegExp(`${MARK}(\\d+)\x01`, 'g');

/** What stands before a path that is only the end of another. Vite's prefix and JSON's escapes do not count. */
const WITHIN_A_PATH = /[\w.-](?<!\/@fs|\\u0000|\\n)$/;

let checkout: Checkout = [runFolder, runFolder];
let spellings: { all: string[]; pattern: RegExp } | undefined;

export function useCheckout(given: Checkout): void {
  if (given[0] === checkout[0] && given[1] === checkout[1]) return;
  checkout = given;
  spellings = undefined;
}

export function currentCheckout(): Checkout {
  return checkout;
}

/** As a path stands in a text, in a URL, and in one or two layers of JSON. */
function spellingsOf(folder: string): string[] {
  const inJson = (text: string): string => toJson(text).slice(1, -1);
  const forward = folder.replaceAll('\\', '/');
  return [folder, inJson(folder), inJson(inJson(folder)), forward, encodeURI(forward)];
}

function known(): NonNullable<typeof spellings> {
  if (spellings) return spellings;
  const all = checkout.flatMap(spellingsOf);
  // The root of the file system is part of every path.
  const choices = [...new Set(all)].filter((each) => !/[\\/]$/.test(each)).map(escapeRegExp);
  const pattern = new RegExp(`(?:${choices.join('|') || '(?!)'})(?![\\w.-])`, 'g');
  spellings = { all, pattern };
  return spellings;
}

export function portable(text: string): string {
  const { all, pattern } = known();
  return text.replace(pattern, (found, at: number) =>
    WITHIN_A_PATH.test(text.slice(Math.max(0, at - 6), at)) ? found : `${MARK}${all.indexOf(found)}\x01`,
  );
}

/** The reverse of `portable`. */
export function localised(text: string): string {
  return text.includes(MARK) ? text.replace(MARKED, (_, at) => known().all[at] as string) : text;
}

/**
 * Empty, unless the user's content itself has the checkout's path. What is made of such content must not be
 * rewritten for another place, so this goes into its version.
 */
export function tieToCheckout(content: string | Buffer): string {
  let tie = '';
  for (const folder of checkout[0] === checkout[1] ? [checkout[0]] : checkout)
    if (content.includes(folder.replaceAll('\\', '/'))) tie += ` in ${encodeURIComponent(folder)}`;
  return tie;
}
