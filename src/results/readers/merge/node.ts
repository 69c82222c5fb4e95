import { emptyCounts } from '../../../core/model/policy.ts';
import type { Counts } from '../../../core/model/results.ts';
import type { Marks } from '../junit/values.ts';
import type { Attributes } from '../junit/xml.ts';

const PACK_AT = 16 * 1024;

/** Markup, in pieces that end between characters. */
export type Content = (string | Buffer)[];

/** An element that is being copied. */
export interface Node {
  name: string;
  attributes: Attributes;
  /** The earlier part of its markup, as bytes, which take far less room than many small strings. */
  packed: Buffer[];
  markup: string;
  marks: Marks;
  /** How many of its children are a `failure` or an `error`. */
  failures: number;
  counts: Counts;
  duration: number;
  /** The indices in `packed` at which the content of a suite's `properties` and `system-out` starts. */
  starts?: Partial<Record<string, number>>;
}

export function newNode(name: string, attributes: Attributes): Node {
  const counts = emptyCounts();
  return { name, attributes, packed: [], markup: '', marks: {}, failures: 0, counts, duration: 0 };
}

export function append(node: Node, piece: string | Buffer): void {
  if (typeof piece === 'string') node.markup += piece;
  if (typeof piece === 'string' && node.markup.length < PACK_AT) return;
  node.packed.push(Buffer.from(node.markup));
  node.markup = '';
  if (typeof piece !== 'string') node.packed.push(piece);
}

export function contentOf({ packed, markup }: Node): Content {
  return markup === '' ? packed : [...packed, markup];
}

/** Keeps a place for a warning in a suite's child, whose start tag has just been appended. */
export function reserve(suite: Node, child: string): void {
  append(suite, Buffer.alloc(0));
  suite.starts = { [child]: suite.packed.length - 1, ...suite.starts };
}

/** Writes a warning as tapframe's own JUnit does: as a property, and as the first line of the output. */
export function addWarning(suite: Node, warning: string): void {
  const line = warning.replace(/\s+/g, ' ');
  const property = `${startTag('property', { name: 'warning', value: line })}</property>`;
  const printed = escapeText(`WARNING: ${line}\n`);
  const { properties, 'system-out': output } = suite.starts ?? {};
  if (output === undefined) append(suite, `<system-out>${printed}</system-out>`);
  else suite.packed[output] = Buffer.from(printed);
  if (properties === undefined) suite.packed.unshift(Buffer.from(`<properties>${property}</properties>`));
  else suite.packed[properties] = Buffer.from(property);
}

const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\r': '&#13;',
  '\n': '&#10;',
  '\t': '&#9;',
};

export function escapeText(text: string): string {
  return text.replace(/[&<>\r]/g, (character) => ESCAPES[character] as string);
}

export function escapeAttribute(text: string): string {
  return text.replace(/[&<>"\r\n\t]/g, (character) => ESCAPES[character] as string);
}

export function startTag(name: string, attributes: Attributes): string {
  let tag = `<${name}`;
  for (const key in attributes) tag += ` ${key}="${escapeAttribute(attributes[key] ?? '')}"`;
  return `${tag}>`;
}
