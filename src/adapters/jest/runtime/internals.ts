// Jest's packages in a worker, and all that this adapter takes from their private parts. `check` tries those out.
import { join } from 'node:path';
import type { JestEnvironment } from '@jest/environment';
import type { Circus, Global } from '@jest/types';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { requireFrom, unknownInternals } from '../../kit/installation.ts';
import { persistently, requirePersistent } from '../../kit/runtime/modules.ts';
import type { JestData, JestInstallation, JestPackages, ProjectConfig } from '../data.ts';

/** How jest-runtime wraps a module: version 29 in the text of a script, and 30 in a function's parameters. */
export const MODULE_WRAPPER = {
  text: '({"Object.<anonymous>":function(',
  parameters: 'module,exports,require,__dirname,__filename',
};
/** The packages whose requests are intercepted: for `node:vm`, for a context, and for a transformer. */
export const REQUESTERS = {
  scripts: 'jest-runtime',
  contexts: 'jest-environment-node',
  transformers: 'jest-util',
};

/** The symbols under which the `jest` object leaves its settings on the environment's global object. */
const SETTINGS = {
  timeout: Symbol.for('TEST_TIMEOUT_SYMBOL'),
  retries: Symbol.for('RETRY_TIMES'),
  waitBeforeRetry: Symbol.for('WAIT_BEFORE_RETRY'),
};
const RETRY_SUITE = Symbol.for('RETRY_TIMES_SETTER');
/**
 * By major version, the promise turns that jest-circus's events take between two steps, less the engine's own.
 * Suites rely on a hook's short promise chains ending within them. A test compares them with Jest's.
 */
const TURNS_BETWEEN_STEPS: Record<number, number> = { 29: 12, 30: 16 };
/** The matchers require these, and they keep nothing of a test file. So they load once, outside its context. */
const CONTEXT_FREE =
  /^(@jest\/snapshot-utils|chalk|graceful-fs|jest-message-util|jest-util|natural-compare|semver|synckit)$/;
/** How Jest itself marks a path that is to be loaded outside. */
const OUTSIDE = 'jest-main://';

export type Runtime = InstanceType<JestPackages['jest-runtime']['default']>;
export type Resolver = InstanceType<JestPackages['jest-resolve']['default']>;
type JestGlobal = Global.Global;

export class JestInternals {
  readonly turnsBetweenSteps: number;
  readonly #installation: JestInstallation;
  readonly #folders: Record<'core' | 'runner' | 'circus', string>;
  readonly #loaded = new Map<string, unknown>();
  #isChecked = false;

  constructor({ installation, circus }: JestData) {
    this.#installation = installation;
    this.#folders = { ...installation, circus };
    this.turnsBetweenSteps = TURNS_BETWEEN_STEPS[installation.major] as number;
  }

  /** Loads a package or a path, once for the worker. `dependent` is the part of Jest that depends on it. */
  load<Name extends keyof JestPackages>(name: Name, dependent?: 'runner' | 'circus'): JestPackages[Name];
  load(path: string): unknown;
  load(name: string, dependent: 'core' | 'runner' | 'circus' = 'core'): unknown {
    return this.#once(name, () => requirePersistent(name, join(this.#folders[dependent], 'package.json')));
  }

