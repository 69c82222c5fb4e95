// A value as the text of a snapshot.
import type { NewPlugin } from 'pretty-format';
import { loadPackage } from '../../core/util/load-package.ts';
import { hiddenContent } from './built-ins.ts';
import { isNativeError, isObject, read } from './values.ts';

/** The name and the content that stand for an object. Undefined leaves it to pretty-format. */
type Describe = (value: object) => [name: string, content: object] | undefined;

/** A value as the text that is stored and compared. `unread` is given what the text cannot show. */
export function serialise(value: unknown, unread?: Set<string>): string {
  return print(value, (object) => {
    const hidden = hiddenContent(object);
    if (hidden?.unread) unread?.add(hidden.unread);
    // pretty-format prints what `toJSON` gives, which for a built-in is all of its content.
    if (!hidden?.content || typeof read(object, 'toJSON') === 'function') return undefined;
    const { name, content } = hidden;
    const own = Object.entries(object).filter(([key]) => !/^(?:isTrusted|\d+)$/.test(key));
    if (own.length === 0) return [name, content];
    return [
      name,
      { ...(Array.isArray(content) ? { entries: content } : content), ...Object.fromEntries(own) },
    ];
  });
}

/** All that version 0.1 printed of the built-ins, by tag. An empty list stands for the entries. */
const FIRST_FIELDS = new Map<unknown, string[]>([
  ['Headers', []],
  ['URLSearchParams', []],
  ['FormData', []],
  ['Request', ['method', 'url', 'headers']],
  ['Response', ['status', 'statusText', 'url', 'headers']],
  ['Blob', ['type', 'size']],
  ['File', ['name', 'type', 'size']],
]);

/** The text that version 0.1 stored for a value, which left most hidden content out. */
export function serialiseAsFirstVersion(value: unknown): string {
  return print(value, (object) => {
    const tag = read(object, Symbol.toStringTag) as string;
    const names = FIRST_FIELDS.get(tag);
    if (!names || !hiddenContent(object)?.content) return undefined;
    if (names.length === 0) return [tag, [...(object as Iterable<unknown>)]];
    return [tag, Object.fromEntries(names.map((name) => [name, read(object, name)]))];
  });
}

function print(value: unknown, describe: Describe): string {
  const { format } = loadPackage<typeof import('pretty-format')>('pretty-format');
  // A string on its own cannot be mistaken for anything else, so it is left as readable as it is.
  const text = format(value, {
    escapeString: typeof value !== 'string',
    printBasicPrototype: false,
    plugins: [hiddenContentPlugin(describe)],
  });
  // What git or an editor could change or hide is spelled out, and so is text that looks spelled out.
  return text.replace(
    /(?![\n\t])[\p{Cc}\p{Cs}\u2028\u2029\ufeff]|[^\S\n](?=\n|$)|\\(?=u\{)/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** Prints what pretty-format would leave out, so that a change to it is not missed. */
function hiddenContentPlugin(describe: Describe): NewPlugin {
  return {
    test: (value) => isObject(value) && (isNativeError(value) || describe(value) !== undefined),
    serialize(value, config, indentation, depth, refs, printer) {
      if (refs.includes(value)) return '[Circular]';
      const show = (content: object): string =>
        printer(content, config, indentation, depth, [...refs, value]);
      const described = describe(value);
      if (described) return `${described[0]} ${show(described[1])}`;
      const keys = Object.getOwnPropertyNames(value).filter(
        (key) => !['name', 'message', 'stack'].includes(key),
      );
      const fields = Object.fromEntries(keys.map((key) => [key, Reflect.get(value, key)]));
      return `[${value.name}: ${value.message}]${keys.length > 0 ? ` ${show(fields)}` : ''}`;
    },
  };
}
