// biome-ignore-all lint/suspicious/noControlCharactersInRegex: finding them is this file's job

const COLOUR_CODES = /\x1b\[[\d;:]*m/g;
/** Control characters but the tab, line separators, and the marks that reorder text. */
const UNPRINTABLE = /[\0-\x08\n-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

/** A character as the escape that JavaScript strings and regular expressions both read. */
export function escapeCharacter(character: string): string {
  if (character === '\n') return '\\n';
  if (character === '\r') return '\\r';
  const code = character.charCodeAt(0).toString(16);
  return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u${code.padStart(4, '0')}`;
}

/** Text on one line with every control character spelled out, for values in which each one matters. */
export function spelledOut(text: string): string {
  return text.replace(UNPRINTABLE, escapeCharacter);
}

/** Users' text on one line, without its colours and with no power over a terminal. */
export function printable(text: string): string {
  return text.search(UNPRINTABLE) < 0 ? text : spelledOut(text.replace(COLOUR_CODES, ''));
}

/** As `printable`, line by line. A final line break starts no further line. */
export function printableLines(text: string): string[] {
  const lines = text.split(LINE_BREAK).map(printable);
  if (lines.length > 1 && lines.at(-1) === '') lines.pop();
  return lines;
}

// GitHub's runner compares by culture, which skips characters that have no weight.
const WEIGHTLESS = String.raw`\p{Cf}\p{M}\p{Default_Ignorable_Code_Point}`;
let commandPatterns: [leading: RegExp, anywhere: RegExp] | undefined;

/**
 * Puts a backslash into whatever a CI runner would obey in a log: `::` at the start of a line, and
 * `##[`, `##vso[` or `##teamcity[` anywhere. It takes whole lines.
 */
export function withoutCommands(lines: string): string {
  if (!/#|^[^\w\n]*:/m.test(lines)) return lines;
  commandPatterns ??= [
    new RegExp(String.raw`^([\t\p{Zs}${WEIGHTLESS}]*)(?=:[${WEIGHTLESS}]*:)`, 'gmu'),
    new RegExp(String.raw`(#[${WEIGHTLESS}]*#(?:vso|teamcity)?[${WEIGHTLESS}]*)(?=\[)`, 'gu'),
  ];
  return lines.replace(commandPatterns[0], '$1\\').replace(commandPatterns[1], '$1\\');
}

/** The same for JSON, whose value stays as it is. */
export function inertJson(json: string): string {
  return withoutCommands(json) === json ? json : json.replaceAll('#', '\\u0023');
}
