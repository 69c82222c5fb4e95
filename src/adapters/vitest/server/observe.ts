// What only the server's process has to observe: the modules that Node loads, and the configuration's use of chance.
import crypto from 'node:crypto';
import Module, { isBuiltin, register, syncBuiltinESMExports } from 'node:module';
import { Server } from 'node:net';
import { fileURLToPath } from 'node:url';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { around, callers } from '../../../core/inputs/callers.ts';
import { recorder } from '../../../core/inputs/recording.ts';
import { isOwnFile, packageNameOf } from '../../../core/util/file-kinds.ts';

type Listener = (specifier: string, importer: string | undefined, target: string | undefined) => void;
type Resolve = (specifier: string, context: { parentURL?: string }) => { url: string };

/** For a Node without `registerHooks`. It runs in a thread. */
const HOOKS = `
let port;
export const initialize = (data) => { port = data; };
export async function resolve(specifier, context, next) {
  let found;
  try { return found = await next(specifier, context); }
  finally { port.postMessage([specifier, context.parentURL, found?.url]); }
}`;

const pathOf = (url: string | undefined): string | undefined =>
  url?.startsWith('file:') ? fileURLToPath(url) : undefined;

/** Gives a function that delivers what has not been yet. */
export function observeModules(listener: Listener): () => void {
  const hear: Listener = (specifier, importer, url) => {
    if (!isBuiltin(specifier)) listener(specifier, pathOf(importer), pathOf(url));
  };
  around(Module, '_resolveFilename', (call, [request, parent]) => {
    let target: string | undefined;
    try {
      target = call() as string;
      return target;
    } finally {
      if (recorder() && !isBuiltin(String(request)))
        listener(String(request), Object(parent).filename ?? undefined, target);
    }
  });
  const { registerHooks } = Module as { registerHooks?(hooks: object): void };
  if (registerHooks) {
    registerHooks({
      resolve(specifier: string, context: Parameters<Resolve>[1], next: Resolve): unknown {
        let found: ReturnType<Resolve> | undefined;
        try {
          found = next(specifier, context);
          return found;
        } finally {
          if (recorder()) hear(specifier, context.parentURL, found?.url);
        }
      },
    });
    return () => {};
  }
  const { port1, port2 } = new MessageChannel();
  register(`data:text/javascript,${encodeURIComponent(HOOKS)}`, { data: port2, transferList: [port2] });
  return () => {
    for (let next = receiveMessageOnPort(port1); next; next = receiveMessageOnPort(port1))
      hear(...(next.message as Parameters<Listener>));
  };
}

/** What the project's own code makes of the time, a random number or a free port is not to be kept. */
export function observeChance(): void {
  const note = (callee?: () => unknown): void => {
    const [caller] = callers(callee, 1);
    // Vite puts a configuration into node_modules/.vite-temp.
    if (caller && !isOwnFile(caller) && /^(\.|$)/.test(packageNameOf(caller) ?? ''))
      recorder()?.note('clock ');
  };
  const noting = (call: () => unknown): unknown => {
    note();
    return call();
  };
  around(Date, 'now', noting);
  around(Math, 'random', noting);
  for (const name of ['randomBytes', 'randomInt', 'randomUUID']) around(crypto, name, noting);
  around(Server.prototype, 'listen', (call) => {
    recorder()?.sees('clock ', callers()[0]);
    return call();
  });
  function construct(target: DateConstructor, args: unknown[], newTarget: new () => Date): Date {
    if (args.length === 0) note(construct as () => Date);
    return Reflect.construct(target, args, newTarget);
  }
  globalThis.Date = Date.prototype.constructor = new Proxy(Date, {
    construct,
  } as ProxyHandler<DateConstructor>);
  syncBuiltinESMExports();
}
