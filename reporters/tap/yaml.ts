// The subset of YAML that both prove and tap-parser read. A YAML library would not keep to it.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control characters have to be escaped
import { clip } from '../../src/core/model/limits.ts';
import { escapeCharacter, withoutCommands } from '../shared/printable.ts';

export interface YamlMap {
  [key: string]: string | number | boolean | string[] | YamlMap | YamlMap[] | undefined;
}

/** prove matches a string with a pattern that gives up at 32,766 bytes on older Perls. */
const MAX_STRING_BYTES = 32_000;
const NEEDS_ESCAPE = /[\\"\0-\x1f\x7f-\x9f\u2028\u2029]/g;
const NOT_IN_YAML = /[\ud800-\udfff\ufeff\ufffe\uffff]/gu;
const PLAIN_KEY = /^(?!(true|false|null)$)[a-z]\w*$/i;
const ESCAPES: Record<string, string> = { '\\': '\\\\', '"': '\\"', '\t': '\\t' };

/** The diagnostics of a point that is indented by `indent`. Missing values and empty lists are left out. */
export function yamlBlock(map: YamlMap, indent: string): string {
  const lines = ['---', ...mapLines(map), '...'];
  return lines.map((line) => `${indent}  ${line}\n`).join('');
}

function mapLines(map: YamlMap): string[] {
  return Object.entries(map).flatMap(([name, value]) => {
    if (value === undefined) return [];
    const key = PLAIN_KEY.test(name) ? name : quote(name, true);
    if (typeof value !== 'object') return [`${key}: ${typeof value === 'string' ? quote(value) : value}`];
    if (!Array.isArray(value)) return [`${key}:`, ...mapLines(value).map((line) => `  ${line}`)];
    return value.length === 0 ? [] : [`${key}:`, ...value.flatMap(itemLines)];
  });
}

function itemLines(item: string | YamlMap): string[] {
  if (typeof item !== 'string') return mapLines(item).map((line, index) => (index ? '    ' : '  - ') + line);
  const quoted = quote(item);
  // prove would take `- "Error: boom"` for a map.
  return [`  - ${/^\S+\s*:\s/.test(quoted) ? quote(item, true) : quoted}`];
}

function quote(text: string, hideColons = false): string {
  for (let limit = MAX_STRING_BYTES - 100; ; limit >>= 1) {
    let escaped = clip(text, limit)
      .replace(NOT_IN_YAML, escapeCharacter)
      .replace(NEEDS_ESCAPE, (character) => ESCAPES[character] ?? escapeCharacter(character));
    if (hideColons) escaped = escaped.replace(/:(?=\s)/g, '\\x3a');
    // tap-arc does not know the YAML of a subtest for what it is, and would bail out.
    escaped = escaped.replaceAll('Bail out!', 'Bail out\\x21');
    // A CI runner that shows the stream in its log would obey `##[error]`.
    if (withoutCommands(escaped) !== escaped) escaped = escaped.replaceAll('#', '\\x23');
    if (Buffer.byteLength(escaped) <= MAX_STRING_BYTES) return `"${escaped}"`;
  }
}
