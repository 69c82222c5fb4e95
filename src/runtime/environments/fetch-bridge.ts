// fetch and its classes stay Node's, while forms, files and listeners need the DOM's. This joins the two.
import type { Untyped } from '../isolation/cleanup.ts';
import type { Patches } from './patches.ts';

const SHARED_NAMES = ['Blob', 'File', 'FormData'];

/** Call it before the window's classes take the place of Node's. `bytesOf` reads one of the window's blobs. */
export function bridgeFetch(window: Untyped, bytesOf: (blob: Untyped) => Uint8Array, patches: Patches): void {
  const { Blob, File, FormData, Request, Response, URL, fetch } = globalThis as Untyped;
  const nodeClasses = [Blob, File, FormData];
  const isWindows = (name: string, value: unknown): boolean =>
    Object.prototype.isPrototypeOf.call(window[name].prototype, value as object);

  function forNode(value: Untyped): Untyped {
    if (isWindows('File', value)) return new File([bytesOf(value)], value.name, value);
    if (isWindows('Blob', value)) return new Blob([bytesOf(value)], { type: value.type });
    if (!isWindows('FormData', value)) return value;
    const form = new FormData();
    for (const [name, entry] of value) form.append(name, forNode(entry));
    return form;
  }
  const withBody = (init: Untyped): unknown => {
    const body = forNode(init?.body);
    return body === init?.body ? init : { ...init, body };
  };
  const absolute = (input: unknown): unknown =>
    typeof input === 'string' && !URL.canParse(input) && URL.canParse(input, window.document.baseURI)
      ? new URL(input, window.document.baseURI).href
      : input;
  const request = (args: unknown[]): unknown[] =>
    args.map((arg, index) => (index ? withBody : absolute)(arg));
  const converting = (original: Untyped, convert: (args: unknown[]) => unknown[]): unknown =>
    new Proxy(original, {
      apply: (target, self, args) => Reflect.apply(target, self, convert(args)),
      construct: (target, args, newTarget) => Reflect.construct(target, convert(args), newTarget),
    });

  patches.set(globalThis, 'fetch', converting(fetch, request));
  patches.set(globalThis, 'Request', converting(Request, request));
  patches.set(
    globalThis,
    'Response',
    converting(Response, (args) => args.map(forNode)),
  );
  patches.set(
    URL,
    'createObjectURL',
    converting(URL.createObjectURL, (args) => args.map(forNode)),
  );

  const { formData } = Response.prototype;
  let parsing = 0;
  let windowClasses: unknown[] = [];
  const setGlobals = (classes: unknown[]): void =>
    SHARED_NAMES.forEach((name, index) => void Reflect.set(globalThis, name, classes[index]));
  /** Node's parser makes its files with the global classes, and then insists on its own. No timer runs meanwhile. */
  async function parseForm(message: Untyped): Promise<Untyped> {
    const response = new Response(await message.arrayBuffer(), { headers: message.headers });
    if (parsing++ === 0) windowClasses = SHARED_NAMES.map((name) => Reflect.get(globalThis, name));
    setGlobals(nodeClasses);
    try {
      return await formData.call(response);
    } finally {
      if (--parsing === 0) setGlobals(windowClasses);
    }
  }
  const bodyMethods = {
    async blob(this: Untyped): Promise<unknown> {
      const type = this.headers.get('content-type') ?? '';
      return new window.Blob([new Uint8Array(await this.arrayBuffer())], { type });
    },
    async formData(this: Untyped): Promise<unknown> {
      const form = new window.FormData();
      for (const [name, entry] of await parseForm(this)) {
        const isText = typeof entry === 'string';
        form.append(
          name,
          isText ? entry : new window.File([new Uint8Array(await entry.arrayBuffer())], entry.name, entry),
        );
      }
      return form;
    },
  };
  for (const { prototype } of [Request, Response]) {
    for (const [name, method] of Object.entries(bodyMethods)) patches.set(prototype, name, method);
  }

  // Older versions of jsdom have blobs that only a FileReader can read.
  for (const name of ['text', 'arrayBuffer', 'bytes', 'stream']) {
    if (name in window.Blob.prototype || !(name in Blob.prototype)) continue;
    patches.set(window.Blob.prototype, name, function read(this: unknown): unknown {
      return forNode(this)[name]();
    });
  }
}
