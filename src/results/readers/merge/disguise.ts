// The guard for junit-report-merger, which loses a level of escaping, trims and re-indents text, resolves
// namespaces, and joins suites of one name. Whatever it would change is swapped for a run of ordinary
// characters on the way in, and back on the way out.
import { escapeAttribute } from './node.ts';
import type { Part } from './tree.ts';

/** A letter from the Canadian syllabics, which XML allows in names. It is itself disguised where it occurs. */
const MARK = '\u1673';
const CHARACTER = new RegExp(`${MARK}(n?\\d+)_`, 'g');
const CONTENT = new RegExp(`${MARK}c(\\d+)_`);
const IN_NAME = new RegExp(`^x(?=ml)|[:${MARK}]`, 'g');
const IN_VALUE = new RegExp(`^ | $|[&'${MARK}]|[^\\S ]`, 'g');

/** A document for the merger that holds one part. `index` is the part's place among those merged with it. */
export function disguise({ name, attributes }: Part, index: number): string {
  const tag = name.replace(IN_NAME, hide);
  // The merger also joins suites that have no name.
  const named = name.toLowerCase() === 'testsuite' ? { name: '', ...attributes } : attributes;
  const written = Object.entries(named).map(([key, value = '']) => {
    const unique = key === 'name' ? `${MARK}n${index}_` : '';
    return ` ${key.replace(IN_NAME, hide)}="${escapeAttribute(value).replace(IN_VALUE, hide)}${unique}"`;
  });
  return `<testsuites><${tag}${written.join('')}>${MARK}c${index}_</${tag}></testsuites>`;
}

/** The merger's markup with all that was hidden from it put back. */
export function undisguise(markup: string, parts: Part[]): Part['content'] {
  return markup.split(CONTENT).flatMap((piece, position) => {
    if (position % 2 === 1) return (parts[Number(piece)] as Part).content;
    return piece.replace(CHARACTER, (_, code: string) =>
      code[0] === 'n' ? '' : String.fromCharCode(Number(code)),
    );
  });
}

function hide(character: string): string {
  return `${MARK}${character.charCodeAt(0)}_`;
}
