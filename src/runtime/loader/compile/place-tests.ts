import type { PositionMap } from '../positions/position-map.ts';
import { importVariable, TEST_AT, type Transformed } from './compiled-form.ts';

/**
 * Writes the source position into each plain call of `test`, `it` and `describe`. Asking V8 for it at run time takes
 * longer than the rest of a small test, and longer the more statements stand before the call. The new text
 * is as long as the old, so no other position moves.
 */
export function placeTests({ code, requests }: Transformed, positions: PositionMap): string {
  const index = requests.findIndex(({ specifier, names }) => specifier === 'tapframe' && names);
  if (index < 0) return code;
  const api = importVariable(index);
  const calls = new RegExp(String.raw`\(0, ${api}\.(?:test|it|describe)\)(?=\()`, 'g');
  const lineBreaks = /\r\n?|[\n\u2028\u2029]/g;
  let line = 1;
  let lineStart = 0;
  let next = lineBreaks.exec(code);
  return code.replace(calls, (callee: string, offset: number) => {
    for (; next && next.index < offset; next = lineBreaks.exec(code)) {
      line++;
      lineStart = lineBreaks.lastIndex;
    }
    const place = positions.original(line, offset + callee.length - lineStart + 1);
    const placed = `${TEST_AT}(${place.line},${place.column}${callee.endsWith('describe)') ? ',1' : ''})`;
    return placed.length <= callee.length ? placed.padEnd(callee.length) : callee;
  });
}
