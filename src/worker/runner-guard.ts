import { requireModule } from '../adapters/kit/runtime/modules.ts';
import { OTHER_RUNNERS, type OtherRunner } from '../adapters/kit/unsupported-runners.ts';
import { builtinRunner } from '../adapters/runtime.ts';
import { UsageError } from '../core/model/errors.ts';
import { callSite } from '../core/util/call-site.ts';
import { getOrCreate } from '../core/util/polyfills.ts';
import type { FileSession } from '../runtime/engine/file-session.ts';
import type { Interceptor } from '../runtime/loader/resolve/interception.ts';
import { providedPath } from '../runtime/loader/resolve/targets.ts';

const DECLARES =
  /^(default|test|it|specify|describe|context|suite|module|only|skip|todo|solo|(before|after)(All|Each)?)$/;
const MOST_NAMED = 20;

/** What a guarded declaration returns. It accepts any further call, as in `suite('a').run()`. */
const INERT: unknown = new Proxy(() => {}, {
  get: (_, key) => (key === 'then' || typeof key === 'symbol' ? undefined : INERT),
  apply: () => INERT,
});

/** A module of Node's can also be had without `import` or `require`. Call it once, before any test file. */
export function guardBuiltinModules(): void {
  builtinRunner.guardHarness();
  const original = process.getBuiltinModule;
  process.getBuiltinModule = function getBuiltinModule(id: string) {
    return id === builtinRunner.specifier ? builtinRunner.exports() : original(id);
  } as typeof original;
}

/** Makes a red case of each test that is declared to another runner. Its matchers and mocks still work. */
export function guardOtherRunners(session: FileSession): Interceptor {
  const guarded = new Map<string, unknown>();
  let reported = 0;

  const report = (specifier: string, runner: OtherRunner, title: unknown, callee: () => unknown): void => {
    if (++reported > MOST_NAMED || session.ended) return;
    const what = typeof title === 'string' ? `"${title}"` : 'A test or hook';
    const message = `${what} is declared to ${specifier}, and did not run.\n${runner.remedy(session.file)}`;
    const problems = [{ kind: 'error' as const, message, location: callSite(callee) }];
    session.fault({ cause: 'load', name: `(${specifier})`, problems });
  };

  const guard = (value: unknown, specifier: string, runner: OtherRunner, isDeclarer: boolean): unknown => {
    if (Object(value) !== value) return value;
    const apply = (_: unknown, self: unknown, args: unknown[]): unknown => {
      if (!isDeclarer) return Reflect.apply(value as () => unknown, self, args);
      report(specifier, runner, args[0], apply as () => unknown);
      return INERT;
    };
    const get = (_: unknown, key: string | symbol): unknown => {
      const member = (value as Record<string | symbol, unknown>)[key];
      const declares =
        typeof key === 'string' &&
        (DECLARES.test(key) || (isDeclarer && /^(each|for|concurrent|skipIf|runIf|extend)$/.test(key)));
      return declares ? guard(member, specifier, runner, true) : member;
    };
    // The target is a stand-in, since a proxy has to be truthful about a target's constant properties.
    return new Proxy(typeof value === 'function' ? value.bind(undefined) : {}, {
      apply,
      get,
      has: (_, key) => key in (value as object),
      ownKeys: () => Reflect.ownKeys(value as object),
      getOwnPropertyDescriptor(_, key) {
        const { enumerable } = Reflect.getOwnPropertyDescriptor(value as object, key) ?? {};
        return enumerable === undefined ? undefined : { value: get(_, key), enumerable, configurable: true };
      },
    });
  };

  return (request) => {
    const { specifier } = request;
    if (specifier === builtinRunner.specifier) return builtinRunner;
    const runner = OTHER_RUNNERS.get(specifier);
    if (!runner || providedPath(specifier)) return undefined;
    if (runner.refusesToLoad) return { exports: () => refuse(specifier, runner, session.file) };
    const path = request.resolve()?.path;
    if (path === undefined) return undefined;
    const load = (): unknown =>
      guard(requireModule(path, request.importer), specifier, runner, !runner.exportsClass);
    return { exports: () => getOrCreate(guarded, path, load) };
  };
}

function refuse(specifier: string, runner: OtherRunner, file: string): never {
  throw new UsageError(
    `${file} is written for ${specifier}, whose tests cannot run here.\n${runner.remedy(file)}`,
  );
}
