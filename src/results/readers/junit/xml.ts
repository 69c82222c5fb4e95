import type * as Saxes from 'saxes';
import { loadPackage } from '../../../core/util/load-package.ts';
import { findFormat } from '../detect-format.ts';
import { withoutTerminalCodes } from '../lines.ts';
import { CHECK_THE_WRITER, INPUT_LIMITS, InputError, type TextReader } from '../reader.ts';
import { NodeCounts } from './node-counts.ts';

export type Attributes = Record<string, string | undefined>;

export interface XmlListener {
  open(name: string, attributes: Attributes): void;
  text(text: string): void;
  close(): void;
}

/** Reports may be joined with `cat` or followed by yarn's last line, and the other slips leave no doubt about what is meant. */
const TOLERATED =
  /only one root|outside of root|XML declaration must (be|appear) at the start|is disallowed in char data|malformed comment|^expected (one of|the name)|any more name/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones that XML forbids
const FORBIDDEN = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g;
const ONE_FORMAT = 'Give each report as a file of its own.';
const LONG_TEXT = 256 * 1024;
/** In text, and in CDATA. */
const SAXES_TEXT_STATES = [13, 20];
const ESCAPE_PICTURE = '\u241b';

/** `testrun` is the root that Eclipse writes. */
export function isSuite(name: string): boolean {
  return name === 'testsuite' || name === 'testsuites' || name === 'testrun';
}

/** An element's name without its namespace prefix. */
export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/**
 * A strict, streaming reader for the XML of a JUnit file. Characters that XML forbids are repaired, and
 * nothing that a DOCTYPE declares is used.
 */
export class JunitXml implements TextReader {
  readonly #parser: Saxes.SaxesParser;
  readonly #onText: (text: string) => void;
  readonly #firstLine: number;
  readonly #open: string[] = [];
  #sinceEvent = 0;
  #entity = '';
  #ending = false;

  /** `firstLine` is the number of the line where the XML starts in its file. */
  constructor(listener: XmlListener, firstLine = 1) {
    const parser = new (loadPackage<typeof Saxes>('saxes').SaxesParser)();
    this.#parser = parser;
    this.#firstLine = firstLine;
    this.#onText = (text) => {
      this.#sinceEvent = 0;
      if (this.#open.length > 0) listener.text(withoutColour(text));
      else if (findFormat(text)) this.#fail('a report in another format follows the XML', ONE_FORMAT);
    };
    parser.on('text', this.#onText);
    parser.on('cdata', this.#onText);
    const counts = new NodeCounts();
    parser.on('comment', (text) => this.#open.length === 1 && counts.comment(text));
    parser.on('opentag', ({ name, attributes }) => {
      this.#enter(name);
      counts.open(name);
      for (const key in attributes) attributes[key] = withoutColour(attributes[key] as string);
      listener.open(name, attributes);
    });
    parser.on('closetag', () => {
      if (this.#open.length === 1) counts.addLostFailure(listener);
      this.#open.pop();
      listener.close();
    });
    parser.on('error', (error) => this.#reject(error.message.replace(/^\d+:\d+: |\.$/g, '')));
    this.#repairReferences();
  }

  get line(): number {
    return this.#parser.line + this.#firstLine - 1;
  }

  write(text: string): void {
    this.#sinceEvent += text.length;
    if (this.#sinceEvent > INPUT_LIMITS.xmlTag) {
      this.#fail(`a tag or comment is longer than the limit of ${INPUT_LIMITS.xmlTag} characters`);
    }
    this.#parser.write(text.replace(FORBIDDEN, picture));
    this.#takeLongText();
  }

  end(): void {
    this.#ending = true;
    this.#parser.close();
  }

  #enter(name: string): void {
    this.#sinceEvent = 0;
    if (this.#open.length === 0 && !isSuite(localName(name))) {
      const remedy = 'Have the tool write JUnit XML, or leave the file out.';
      this.#fail(`it is not JUnit XML: its root is <${name}>, not <testsuites> or <testsuite>`, remedy);
    }
    if (this.#open.push(name) > INPUT_LIMITS.depth) {
      this.#fail(`elements are nested deeper than the limit of ${INPUT_LIMITS.depth} levels`);
    }
  }

  /** saxes collects a text whole before it reports it, and one `system-out` can be most of a large file. */
  #takeLongText(): void {
    const parser = this.#parser as unknown as { state: number; text: string };
    if (parser.text.length < LONG_TEXT || !SAXES_TEXT_STATES.includes(parser.state)) return;
    this.#onText(parser.text);
    parser.text = '';
  }

  /** saxes has no option for references to forbidden characters, such as `&#27;`. */
  #repairReferences(): void {
    const parser = this.#parser as unknown as { parseEntity(entity: string): string };
    const parseEntity = parser.parseEntity.bind(parser);
    parser.parseEntity = (entity) => {
      this.#entity = entity;
      const code = /^#(\d+|x[\da-fA-F]+)$/.test(entity) ? Number(`0${entity.slice(1)}`) : Number.NaN;
      return code <= 0xffff ? String.fromCharCode(code).replace(FORBIDDEN, picture) : parseEntity(entity);
    };
  }

  #reject(problem: string): void {
    if (TOLERATED.test(problem)) return;
    const inside = this.#open.at(-1);
    if (this.#ending) {
      const remedy = 'The tool that wrote it may have been stopped. Run it again.';
      this.#fail(`the XML is cut off${inside ? ` inside <${inside}>` : ''}`, remedy);
    }
    if (problem === 'undefined entity') {
      const cause = `the entity &${this.#entity.slice(0, 40)}; is not one of XML's own, and no other is expanded`;
      this.#fail(cause, 'Write the character itself, or &amp; for an ampersand.');
    }
    this.#fail(`the XML is malformed: ${problem}`);
  }

  #fail(cause: string, remedy = CHECK_THE_WRITER): never {
    throw new InputError(cause, remedy, this.line);
  }
}

/** The symbol that Unicode has for a control character. */
function picture(character: string): string {
  const code = character.charCodeAt(0);
  return code < 0x20 ? String.fromCharCode(0x2400 + code) : '\ufffd';
}

/** Colour codes are dropped after parsing, when no chunk boundary can fall inside one. */
function withoutColour(text: string): string {
  if (!text.includes(ESCAPE_PICTURE)) return text;
  return withoutTerminalCodes(text.replaceAll(ESCAPE_PICTURE, '\x1b')).replaceAll('\x1b', ESCAPE_PICTURE);
}
