// The built-in classes that keep their content in internal slots or private fields, where neither
// `isDeepStrictEqual` nor a printer of properties can see it. test/api/checks/built-ins.test.js enumerates
// Node's classes, and fails on one that is missing here.
import type { KeyObject } from 'node:crypto';

type Instance = Record<string, unknown>;

export interface BuiltInClass {
  /** Its content as plain data. Left out if none can be read. */
  read?: (value: never) => object;
  /** Names the content that `read` misses in this instance, if there is any. */
  unread?: (value: never) => string | undefined;
  /** `read` gives everything, and its symbol keys are caches that differ between equal instances. */
  ignoresSymbols?: true;
  /** For a class that may have no `Symbol.toStringTag`: what exports it. */
  from?: string[];
}

export const builtinModule: (name: string) => object | undefined = process.getBuiltinModule;
const crypto = () => builtinModule('crypto') as typeof import('node:crypto');

const fields =
  (...names: string[]) =>
  (value: Instance): object =>
    Object.fromEntries(names.map((name) => [name, value[name]]));
const entries = (value: Iterable<unknown>): unknown[] => [...value];
const asText = (value: object): object => ({ value: value.toString() });
const asJson = (value: { toJSON(): object }): object => value.toJSON();
const boxed = (box: { prototype: object }): BuiltInClass => ({
  read: (value: object) => ({ value: box.prototype.valueOf.call(value) }),
  from: [GLOBAL],
});
// `timeStamp` is left out: no two events would be equal.
const event = (...names: string[]): BuiltInClass => ({
  read: fields('type', 'bubbles', 'cancelable', 'composed', 'defaultPrevented', ...names),
  from: [GLOBAL],
});
const body = (name: string) => (value: Instance) => (value.body ? `the body of a ${name}` : undefined);
const unreadable = (from: string[], names: string): [string, BuiltInClass][] =>
  names.split(' ').map((name) => [name, { from }]);

/** As a digest, so that no secret gets into a report or a snapshot. */
function keyContent(key: KeyObject): object {
  const type = key.type === 'public' ? 'spki' : 'pkcs8';
  const bytes = key.type === 'secret' ? key.export() : key.export({ type, format: 'der' });
  return { type: key.type, sha256: crypto().createHash('sha256').update(bytes).digest('hex') };
}

export const GLOBAL = 'globalThis';

