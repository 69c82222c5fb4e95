// Runs inside the test files of walk.test.js.
import { builtinModules, createRequire } from 'node:module';

const MARK = 'patchedByWalk';
/** Modules that cost the worker, warn as they load, or exist only behind a flag. */
const LEFT_OUT = /^(_|node:|domain|repl|punycode|sys|wasi|trace_events)/;
/** What changes as Node runs, is the loader's, or warns when it is read. */
const LIVE =
  /^(moduleLoadList|_cache|_pathCache|mainModule|_events|_eventsCount|localStorage|fips|prng|rng|pseudoRandomBytes|[FRWX]_OK|SlowBuffer|rootCertificates|allowedNodeEnvironmentFlags|Symbol\((tapframe|undici).*)$/;

const isObject = (value) => Object(value) === value && !ArrayBuffer.isView(value);

function read(object, key) {
  try {
    return object[key];
  } catch {
    return undefined;
  }
}

/** Every object that can be reached from the global object and Node's modules, with a shortest path to it. */
export function reachable() {
  const require = createRequire(import.meta.url);
  const modules = builtinModules.filter((name) => !LEFT_OUT.test(name));
  const paths = new Map([[globalThis, ['globalThis']], ...modules.map((name) => [require(name), [name]])]);
  for (const [object, path] of paths) {
    const isPrototype = ['prototype', '__proto__'].includes(path.at(-1));
    const steps = keysOf(object)
      .filter((key) => !isPrototype || 'value' in Object.getOwnPropertyDescriptor(object, key))
      .map((key) => [key, read(object, key)]);
    for (const [key, value] of [...steps, ['__proto__', Object.getPrototypeOf(object)]])
      if (isObject(value) && !paths.has(value)) paths.set(value, [...path, key]);
  }
  return paths;
}

function keysOf(object) {
  // Reading one of Node's lazy getters may replace it.
  if (object === globalThis)
    for (const key of Reflect.ownKeys(object)) if (!LIVE.test(String(key))) read(object, key);
  const keys = Reflect.ownKeys(object).filter((key) => !LIVE.test(String(key)));
  return keys.sort((a, b) => (String(a) < String(b) ? -1 : 1));
}

/** A line for each property of each object, which shows every kind of patch below. */
export function describeAll() {
  reachable();
  return [...reachable()].flatMap(([object, path]) =>
    keysOf(object).map((key) => {
      const { value, get, enumerable, writable } = Object.getOwnPropertyDescriptor(object, key);
      const marked = isObject(value ?? get) && read(value ?? get, MARK) === key;
      return `${[...path, key].map(String).join('.')} ${[typeof value, enumerable, writable, marked]}`;
    }),
  );
}

/** Works as `original` does, and can be told from it. */
const marked = (original, key) =>
  new Proxy(original, { get: (target, name) => (name === MARK ? key : target[name]) });

const PATCHES = [
  (object) => Reflect.defineProperty(object, MARK, { value: '1', configurable: true }),
  (object, key, { value }) =>
    typeof value === 'function' && /^[a-z]/.test(value.name) && Reflect.set(object, key, marked(value, key)),
  (object, key, { get }) => get && Reflect.defineProperty(object, key, { get: marked(get, key) }),
  (object, key, { enumerable }) => enumerable && Reflect.defineProperty(object, key, { enumerable: false }),
  (object, key, { value }) =>
    typeof value === 'function' && Reflect.defineProperty(object, key, { get: () => value, set() {} }),
  (object) =>
    typeof object === 'object' &&
    Reflect.setPrototypeOf(object, Object.create(Object.getPrototypeOf(object), { [MARK]: { value: 1 } })),
];

export function random(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

export function patchAtRandom(seed, count) {
  const next = random(seed);
  const objects = [...reachable().keys()].filter((object) => object !== process.env);
  // Most objects are plain functions, and would draw nearly all the patches.
  const rich = objects.filter((object) => keysOf(object).length > 3);
  for (let done = 0; done < count; ) {
    const kind = next(PATCHES.length);
    const pool = kind === 0 ? objects : rich;
    const object = pool[next(pool.length)];
    const keys = keysOf(object);
    const key = keys[next(keys.length)];
    const descriptor = key === undefined ? {} : Object.getOwnPropertyDescriptor(object, key);
    if ((kind === 0 || descriptor.configurable) && PATCHES[kind](object, key, descriptor)) done++;
  }
}
