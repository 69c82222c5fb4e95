// Tells the current recorder which variables are read.
import { isOwnFile, packageNameOf } from '../util/file-kinds.ts';
import { loadPackage } from '../util/load-package.ts';
import { around, callers } from './callers.ts';
import type { InputKey } from './keys.ts';
import { recorder } from './recording.ts';

/** These go through all the variables only to find those with a prefix. */
const PREFIXES: Record<string, string | undefined> = { debug: 'DEBUG_', obug: 'DEBUG_' };
/** These copy all the variables for their own use. Each adapter notes what is then taken from the copy. */
const COPIERS = /^(vite|jest-util)$/;
const RUNNER = /^(vite(st|-node)?|@vitest\/.*|jest(-.*)?|@jest\/.*|std-env|ci-info)$/;
/** They describe a CI job or a shell. A runner reads them for its own reports, or only to tell that it is in CI. */
const OF_THE_JOB =
  /^((GITHUB(?!_ACTIONS$)|CI|BUILD(KITE)?|CIRCLE|DRONE|TRAVIS|BITBUCKET|SYSTEM_PULLREQUEST)_|.*_(BUILD|JOB)_(ID|ARN)$|(RUN_ID|TASK_ID|NODE|CHANGE_ID|ghprbPullId|PATH|EDITOR|TERM_PROGRAM|DEBUG|npm_config_user_agent)$)/;
const WHOLE_STACK = 30;

const { defineProperty, deleteProperty, get, getOwnPropertyDescriptor, getPrototypeOf, has, ownKeys, set } =
  Reflect;
const observed = new WeakMap<object, object>();

const keys: Record<string, InputKey> = Object.create(null);

/** A variable may be read in a hot loop, where a new text would have to be hashed each time. */
function keyOf(name: string): InputKey {
  keys[name] ??= `variable ${name}`;
  return keys[name];
}

/** The packages on the way to a trap, nearest first. The project's files count as one without a name. */
function packagesCalling(trap: unknown): string[] {
  return callers(trap as () => void, WHOLE_STACK).flatMap((file) =>
    isOwnFile(file) ? [] : (packageNameOf(file) ?? ''),
  );
}

function isRunnerAlone(packages: string[]): boolean {
  // A test may import ci-info too.
  return packages.every((name) => RUNNER.test(name)) && packages.at(-1) !== 'ci-info';
}

/** Gives what is to stand in the place of `variables`. */
export function observedVariables<Variables extends object>(
  variables: Variables,
  target: Variables = variables,
): Variables {
  /** After a listing of the names: those whose descriptor is yet to be asked for, and those yet to be copied. */
  let listed = new Set<string | symbol>();
  let copied: (string | symbol)[] = [];
  /** What a `for ... in` of the runner's depends on. */
  let onLoop: InputKey | undefined;
  let work: object | undefined;
  let readByWork = new Set<string>();
  const read = (name: string | symbol, trap: unknown): void => {
    const current = recorder();
    if (
      !current ||
      typeof name !== 'string' ||
      name.startsWith('TAPFRAME_') ||
      current.writes?.variables.has(name)
    )
      return;
    // Looking at the stack is slow, so it is done until the work has read the variable itself.
    if (work !== (current.writes ?? current)) [work, readByWork] = [current.writes ?? current, new Set()];
    if (!readByWork.has(name) && OF_THE_JOB.test(name) && isRunnerAlone(packagesCalling(trap))) return;
    readByWork.add(name);
    current.sees(keyOf(name));
  };
  const write = (name: string | symbol): void => void recorder()?.writes?.variables.add(String(name));
  const handler: ProxyHandler<Variables> = {
    get(_, name) {
      if (copied[0] === name) copied.shift();
      else read(name, handler.get);
      return get(variables, name);
    },
    has(_, name) {
      read(name, handler.has);
      return has(variables, name);
    },
    getOwnPropertyDescriptor(_, name) {
      if (!listed.delete(name)) read(name, handler.getOwnPropertyDescriptor);
      return getOwnPropertyDescriptor(variables, name);
    },
    ownKeys() {
      const names = ownKeys(variables);
      const current = recorder();
      if (!current) return names;
      const packages = packagesCalling(handler.ownKeys);
      const prefix = PREFIXES[packages[0] ?? ''];
      const isRunners = isRunnerAlone(packages);
      const isCopy = isRunners || COPIERS.test(packages[0] ?? '');
      listed = new Set(names);
      copied = isCopy ? [...names] : [];
      // The user's own call of Vite's `loadEnv` may ask for any prefix.
      onLoop = isCopy && !isRunners ? 'names ' : undefined;
      if (!isCopy) current.sees(prefix ? `variables ${prefix}` : 'names ');
      return names;
    },
    // Of the ways through all the variables, only a loop asks for this. It reads those that it wants.
    getPrototypeOf() {
      if (copied.length > 0 && onLoop) recorder()?.sees(onLoop);
      copied = [];
      return getPrototypeOf(variables);
    },
    preventExtensions: () => Reflect.preventExtensions(variables),
    set(_, name, value) {
      write(name);
      return set(variables, name, value);
    },
    defineProperty(_, name, descriptor) {
      write(name);
      return defineProperty(variables, name, descriptor);
    },
    deleteProperty(_, name) {
      write(name);
      return deleteProperty(variables, name);
    },
  };
  const proxy = new Proxy(target, handler);
  observed.set(proxy, variables);
  return proxy;
}

export function observeVariables(): void {
  // V8 checks each trap's answer against the proxy's target, which for the real one takes longer than the read.
  const target = {
    [Symbol.for('nodejs.util.inspect.custom')](): object {
      return { ...this };
    },
  };
  process.env = observedVariables(process.env, target);
  around(loadPackage<object>('node:os'), 'homedir', (call) => {
    recorder()?.sees(`variable ${process.platform === 'win32' ? 'USERPROFILE' : 'HOME'}`);
    return call();
  });
  // It takes no proxy.
  around(globalThis, 'structuredClone', (call, args) => {
    if (observed.has(args[0] as object)) args[0] = { ...(args[0] as object) };
    return call();
  });
}
