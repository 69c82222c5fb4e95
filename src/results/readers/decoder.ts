import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';

type Decode = (bytes: Buffer, last: boolean) => string;

const DECLARATION = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']/m;
const LONGEST_DECLARATION = 1024;
const UTF8_OR_STRAY_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/**
 * Turns chunks of bytes into text. A byte-order mark decides the encoding, then the look of UTF-16, then
 * an XML declaration. Anything else is UTF-8, in which stray bytes are taken as Windows-1252.
 */
export class Decoder {
  #head: Buffer = Buffer.alloc(0);
  #decode: Decode | undefined;

  write(bytes: Uint8Array): string {
    const chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (this.#decode) return this.#decode(chunk, false);
    this.#head = Buffer.concat([this.#head, chunk]);
    return isUndecided(this.#head) ? '' : this.#start(false);
  }

  end(): string {
    return this.#decode ? this.#decode(Buffer.alloc(0), true) : this.#start(true);
  }

  #start(last: boolean): string {
    this.#decode = chooseDecoding(this.#head);
    return this.#decode(this.#head, last).replace(/^\ufeff+/, '');
  }
}

function isUndecided(head: Buffer): boolean {
  if (head.length >= LONGEST_DECLARATION) return false;
  return head.length < 3 || /^\s*(<[^>]*)?$/.test(head.toString('latin1'));
}

function chooseDecoding(head: Buffer): Decode {
  const [first, second] = head;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return decodeAs('utf-16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return decodeAs('utf-16be');
  const start = head.toString('latin1', 0, LONGEST_DECLARATION);
  const declared = start.startsWith('\xef\xbb\xbf') ? undefined : DECLARATION.exec(start)?.[1];
  // A declaration that reads as ASCII is not in UTF-16, whatever it says; .NET writes such files.
  if (declared && !/^(utf|ucs|unicode|(us-)?ascii)/i.test(declared)) {
    try {
      return decodeAs(declared.replace(/^latin[-_]/i, 'latin'));
    } catch {
      // The name is unknown, and the markup is still readable.
    }
  }
  return forgivingUtf8();
}

function decodeAs(encoding: string): Decode {
  const decoder = new TextDecoder(encoding);
  // Without `stream`, some versions of Node decode Windows-1252 as Latin-1 and lose the euro sign.
  return (bytes, last) => decoder.decode(bytes, { stream: true }) + (last ? decoder.decode() : '');
}

function forgivingUtf8(): Decode {
  let carried: Buffer = Buffer.alloc(0);
  let legacy: Decode | undefined;
  return (chunk, last) => {
    const all = carried.length > 0 ? Buffer.concat([carried, chunk]) : chunk;
    const whole = all.subarray(0, last ? all.length : wholeCharacters(all));
    carried = Buffer.from(all.subarray(whole.length));
    if (isUtf8(whole)) return whole.toString();
    return whole.toString('latin1').replace(UTF8_OR_STRAY_BYTE, (sequence) => {
      const bytes = Buffer.from(sequence, 'latin1');
      legacy ??= decodeAs('windows-1252');
      return isUtf8(bytes) ? bytes.toString() : legacy(bytes, false);
    });
  };
}

/** The length without a UTF-8 sequence that the next chunk has to complete. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back] as number;
    if (byte < 0x80) break;
    if (byte < 0xc0) continue;
    const needed = byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2;
    return back < needed ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}
