import { UsageError } from '../../src/core/model/errors.ts';
import { RUN_GROUP } from '../../src/core/model/events.ts';

const PLACEHOLDERS: Record<string, (file: string) => string> = {
  '{file}': (file) => file,
  '{dotted}': dotted,
};
const PLACEHOLDER = /\{[^{}]*\}/g;

/** Turns a `classname` template into a function of the test file. */
export function classnameTemplate(template = '{file}'): (file: string) => string {
  const remedy = 'Write it with {file} (test/cart.test.ts) or {dotted} (test.cart_test).';
  if (typeof template !== 'string' || template.trim() === '')
    throw new UsageError(`The JUnit classname has to be a text that is not empty.\n${remedy}`);
  const unknown = template.match(PLACEHOLDER)?.find((placeholder) => !PLACEHOLDERS[placeholder]);
  if (unknown)
    throw new UsageError(`The JUnit classname "${template}" has the unknown ${unknown}.\n${remedy}`);
  return (file) => template.replace(PLACEHOLDER, (placeholder) => PLACEHOLDERS[placeholder]?.(file) ?? '');
}

/** Jenkins takes what follows the last dot for the class, so only folders may end in one. */
function dotted(file: string): string {
  if (file === RUN_GROUP) return file;
  const parts = file.replace(/(?<=[^/.])\.\w+$/, '').split('/');
  return parts.map((part) => part.replaceAll('.', '_')).join('.');
}
