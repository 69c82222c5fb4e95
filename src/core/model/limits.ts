/** Bounds on what one test can make a run hold. docs/reference/faults.md states them for users. */
export const LIMITS = {
  /** Characters of output kept per attempt or file: half from the start, half from the end. */
  output: 128 * 1024,
  /** Characters of a message, a note, a value or a log entry. */
  message: 8 * 1024,
  /** Characters of a diff, or of a problem's detail. */
  diff: 32 * 1024,
  /** Characters of a test's or a suite's name. */
  name: 1000,
  /** Entries kept per attempt. The rest are counted. */
  problems: 100,
  warnings: 100,
  checks: 1000,
  logs: 1000,
  properties: 1000,
  /** Characters of a property's name. Escaped, it still fits a key in YAML. */
  propertyName: 150,
  suiteDepth: 64,
} as const;

/** Keeps the start and the end of a text that is too long, and says how much was cut. */
export function clip(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const head = wholeStart(text, Math.ceil(limit / 2));
  const tail = wholeEnd(text, Math.floor(limit / 2));
  return `${head}[... ${text.length - head.length - tail.length} characters cut ...]${tail}`;
}

/** The first `length` characters or one fewer, so that no surrogate pair is split. */
export function wholeStart(text: string, length: number): string {
  const splitsPair = length < text.length && (text.charCodeAt(length - 1) & 0xfc00) === 0xd800;
  return detach(text.slice(0, splitsPair ? length - 1 : length));
}

/** The last `length` characters or one fewer, so that no surrogate pair is split. */
export function wholeEnd(text: string, length: number): string {
  if (text.length <= length) return text;
  const start = text.length - length;
  return detach(text.slice(start + ((text.charCodeAt(start) & 0xfc00) === 0xdc00 ? 1 : 0)));
}

/** Copies a slice, which V8 would otherwise keep as a view that holds the whole original in memory. */
export function detach(text: string): string {
  return ` ${text}`.slice(1);
}
