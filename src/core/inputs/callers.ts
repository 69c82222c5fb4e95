// What the observers have in common: standing in for one of Node's functions, and telling who called it.
import { fileURLToPath } from 'node:url';
import { unlessThrown } from '../model/errors.ts';
import { adoptAsOriginal, isOwnWork } from '../unpatched/builtins.ts';
import { framesBelow } from '../util/call-site.ts';
import { isOwnFile } from '../util/file-kinds.ts';

const { apply, get, set } = Reflect;
const NativeProxy = Proxy;
/** These only pass calls on to `fs`. */
const GO_BETWEENS = /[\\/]node_modules[\\/](graceful-fs|write-file-atomic)[\\/]|[\\/]\.pnp\.cjs$/;

/** The stand-in that has been entered last. */
let entered: (...args: never[]) => unknown = callers;

/** Puts `action` in the place of a method, if this Node has it. Its name and properties stay as they are. */
export function around(
  owner: object,
  name: string,
  action: (call: () => unknown, args: unknown[], self: unknown) => unknown,
): void {
  const original = get(owner, name);
  if (typeof original !== 'function') return;
  const standIn = (_: unknown, self: unknown, args: unknown[]): unknown => {
    entered = standIn;
    return action(() => apply(original, self, args), args, self);
  };
  set(owner, name, new NativeProxy(original, { __proto__: null, apply: standIn } as ProxyHandler<never>));
  adoptAsOriginal(owner, name);
}

/** The files on the way to the running stand-in, or to `callee`, nearest first. Of Node's own, `kept` may name some. */
export function callers(callee: typeof entered = entered, depth = 6, kept?: RegExp): string[] {
  const frames = unlessThrown(() => framesBelow(callee, depth)) ?? [];
  const files: string[] = [];
  for (let at = 0; at < frames.length; at++) {
    const name = frames[at]?.getFileName?.();
    if (!name || (name.startsWith('node:') && !kept?.test(name)) || GO_BETWEENS.test(name)) continue;
    files[files.length] = (name.startsWith('file:') && unlessThrown(() => fileURLToPath(name))) || name;
  }
  return files;
}

/** A frame of ours is not enough, since it may only pass on a test's call. */
export function isOwnCall([nearest]: string[]): boolean {
  return isOwnWork() && nearest !== undefined && isOwnFile(nearest);
}
