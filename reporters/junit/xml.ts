// The only file that knows xmlbuilder2.
//
// Its `createCB` builds a DOM node for every element, hands that to a streaming writer, and takes longer
// to import than tapframe takes to start. JUnit has no namespaces and needs no DOM, so we drive that
// writer directly. The version is pinned, and a test holds our output equal to that of `createCB`.
import { loadPackage } from '../../src/core/util/load-package.ts';
import { cleanText } from '../shared/clean-text.ts';

type WriterModule = typeof import('xmlbuilder2/lib/writers/XMLCBWriter.js');
type Writer = InstanceType<WriterModule['XMLCBWriter']>;
type Escapes = typeof import('xmlbuilder2/lib/constants.js');

/** Attributes that are undefined are left out. */
export type Attributes = Record<string, string | number | undefined>;

export interface XmlElement {
  name: string;
  /** A string is markup from `attribute`. */
  attributes?: Attributes | string;
  /** Text, or child elements. */
  content?: string | XmlElement[];
}

const WRITER_OPTIONS = { prettyPrint: true, indent: '  ', newline: '\n', offset: 0, width: 0 };
/** Text made only of these needs neither cleaning nor escaping. */
const PLAIN = /^[ !#-%'-;=?-~]*$/;
/** The same with `>`, which the name of every test in a suite has. */
const PLAIN_PATH = /^[ !#-%'-;=-~]*$/;

let loaded: { writer: Writer; escapes: Escapes } | undefined;

export function declaration(): string {
  return writerAt(0).declaration('1.0', 'UTF-8').trimStart();
}

/** A whole element, on a new line. */
export function element({ name, attributes, content = '' }: XmlElement, depth: number): string {
  if (content.length === 0) return tag(name, attributes, depth, true);
  let markup = tag(name, attributes, depth, false);
  const isText = typeof content === 'string';
  if (isText) markup += writerAt(depth).text(guard(content, false));
  else for (const child of content) markup += element(child, depth + 1);
  return markup + writerAt(depth).closeTag(name, isText);
}

export function startTag(name: string, attributes: Attributes, depth: number): string {
  return tag(name, attributes, depth, false);
}

export function endTag(name: string, depth: number): string {
  return writerAt(depth).closeTag(name, false);
}

/** One attribute as markup, for those that are written often enough to be worth keeping. */
export function attribute(name: string, value: Attributes[string]): string {
  if (value === undefined) return '';
  return library().writer.attribute(name, typeof value === 'number' ? `${value}` : guard(value, true));
}

function tag(name: string, attributes: XmlElement['attributes'], depth: number, empty: boolean): string {
  const writer = writerAt(depth);
  let markup = writer.openTagBegin(name);
  if (typeof attributes === 'string') markup += attributes;
  else for (const key in attributes) markup += attribute(key, attributes[key]);
  return markup + writer.openTagEnd(name, empty, false);
}

/**
 * Every string passes through here. xmlbuilder2 would write control characters raw, and would leave the
 * `&` of `&nbsp;` alone; either makes the whole file unreadable.
 */
function guard(text: string, inAttribute: boolean): string {
  if (PLAIN.test(text)) return text;
  if (PLAIN_PATH.test(text)) return text.replaceAll('>', '&gt;');
  const { escapes } = library();
  const pattern = inAttribute ? escapes.encodeAttributeValueRegex : escapes.encodeTextValueRegex;
  const entities: Record<string, string> = escapes.encodeAttributeValueLookup;
  return cleanText(text)
    .replaceAll('&', '&amp;')
    .replace(pattern, (character) => entities[character] as string);
}

function writerAt(depth: number): Writer {
  const { writer } = library();
  writer.level = depth;
  return writer;
}

function library(): { writer: Writer; escapes: Escapes } {
  if (loaded) return loaded;
  const { XMLCBWriter } = loadPackage<WriterModule>('xmlbuilder2/lib/writers/XMLCBWriter.js');
  const writer = new XMLCBWriter(WRITER_OPTIONS as ConstructorParameters<typeof XMLCBWriter>[0]);
  writer.hasData = true;
  loaded = { writer, escapes: loadPackage<Escapes>('xmlbuilder2/lib/constants.js') };
  return loaded;
}
