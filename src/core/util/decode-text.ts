const { TextDecoder } = globalThis;

/**
 * Decodes a file that starts with an ASCII character, from UTF-8 or UTF-16, with or without a byte-order mark.
 * With `refusal`, bytes that are neither throw its error; without, they are replaced.
 */
export function decodeText(bytes: Uint8Array, refusal?: () => Error): string {
  const littleEndian = bytes[0] === 0xff || bytes[1] === 0;
  const bigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  const encoding = littleEndian ? 'utf-16le' : bigEndian ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: refusal !== undefined }).decode(bytes);
  } catch (error) {
    throw refusal?.() ?? error;
  }
}
