// What `vi.mock` and its relatives call. vitest's plugin has hoisted them, and its own code makes automocks.
import { AsyncLocalStorage } from 'node:async_hooks';
import { readdirSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, join } from 'node:path';
import { noteInputs } from '../../../core/inputs/recording.ts';
import { statOf } from '../../../core/util/files.ts';
import type { Namespace } from '../../kit/runtime/modules.ts';
import { fileOf, type Target } from '../protocol.ts';
import { type Mocks, type ModuleNode, type ModuleRunner, notFound, unresolvedId } from './module-runner.ts';

type Factory = () => unknown;
type MockKind = 'automock' | 'autospy';

interface Mock {
  specifier: string;
  target: Target;
  how: Factory | MockKind | Target;
  exports?: Promise<Namespace>;
  /** An automock's exports, which a cycle of imports gets before they are filled. */
  unfilled?: Namespace;
}

/** The mocks whose factories the running code belongs to. Inside a factory, its own module is the real one. */
let activeMockFactories: AsyncLocalStorage<Mock[]> | undefined;

export class Mocker implements Mocks {
  readonly #runner: ModuleRunner;
  readonly #automock: (object: unknown, into: unknown, kind: MockKind) => unknown;
  readonly #mocks = new Map<string, Mock>();
  #queue: Promise<void> | undefined;

  constructor(runner: ModuleRunner, automock: (object: unknown, into: unknown, kind: MockKind) => unknown) {
    this.#runner = runner;
    this.#automock = automock;
  }

  queueMock(specifier: string, importer: string, given?: Factory | { spy?: boolean }): void {
    this.#enqueue(specifier, importer, (target) => {
      const how =
        typeof given === 'function'
          ? given
          : given?.spy
            ? 'autospy'
            : (this.#inMocksFolder(target, specifier) ?? 'automock');
      this.#mocks.set(target.id, { specifier, target, how });
    });
  }

  queueUnmock(specifier: string, importer: string): void {
    this.#enqueue(specifier, importer, ({ id }) => this.#mocks.delete(id));
  }

  async importActual(specifier: string, importer: string): Promise<Namespace> {
    const target = await this.#runner.resolve(specifier, importer);
    if (!target) throw notFound(specifier, importer);
    return this.#runner.actual(
      target,
      this.#runner.modules.get(`mock:${activeMockFactories?.getStore()?.at(-1)?.target.id}`) ??
        this.#runner.modules.get(importer),
    );
  }

  async importMock(specifier: string, importer: string): Promise<Namespace> {
    await this.settle();
    const target = await this.#targetOf(specifier, importer);
    const mock = this.#mocks.get(target.id) ?? {
      specifier,
      target,
      how: this.#inMocksFolder(target, specifier) ?? 'automock',
    };
    return this.#exportsOf(mock, undefined);
  }

  /** Versions differ in whether they give an object to fill. */
  mockObject(object: unknown, second?: unknown, third?: MockKind): unknown {
    return typeof second === 'string'
      ? this.#automock(object, undefined, second as MockKind)
      : this.#automock(object, second, third ?? 'automock');
  }

  getMockContext(): { callstack: null } {
    return { callstack: null };
  }

  settle(): Promise<void> | undefined {
    return this.#queue;
  }

  exportsFor(target: Target, importer: ModuleNode | undefined): Promise<Namespace> | undefined {
    const mock = this.#mocks.get(target.id);
    if (!mock) return undefined;
    const node = this.#runner.modules.get(`mock:${target.id}`);
    const isOwnImport = typeof mock.how === 'object' && importer?.id === mock.how.id;
    if (isOwnImport) return undefined;
    if (!node?.evaluated && activeMockFactories?.getStore()?.includes(mock))
      return mock.unfilled && Promise.resolve(mock.unfilled);
    return this.#exportsOf(mock, importer);
  }

  #exportsOf(mock: Mock, importer: ModuleNode | undefined): Promise<Namespace> {
    const { how, target } = mock;
    const runner = this.#runner;
    // A file of __mocks__ is a module like any other, which `resetModules` drops.
    if (typeof how === 'object') return runner.actual(how, importer);
    const id = `mock:${target.id}`;
    if (mock.exports) {
      if (importer) runner.modules.get(id)?.importers.add(importer);
      return mock.exports;
    }
    const node: ModuleNode = { id, importers: new Set(importer && [importer]) };
    runner.modules.set(id, node);
    activeMockFactories ??= new AsyncLocalStorage();
    mock.exports = activeMockFactories.run([...(activeMockFactories.getStore() ?? []), mock], async () => {
      try {
        if (typeof how === 'function') return await fromFactory(how, mock.specifier);
        const exports = Object.defineProperty(Object.create(null), Symbol.toStringTag, {
          value: 'Module',
          configurable: true,
          writable: true,
        });
        mock.unfilled = exports;
        this.#automock(await runner.actual(target, node), exports, how);
        return exports;
      } finally {
        node.evaluated = true;
      }
    });
    node.promise = mock.exports;
    return mock.exports;
  }

  async #targetOf(specifier: string, importer: string): Promise<Target> {
    const target = await this.#runner.resolve(specifier, importer).catch(() => null);
    return target ?? { id: unresolvedId(specifier, importer) };
  }

  #enqueue(specifier: string, importer: string, apply: (target: Target) => unknown): void {
    const earlier = this.#queue;
    this.#queue = (async () => {
      await earlier;
      apply(await this.#targetOf(specifier, importer));
    })();
  }

  /** Beside a file of the project, and in the root for a package or one of Node's modules. */
  #inMocksFolder({ id }: Target, specifier: string): Target | undefined {
    const file = fileOf(id);
    if (isAbsolute(file) && !file.includes('/node_modules/')) {
      const path = join(dirname(file), '__mocks__', basename(file));
      noteInputs([`entry ${path}`]);
      return statOf(path) && { id: path };
    }
    const wanted = join(this.#runner.options.root, '__mocks__', specifier.replace(/^node:/, ''));
    noteInputs([`alike ${wanted}`]);
    const find = (folder: string, name: string): string | undefined => {
      const names = statOf(folder)?.isDirectory() ? readdirSync(folder) : [];
      const match = names.find(
        (each) => basename(each, extname(each)) === name && statOf(join(folder, each))?.isFile(),
      );
      return match && join(folder, match);
    };
    const path = find(dirname(wanted), basename(wanted)) ?? find(wanted, 'index');
    return path === undefined ? undefined : { id: path };
  }
}

async function fromFactory(factory: Factory, specifier: string): Promise<Namespace> {
  let exports: Namespace;
  try {
    exports = (await factory()) as Namespace;
  } catch (cause) {
    throw new Error(
      `[vitest] There was an error when mocking a module: the factory for "${specifier}" threw.\n` +
        'vi.mock is moved to the top of the file, so make the variables that it uses with vi.hoisted.',
      { cause },
    );
  }
  if (typeof exports !== 'object' || exports === null || Array.isArray(exports)) {
    throw new TypeError(
      `[vitest] vi.mock("${specifier}", factory?: () => unknown) is not returning an object.\nReturn the exports, as in { default: value }.`,
    );
  }
  return new Proxy(exports, {
    get(_, name) {
      if (name in exports || typeof name === 'symbol' || name === 'then' || name === '__esModule')
        return Reflect.get(exports, name);
      throw new Error(
        `[vitest] No "${name}" export is defined on the "${specifier}" mock.\n` +
          'Return it from the factory, or spread what importOriginal gives into the result.',
      );
    },
  });
}
