// A test that is declared to a runner whose tests are not collected here would pass unseen, or never run.
import { join } from 'node:path';
import { builtinRunner } from '../adapters/config.ts';
import { programName, testCommands } from '../adapters/kit/config/scripts.ts';
import { onHarnessStart } from '../adapters/node-test/runtime/internals.ts';
import { UsageError } from '../core/model/usage-error.ts';
import { callSite } from '../core/util/call-site.ts';
import { statOf } from '../core/util/files.ts';
import { quoteWord } from '../core/util/shell-words.ts';
import type { FileSession } from '../runtime/engine/file-session.ts';
import { fileRegistry } from '../runtime/loader/registry/registry.ts';
import type { Interceptor, ModuleRequest } from '../runtime/loader/resolve/interception.ts';
import { providedPath } from '../runtime/loader/resolve/provided.ts';

interface ForeignRunner {
  remedy(file: string): string;
  /** Merely loading it ends the process or throws, so it is never loaded. */
  refusesToLoad?: true;
}

const prints = (command: string): ForeignRunner => ({
  remedy: (file) =>
    `Run it as a program that prints TAP: npx tapframe --exec ${quoteWord(command)} ${quoteWord(file)}`,
});
const hasAdapter = (name: string): ForeignRunner => ({
  remedy: (file) =>
    `Keep the tests of one file to one runner, and name that: npx tapframe --framework ${name} ${quoteWord(file)}`,
});
const runsAlone = (command: string): ForeignRunner => ({
  remedy: (file) =>
    `Run it with: ${command} ${quoteWord(file)}\nList it under "exclude" in the configuration.`,
});

const RUNNERS = new Map<string, ForeignRunner>([
  ['vitest', hasAdapter('vitest')],
  ['mocha', hasAdapter('mocha')],
  ['@jest/globals', { ...hasAdapter('jest'), refusesToLoad: true }],
  ['tape', prints('node')],
  ['tape-promise/tape', prints('node')],
  ['blue-tape', prints('node')],
  ['zora', prints('node')],
  ['brittle', prints('node')],
  ['tap', { ...prints('node'), refusesToLoad: true }],
  ['ava', { ...prints('npx ava --tap'), refusesToLoad: true }],
  ['qunit', prints('npx qunit')],
  ['uvu', runsAlone('node')],
  ['@playwright/test', runsAlone('npx playwright test')],
  ['@japa/runner', runsAlone('node bin/test.js --files')],
  ['bun:test', { ...runsAlone('bun test'), refusesToLoad: true }],
]);

const DECLARES =
  /^(default|test|it|specify|describe|context|suite|module|only|skip|todo|solo|(before|after)(All|Each)?)$/;
const MOST_NAMED = 20;

/** Takes whatever the declaring code goes on to do with a result, such as `suite('a').run()`. */
const INERT: unknown = new Proxy(() => {}, {
  get: (_, key) => (key === 'then' || typeof key === 'symbol' ? undefined : INERT),
  apply: () => INERT,
});

/** For a project in which no file was found: how to run the tests of the TAP runner that its test script calls. */
export function adviceForScript(root: string): string | undefined {
  const [advice] = testCommands(root, {
    program: /^(tape|tap|ava)$/,
    parse({ words }, at) {
      const name = programName(words[at] as string);
      const files = words
        .slice(at + 1)
        .find(
          (word, index, all) =>
            /[*/]|\.[cm]?[jt]s$/.test(word) &&
            !/^-/.test(word) &&
            !/^(-r|--require)$/.test(all[index - 1] ?? ''),
        );
      const usual = statOf(join(root, 'test.js')) ? 'test.js' : 'test/*.js';
      return `The test script runs ${name}, whose tests cannot run here.\n${RUNNERS.get(name)?.remedy(files ?? usual)}`;
    },
  }).commands;
  return advice;
}

/** A module of Node's can also be had without `import` or `require`. Call it once, before any test file. */
export function guardBuiltinModules(): void {
  onHarnessStart(builtinRunner.harnessStarts);
  const original = process.getBuiltinModule;
  process.getBuiltinModule = function getBuiltinModule(id: string) {
    return id === builtinRunner.specifier ? builtinRunner.exports() : original(id);
  } as typeof original;
}

/** Undoes the mocks that a file has made with Node's own runner. */
export function restoreBuiltinMocks(): void {
  builtinRunner.end();
}

/** Makes each such declaration a red case. The runners' other exports, such as matchers and mocks, still work. */
export function guardForeignRunners(session: FileSession): Interceptor {
  const guarded = new Map<string, unknown>();
  let reported = 0;
  builtinRunner.begin(session);

  const report = (specifier: string, runner: ForeignRunner, title: unknown, callee: () => unknown): void => {
    session.red = true;
    if (++reported > MOST_NAMED || session.ended) return;
    const what = typeof title === 'string' ? `"${title}"` : 'A test or hook';
    const message = `${what} is declared to ${specifier}, and did not run.\n${runner.remedy(session.file)}`;
    const problems = [{ kind: 'error' as const, message, location: callSite(callee) }];
    session.send({ type: 'fault', fault: { cause: 'load', name: `(${specifier})`, problems } });
  };

  const guard = (value: unknown, specifier: string, runner: ForeignRunner, isDeclarer: boolean): unknown => {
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
    const runner = RUNNERS.get(specifier);
    if (!runner || providedPath(specifier)) return undefined;
    if (runner.refusesToLoad) return { exports: () => refuse(specifier, runner, session.file) };
    const path = request.resolve()?.path;
    if (path === undefined) return undefined;
    return {
      exports() {
        // Mocha's export is a class, which programs make runners of their own with.
        if (!guarded.has(path))
          guarded.set(path, guard(load(request, path), specifier, runner, specifier !== 'mocha'));
        return guarded.get(path);
      },
    };
  };
}

function load({ importer }: ModuleRequest, path: string): unknown {
  return fileRegistry.requireTarget(fileRegistry.moduleAt(importer), path);
}

function refuse(specifier: string, runner: ForeignRunner, file: string): never {
  throw new UsageError(
    `${file} is written for ${specifier}, whose tests cannot run here.\n${runner.remedy(file)}`,
  );
}
