import { UsageError } from '../../core/model/errors.ts';
import { plural } from '../../core/model/names.ts';
import { formatInline } from '../checks/format-value.ts';

const MOST_ROWS = 1_000_000;
const VALUE_LENGTH = 40;

/** One run of a frame. `label` goes in brackets behind its name. */
export interface Iteration {
  params: unknown;
  label: string;
}

/** A frame's iterations. Throws a `UsageError` for a table that does not give what was asked for. */
export function iterationsOf(
  name: string,
  table: object | undefined,
  count: number | undefined,
): Iteration[] {
  if (count !== undefined && count > MOST_ROWS) {
    throw new UsageError(
      `"${name}" has iterations: ${count}.\nUse at most ${MOST_ROWS}, or loop inside the test.`,
    );
  }
  if (table === undefined) {
    return Array.from({ length: count ?? 1 }, (_, index) => ({
      params: undefined,
      label: `iteration ${index}`,
    }));
  }
  if ('then' in table || Symbol.asyncIterator in table) {
    throw new UsageError(
      `The params of "${name}" are asynchronous.\nAwait the rows first, and pass them as a list.`,
    );
  }
  const rows =
    Symbol.iterator in table
      ? takeRows(name, table as Iterable<unknown>, count)
      : zipColumns(name, table, count);
  if (rows.length === 0) {
    throw new UsageError(
      `The params of "${name}" are empty, so it would test nothing.\nAdd a row, or skip the test.`,
    );
  }
  return rows.map((params) => ({ params, label: labelOf(params) }));
}

function takeRows(name: string, table: Iterable<unknown>, count: number | undefined): unknown[] {
  const rows: unknown[] = [];
  for (const row of table) {
    if (rows.push(row) === count) break;
    if (rows.length > MOST_ROWS) {
      throw new UsageError(
        `"${name}" has more than ${MOST_ROWS} rows of params.\nSet iterations to use only the first.`,
      );
    }
  }
  if (count !== undefined && rows.length > 0 && rows.length < count) {
    throw new UsageError(
      `"${name}" has iterations: ${count} but only ${plural(rows.length, 'row')}.\n` +
        `Add rows, or set iterations: ${rows.length}.`,
    );
  }
  return rows;
}

function zipColumns(name: string, table: object, count: number | undefined): unknown[] {
  const columns = Object.entries(table) as [string, ArrayLike<unknown>][];
  for (const [key, column] of columns) {
    if (typeof column === 'object' && typeof column?.length === 'number') continue;
    throw new UsageError(
      `The column ${key} of "${name}" is ${formatInline(column, VALUE_LENGTH)}, not a list.\n` +
        'Give each column a list with one value per iteration.',
    );
  }
  const byLength = columns.toSorted(([, a], [, b]) => a.length - b.length);
  const [shortKey, { length: least }] = byLength[0] ?? ['', []];
  const [longKey, { length: most }] = byLength.at(-1) ?? ['', []];
  if (most === 0) return [];
  const orShorten = least > 0 ? `, or set iterations: ${least}` : '';
  if (count === undefined && least < most) {
    throw new UsageError(
      `"${name}" has ${plural(most, 'value')} for ${longKey} but ${least} for ${shortKey}.\n` +
        `Give every column the same length${orShorten}.`,
    );
  }
  if (count !== undefined && count > least) {
    throw new UsageError(
      `"${name}" has iterations: ${count} but only ${plural(least, 'value')} for ${shortKey}.\nAdd values${orShorten}.`,
    );
  }
  return Array.from({ length: count ?? least }, (_, row) =>
    Object.fromEntries(columns.map(([key, column]) => [key, column[row]])),
  );
}

function labelOf(row: unknown): string {
  const show = (value: unknown): string => formatInline(value, VALUE_LENGTH);
  if (Array.isArray(row) && row.length > 0) return row.slice(0, 20).map(show).join(', ');
  const isRecord = typeof row === 'object' && row !== null && Object.getPrototypeOf(row) === Object.prototype;
  const fields = isRecord ? Object.entries(row).slice(0, 20) : [];
  return fields.length > 0 ? fields.map(([key, value]) => `${key}=${show(value)}`).join(', ') : show(row);
}
