// A file's environment is vitest's own, or the project's. Only the DOM package stays loaded between files.
import { resolve } from 'node:path';
import type { Environment } from 'vitest/runtime';
import { UsageError } from '../../../core/model/errors.ts';
import { matcher } from '../../../core/util/globs.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import type { AdapterHost } from '../../kit/runtime/adapter.ts';
import { commonClasses, type Interceptor, loadDomPackage } from '../../kit/runtime/modules.ts';
import { environmentNamedIn } from '../protocol.ts';
import type { Config, Internals } from './internals.ts';
import type { ModuleRunner } from './module-runner.ts';

type Window = { close(): unknown; happyDOM?: Window };
type DomLibrary = { JSDOM: new () => { window: Window }; GlobalWindow: new () => Window };

export function chooseEnvironment(
  path: string,
  source: string,
  config: Config,
): { name: string; options: object } {
  const byGlob = config.environmentMatchGlobs?.find(([glob]) => matcher([glob], config.root)(path));
  const name = environmentNamedIn(source) ?? byGlob?.[1] ?? config.environment ?? 'node';
  const given = /@(?:vitest|jest)-environment-options\s+(.+)/.exec(source)?.[1]?.replace(/\*\/\s*$/, '');
  if (!given) return { name, options: config.environmentOptions ?? {} };
  try {
    return { name, options: { [name === 'happy-dom' ? 'happyDOM' : name]: JSON.parse(given) } };
  } catch {
    throw new UsageError(
      `@vitest-environment-options is followed by ${given.trim()}\nWrite JSON there, on one line.`,
    );
  }
}

export async function loadEnvironment(
  name: string,
  internals: Internals,
  modules: ModuleRunner,
): Promise<Environment> {
  if (name === 'node')
    return { name, viteEnvironment: 'ssr', transformMode: 'ssr', setup: () => ({ teardown() {} }) };
  const { environments } = internals;
  if (Object.hasOwn(environments, name)) return environments[name] as Environment;
  const specifier = /^[./]/.test(name) ? resolve(modules.options.root, name) : `vitest-environment-${name}`;
  const environment = (await modules.import(specifier)).default as Environment | undefined;
  if (typeof environment?.setup === 'function') return environment;
  throw new UsageError(
    `The environment "${name}" has no setup function.\nGive ${specifier} a default export with one.`,
  );
}

/** Answers vitest's import of a DOM package with the worker's copy. */
export function domPackages(host: AdapterHost, vitestFolder: string, root: string): Interceptor {
  const libraries = new Map<string, unknown>();
  const load = (name: string): unknown => {
    const library = loadDomPackage(name, [name], [vitestFolder, root]) as DomLibrary;
    const create = (): Window => (name === 'jsdom' ? new library.JSDOM().window : new library.GlobalWindow());
    const windows = [create(), create()] as const;
    host.watchAllBuiltIns(commonClasses(...windows));
    for (const window of windows) void (window.happyDOM ?? window).close();
    return library;
  };
  return ({ specifier, importer }) =>
    (specifier === 'jsdom' || specifier === 'happy-dom') && importer.startsWith(vitestFolder)
      ? { exports: () => getOrCreate(libraries, specifier, () => load(specifier)) }
      : undefined;
}