  /** Loads a package inside a test file's context, as jest-circus does its matchers. */
  loadInside<Name extends keyof JestPackages>(runtime: Runtime, name: Name): JestPackages[Name] {
    return runtime.requireInternalModule(this.#pathInside(name));
  }

  pathOf(name: keyof JestPackages): string {
    return persistently(() => requireFrom(this.#folders.core).resolve(name));
  }

  #pathInside(name: string): string {
    return this.#once(`path of ${name}`, () =>
      persistently(() => requireFrom(this.#folders.circus).resolve(name)),
    );
  }

  /** The path of the environment that a file's docblock names. */
  resolveEnvironment(testEnvironment: string, config: ProjectConfig): string {
    const { resolveTestEnvironment } = this.load('jest-resolve');
    const requireResolveFunction = requireFrom(this.#folders.runner).resolve;
    return persistently(() => resolveTestEnvironment({ ...config, testEnvironment, requireResolveFunction }));
  }

  /** A resolver that shares all its caches with `resolver`, except that of the modules' ids. */
  withOwnModuleIds(resolver: Resolver): Resolver {
    this.#expect(
      Reflect.get(resolver, '_moduleIDCache') instanceof Map,
      "its resolver's cache of module ids",
    );
    return Object.assign(Object.create(resolver), { _moduleIDCache: new Map() });
  }

  createRuntime(...args: ConstructorParameters<JestPackages['jest-runtime']['default']>): Runtime {
    const runtime = new (this.load('jest-runtime').default)(...args);
    const requireInside = runtime.requireInternalModule.bind(runtime);
    runtime.requireInternalModule = <Exports>(importer: string, name = ''): Exports =>
      CONTEXT_FREE.test(name) || name.startsWith(OUTSIDE)
        ? (this.#once(`${importer}\0${name}`, () => loadOutside(importer, name)) as Exports)
        : requireInside(importer, name || undefined);
    return runtime;
  }

  /** Throws unless Jest works as this file says. `wasWrapped` is whether the matchers loaded through our stand-in for `node:vm`. */
  check(runtime: Runtime, global: JestGlobal, wasWrapped: boolean): void {
    if (this.#isChecked) return;
    this.#expect(wasWrapped, 'the wrapper of its modules');
    const { jest } = runtime.requireModuleOrMock<typeof import('@jest/globals')>(
      this.#pathInside('@jest/expect'),
      '@jest/globals',
    );
    const before = Object.values(SETTINGS).map((key): [symbol, unknown] => [key, Reflect.get(global, key)]);
    jest.setTimeout(1).retryTimes(2, { waitBeforeRetry: 3 });
    const { timeout, retries, waitBeforeRetry } = settingsOf(global);
    for (const [key, value] of before) Reflect.set(global, key, value);
    this.#expect(timeout === 1, 'the value of jest.setTimeout()');
    this.#expect(
      retries === 2 && (waitBeforeRetry === 3 || this.#installation.major < 30),
      'the values of jest.retryTimes()',
    );
    const retryTimes = String(jest.retryTimes);
    let retriesSuite = !retryTimes.includes('entireDescribe');
    onSuiteRetries(global, () => (retriesSuite = true));
    if (!retriesSuite) jest.retryTimes(1, { entireDescribe: true });
    this.#expect(retriesSuite, 'the retries of a suite');
    this.#isChecked = true;
  }

  #expect(holds: boolean, part: string): void {
    if (!holds) throw unknownInternals(`Jest ${this.#installation.version}`, part);
  }

  #once<Value>(key: string, create: () => Value): Value {
    return getOrCreate(this.#loaded, key, create) as Value;
  }
}

/** What `jest.setTimeout` and `jest.retryTimes` were given. NaN for what they were not. */
export function settingsOf(global: JestGlobal): Record<keyof typeof SETTINGS, number> {
  const read = (key: symbol): number => Number(Reflect.get(global, key));
  return {
    timeout: read(SETTINGS.timeout),
    retries: read(SETTINGS.retries),
    waitBeforeRetry: read(SETTINGS.waitBeforeRetry),
  };
}

/** Hears of `jest.retryTimes()` with `entireDescribe`. */
export function onSuiteRetries(global: JestGlobal, listener: (retries: number) => void): void {
  Reflect.set(global, RETRY_SUITE, ({ numRetries }: { numRetries: unknown }) => listener(Number(numRetries)));
}

export type CircusEvent = { name: Circus.Event['name']; test?: object } & Record<string, unknown>;

/** Gives jest-circus's events to an environment that asks for them, with the part of its state that those read. */
export function circusDispatcher(
  environment: JestEnvironment,
  rootDescribeBlock: object,
  unhandledErrors: unknown[],
): ((event: CircusEvent) => unknown) | undefined {
  if (!environment.handleTestEvent) return undefined;
  const state = { rootDescribeBlock, currentlyRunningTest: null as unknown, unhandledErrors };
  return (event) => {
    if (event.name === 'test_start') state.currentlyRunningTest = event.test;
    if (event.name === 'test_done') state.currentlyRunningTest = null;
    return environment.handleTestEvent?.(event as never, state as never);
  };
}

function loadOutside(importer: string, name: string): unknown {
  const specifier = name.startsWith(OUTSIDE) ? decodeURIComponent(name.slice(OUTSIDE.length)) : name;
  const load = (): unknown => requirePersistent(specifier, importer);
  return /[\\/]@babel[\\/](core|generator|traverse|types)[\\/]/.test(specifier)
    ? lazyFunctions(load)
    : load();
}

/** jest-snapshot takes Babel's functions as it loads, and calls them only to write an inline snapshot. */
function lazyFunctions(load: () => unknown): unknown {
  return new Proxy(() => {}, {
    get: (_, key) => lazyFunctions(() => Reflect.get(load() as object, key)),
    apply: (_, self, args) => persistently(() => Reflect.apply(load() as () => unknown, self, args)),
  });
}