/** By `Symbol.toStringTag` or by name. A class of V8's own that is not listed counts as unreadable. */
export const BUILT_IN_CLASSES: ReadonlyMap<string, BuiltInClass> = new Map([
  ...Object.entries<BuiltInClass>({
    Number: boxed(Number),
    String: boxed(String),
    Boolean: boxed(Boolean),
    BigInt: boxed(BigInt),
    Symbol: boxed(Symbol),
    SharedArrayBuffer: { read: (buffer: SharedArrayBuffer) => ({ bytes: new Uint8Array(buffer) }) },
    WeakRef: { read: (reference: WeakRef<object>) => ({ target: reference.deref() }) },

    'Temporal.Duration': {
      read: fields(
        ...['years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds'],
        ...['milliseconds', 'microseconds', 'nanoseconds'],
      ),
    },
    'Intl.Locale': { read: asText },
    'WebAssembly.Global': { read: fields('value') },
    'WebAssembly.Memory': {
      read: ({ buffer }: { buffer: ArrayBuffer }) => ({ bytes: new Uint8Array(buffer) }),
    },
    'WebAssembly.Table': {
      read: (table: { length: number; get(index: number): unknown }) =>
        Array.from({ length: table.length }, (_, index) => table.get(index)),
    },
    'WebAssembly.Instance': { read: fields('exports'), unread: () => 'the state of a WebAssembly.Instance' },

    Headers: { read: entries, ignoresSymbols: true },
    URLSearchParams: { read: entries, ignoresSymbols: true },
    FormData: { read: entries, ignoresSymbols: true },
    URL: { read: fields('href'), ignoresSymbols: true },
    URLPattern: {
      read: fields('protocol', 'username', 'password', 'hostname', 'port', 'pathname', 'search', 'hash'),
      unread: () => 'the options of a URLPattern',
      from: [GLOBAL],
    },
    Request: {
      read: fields(
        ...['method', 'url', 'headers', 'mode', 'credentials', 'cache', 'redirect', 'referrer'],
        ...['referrerPolicy', 'integrity', 'keepalive', 'signal', 'bodyUsed'],
      ),
      unread: body('Request'),
    },
    Response: {
      read: fields('status', 'statusText', 'url', 'headers', 'type', 'redirected', 'bodyUsed'),
      unread: body('Response'),
    },
    Blob: {
      read: fields('type', 'size'),
      unread: ({ size }: Blob) => (size ? 'the bytes of a Blob' : undefined),
    },
    // `lastModified` is the present unless it is given, so it would differ from run to run.
    File: { read: fields('name', 'type', 'size'), unread: () => 'the bytes and date of a File' },
    AbortController: { read: fields('signal') },
    AbortSignal: { read: fields('aborted', 'reason') },
    Event: event(),
    CustomEvent: event('detail'),
    MessageEvent: event('data', 'origin', 'lastEventId', 'ports'),
    CloseEvent: event('code', 'reason', 'wasClean'),
    ErrorEvent: event('message', 'filename', 'lineno', 'colno', 'error'),
    QuotaExceededError: { read: fields('message', 'quota', 'requested') },
    TextDecoder: { read: fields('encoding', 'fatal', 'ignoreBOM') },
    ByteLengthQueuingStrategy: { read: fields('highWaterMark') },
    CountQueuingStrategy: { read: fields('highWaterMark') },
    PerformanceEntry: { read: asJson, from: ['perf_hooks'] },

    KeyObject: { read: keyContent, ignoresSymbols: true },
    CryptoKey: {
      read: (key: Instance) => ({
        ...fields('algorithm', 'extractable', 'usages')(key),
        ...keyContent(crypto().KeyObject.from(key as never)),
      }),
      ignoresSymbols: true,
    },
    X509Certificate: { read: fields('subject', 'fingerprint256'), ignoresSymbols: true, from: ['crypto'] },
    MIMEType: { read: asText, from: ['util'] },
    MIMEParams: { read: entries, from: ['util'] },
    BlockList: { read: fields('rules'), from: ['net'] },
    SocketAddress: {
      read: fields('address', 'port', 'family', 'flowlabel'),
      ignoresSymbols: true,
      from: ['net'],
    },
    SourceMap: { read: fields('payload', 'lineLengths'), from: ['module'] },
  }),
  ...unreadable(
    [GLOBAL],
    'ReadableStream ReadableStreamDefaultReader ReadableStreamBYOBReader ReadableStreamBYOBRequest ' +
      'ReadableStreamDefaultController ReadableByteStreamController WritableStream WritableStreamDefaultWriter ' +
      'WritableStreamDefaultController TransformStream TransformStreamDefaultController TextEncoderStream ' +
      'TextDecoderStream CompressionStream DecompressionStream BroadcastChannel MessageChannel MessagePort ' +
      'WebSocket EventSource Performance PerformanceObserver PerformanceObserverEntryList Storage Navigator ' +
      'Crypto SubtleCrypto',
  ),
  ...unreadable(['stream'], 'Stream'),
  ...unreadable(['crypto'], 'DiffieHellman DiffieHellmanGroup ECDH'),
  ...unreadable(['async_hooks'], 'AsyncLocalStorage AsyncResource'),
  ...unreadable(['child_process'], 'ChildProcess'),
  ...unreadable(['worker_threads', 'cluster'], 'Worker'),
  ...unreadable(['net'], 'Server BoundSocket'),
  ...unreadable(['dgram'], 'Socket'),
  ...unreadable(['dns', 'dns/promises'], 'Resolver'),
  ...unreadable(['fs'], 'Dir Utf8Stream'),
  ...unreadable(['events'], 'EventEmitterAsyncResource'),
  ...unreadable(['diagnostics_channel'], 'BoundedChannel'),
  ...unreadable(['inspector'], 'Session'),
  ...unreadable(['readline/promises'], 'Readline'),
  ...unreadable(['tls'], 'SecureContext'),
  ...unreadable(['v8'], 'GCProfiler'),
  ...unreadable(['vm'], 'Module'),
  ...unreadable(['node:ffi'], 'DynamicLibrary'),
  ...unreadable(['wasi'], 'WASI'),
  ...unreadable(['zlib'], 'ZipEntry ZipFile ZipBuffer'),
]);

/** The classes of these namespaces are read alike, also those of later versions. */
export function namespacedClass(tag: string): BuiltInClass | undefined {
  if (tag.startsWith('Temporal.')) return { read: asText };
  if (!tag.startsWith('Intl.')) return undefined;
  return { read: (value: { resolvedOptions(): object }) => value.resolvedOptions() };
}

/** What `Intl.Segmenter` gives, which has neither a tag nor a constructor. */
export const SEGMENTS: BuiltInClass = {
  read: (segments: Iterable<{ segment: string }>) => Array.from(segments, ({ segment }) => segment),
};

/** A node of jsdom or happy-dom. Only an element has markup of its own. */
export const DOM_NODE: BuiltInClass = {
  read: ({ nodeName, outerHTML, nodeValue, childNodes }: Record<string, never>) => ({
    nodeName,
    content: outerHTML ?? nodeValue ?? entries(childNodes ?? []),
  }),
  ignoresSymbols: true,
};
