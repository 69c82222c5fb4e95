// What a worker keeps of Jest's work from one file to the next: resolutions, and the texts of packages.
import { join, resolve } from 'node:path';
import { type InputKey, importKeys, moduleKeys, stemOf } from '../../../core/inputs/keys.ts';
import { LOADS_ADDON } from '../../../core/inputs/observe.ts';
import { type InputRecorder, noteInputs, recordedBy, recorder } from '../../../core/inputs/recording.ts';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import { ancestorsOf, NODE_MODULES } from '../../../core/util/paths.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { isBare } from '../../kit/runtime/modules.ts';
import type { ProjectConfig } from '../data.ts';
import type { Resolver } from './internals.ts';

/** The methods that take an importer and a specifier, and give a path. */
const RESOLVING = ['resolveModule', 'resolveStubModuleName', 'getMockModule'].flatMap((name) => [
  name,
  `${name}Async`,
]);

/** Jest caches a module's id also when that came from one file's virtual mock, so a file with such mocks uses `own`. */
export function resolverForFile(shared: Resolver, own: Resolver, inputs: ResolverInputs): Resolver {
  const resolver = Object.create(shared);
  for (const method of ['getModuleID', 'getModuleIDAsync'] as const) {
    resolver[method] = (...args: Parameters<Resolver['getModuleIDAsync']>): unknown =>
      inputs.resolving(() => (args[0].size > 0 ? own : shared)[method](...args));
  }
  for (const method of recorder() ? RESOLVING : []) {
    resolver[method] = (from: string, name: string, options: unknown): unknown => {
      const note = (found: unknown): unknown => {
        if (found || method.startsWith('resolveModule'))
          inputs.note(name, from, typeof found === 'string' ? found : undefined);
        return found;
      };
      const miss = (error: unknown): never => {
        inputs.note(name, from, undefined);
        throw error;
      };
      try {
        const found = inputs.resolving(() => Reflect.get(shared, method).call(shared, from, name, options));
        return found instanceof Promise ? found.then(note, miss) : note(found);
      } catch (error) {
        return miss(error);
      }
    };
  }
  return resolver;
}

/** What decides where Jest's resolver leads, which itself remembers its answers from file to file. */
export class ResolverInputs {
  readonly #config: ProjectConfig;
  readonly #known = new Map<string, InputKey[]>();

  constructor(config: ProjectConfig) {
    this.#config = config;
  }

  /** Only what the project's own resolver reads is observed. */
  resolving<Result>(action: () => Result): Result {
    const outer = recorder();
    if (!outer) return action();
    const lasting: InputRecorder = {
      note: (key) => outer.note(key, true),
      include() {},
      sees: (key, caller = '') =>
        void (
          this.#config.resolver &&
          packageNameOf(caller) !== 'jest-resolve' &&
          outer.note(key.replace(/^size/, 'entry') as InputKey, true)
        ),
    };
    return recordedBy(lasting, action);
  }

  note(name: string, from: string, target: string | undefined): void {
    noteInputs(
      getOrCreate(this.#known, `${from}\0${name}\0${target}`, () => this.#keysOf(name, from, target)),
    );
  }

  #keysOf(name: string, from: string, target: string | undefined): InputKey[] {
    if (target?.endsWith('.node')) return [`unobserved ${LOADS_ADDON}`];
    const {
      moduleNameMapper,
      modulePaths = [],
      moduleDirectories,
      moduleFileExtensions,
      haste,
    } = this.#config;
    const folder = join(from, '..');
    const mapped = moduleNameMapper.flatMap(([pattern, paths]) => {
      const match = new RegExp(pattern).exec(name);
      return match ? [paths].flat().map((path) => path.replace(/\$(\d+)/g, (_, at) => match[at] ?? '')) : [];
    });
    const folders = [
      ...modulePaths,
      ...moduleDirectories
        .filter((each) => each !== 'node_modules')
        .flatMap((each) => ancestorsOf(folder).map((above) => resolve(above, each))),
    ];
    const candidates = [name, ...mapped].flatMap((each) =>
      isBare(each)
        ? folders.map((base) => join(base, each))
        : each === name && target?.includes(NODE_MODULES)
          ? []
          : resolve(folder, each),
    );
    // As in `store.web.js`.
    const platforms = [
      ...moduleFileExtensions.filter((each) => each.includes('.')).map(stemOf),
      ...(haste.platforms ?? []),
    ];
    const variants = candidates.flatMap((path) =>
      platforms.flatMap((each) => [`${path}.${each}`, join(path, `index.${each}`)]),
    );
    return [
      ...importKeys(name, from, target, [...candidates, ...variants]),
      ...mapped.filter(isBare).flatMap((each) => importKeys(each, from, target)),
    ];
  }
}

/** The texts that a runtime has read. Tests may rewrite the project's files, so only those of packages stay. */
export class SourceTexts extends Map<string, string> {
  override clear(): void {
    for (const path of this.#ofProject) this.delete(path);
    this.#ofProject.clear();
  }

  readonly #ofProject = new Set<string>();

  /** Jest asks here first for every module that it loads. */
  override get(path: string): string | undefined {
    if (recorder()) noteInputs(moduleKeys(path));
    return super.get(path);
  }

  override set(path: string, text: string): this {
    if (packageNameOf(path) === undefined) this.#ofProject.add(path);
    return super.set(path, text);
  }
}
