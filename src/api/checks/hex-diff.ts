import { max, min } from '../../core/unpatched/builtins.ts';

// With 8 bytes a row, a dump fits an indented report at 80 columns.
const ROW = 8;
const ROWS_AROUND = 2;

/** Where two unequal runs of bytes part, in words, and a hex dump of the rows around that. */
export function diffBytes(actual: Uint8Array, expected: Uint8Array): { place: string; diff: string } {
  let offset = 0;
  while (offset < actual.length && actual[offset] === expected[offset]) offset++;
  const firstRow = offset - (offset % ROW);
  const end = min(max(actual.length, expected.length), firstRow + (ROWS_AROUND + 1) * ROW);
  const lines: string[] = [];
  for (let start = max(0, firstRow - ROWS_AROUND * ROW); start < end; start += ROW) {
    const [got, wanted] = [dumpRow(actual, start), dumpRow(expected, start)];
    if (got === wanted) lines.push(`  ${got}`);
    else lines.push(`- ${wanted}`, `+ ${got}`);
    if (start === firstRow) lines.push(`${' '.repeat(12 + (offset - start) * 3)}^^`);
  }
  const byte = (bytes: Uint8Array) => (offset < bytes.length ? `0x${hex(bytes[offset] ?? 0, 2)}` : 'the end');
  const lengths =
    actual.length === expected.length ? '' : `; expected ${expected.length} bytes, got ${actual.length}`;
  return {
    place: `offset ${offset} (expected ${byte(expected)}, got ${byte(actual)}${lengths})`,
    diff: lines.join('\n'),
  };
}

function dumpRow(bytes: Uint8Array, start: number): string {
  const row = [...bytes.subarray(start, start + ROW)];
  const digits = row.map((byte) => hex(byte, 2)).join(' ');
  const letters = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.')).join('');
  return `${hex(start, 8)}  ${digits.padEnd(ROW * 3)} |${letters}|`;
}

function hex(value: number, digits: number): string {
  return value.toString(16).padStart(digits, '0');
}
