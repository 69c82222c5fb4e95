// The project's own vitest. The loader compiles it once for a worker, and evaluates it anew for each file, so
// that no matcher, serializer or spy outlives the file that added it.
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../../../core/model/usage-error.ts';
import { readBytes } from '../../../core/unpatched/builtins.ts';
import { usePrecompiler } from '../../../runtime/loader/compile/scripts.ts';
import { fileRegistry } from '../../../runtime/loader/registry/registry.ts';
import { resolveAsNode } from '../../../runtime/loader/resolve/resolve.ts';
import type { Installation, Untyped } from '../protocol.ts';

const NEEDED = ['startTests', 'runSuite', 'runTest', 'withTimeout', 'getHooks'];

/**
 * vitest exports only the means to run a whole file. Our engine has to start each test itself, to select it,
 * watch its deadline and go on after a crash, so these lines are added to the module that runs tests.
 */
const OPENING = `
export const tapframe = { startTests, runSuite, runTest, getHooks, onStep: undefined };
withTimeout = ((timed) => (action, timeout, ...rest) => {
  const step = timed(action, timeout, ...rest);
  return function (...args) { tapframe.onStep?.(timeout); return step.apply(this, args); };
})(withTimeout);`;

export interface TaskRunner {
  startTests(files: object[], runner: Untyped): Promise<unknown>;
  runSuite(suite: Untyped, runner: Untyped): Promise<void>;
  runTest(test: Untyped, runner: Untyped): Promise<void>;
  getHooks(suite: Untyped): Record<string, unknown[]>;
  /** Hears of each hook and test body that starts, with its timeout. */
  onStep: ((timeout: number) => void) | undefined;
}

export class Internals {
  readonly #vitest: Installation;
  readonly #chunks: string[];
  readonly #tasksFile: string;

  constructor(vitest: Installation) {
    this.#vitest = vitest;
    this.#chunks = scriptsIn(join(vitest.folder, 'dist/chunks'));
    const candidates =
      vitest.major >= 5 ? this.#chunksNamed('run') : scriptsIn(dirname(this.#pathOf('@vitest/runner')));
    const tasksFile = candidates.find((path) => {
      const source = readBytes(path);
      return NEEDED.every((name) => source.includes(`function ${name}(`));
    });
    if (!tasksFile) throw this.#unknownBuild('the functions that run a test');
    this.#tasksFile = tasksFile;
    usePrecompiler({
      handles: (path) => path === tasksFile,
      compile: (_, source) => ({ code: source + OPENING, format: 'module' }),
    });
  }

  get tasks(): TaskRunner {
    return this.#load(this.#tasksFile).tapframe;
  }

  get api(): Untyped {
    return this.#load(this.#pathOf('vitest'));
  }

  get TestRunner(): Untyped {
    return this.api.TestRunner ?? this.#load(this.#pathOf('vitest/runners')).VitestTestRunner;
  }

  get environments(): Record<string, Untyped> {
    return this.#entry('environments').builtinEnvironments;
  }

  get SnapshotEnvironment(): Untyped {
    return this.#entry('snapshot').VitestSnapshotEnvironment;
  }

  /** One of the functions with which vitest prepares a worker. Its bundle exports them under short names. */
  setUp(name: 'setupCommonEnv' | 'loadDiffConfig' | 'loadSnapshotSerializers'): Untyped {
    const exported = this.#chunksNamed('setup-common').flatMap((path) =>
      Object.values<Untyped>(this.#load(path)),
    );
    const found = exported.find((each) => each?.name === name);
    if (!found) throw this.#unknownBuild(name);
    return found;
  }

  automock(object: unknown, into: unknown, type: string): unknown {
    const { spyOn, createMockInstance } = this.#load(join(this.#vitest.folder, 'dist/spy.js'));
    const options = {
      globalConstructors: { Object, Function, RegExp, Array, Map },
      spyOn,
      createMockInstance,
      type,
    };
    return this.#load(this.#pathOf('@vitest/mocker')).mockObject(options, object, into);
  }

  #entry(name: string): Untyped {
    return this.#load(
      join(this.#vitest.folder, 'dist', `${this.#vitest.major >= 5 ? 'runtime' : name}.js`),
      true,
    );
  }

  #chunksNamed(name: string): string[] {
    return this.#chunks.filter((path) =>
      path.startsWith(join(this.#vitest.folder, 'dist/chunks', `${name}.`)),
    );
  }

  #pathOf(specifier: string): string {
    const path = resolveAsNode(specifier, join(this.#vitest.folder, 'package.json'), 'import');
    if (typeof path !== 'string') throw this.#unknownBuild(specifier);
    return path;
  }

  /** `quietly`: vitest 4.1 prints that it has moved what earlier versions have only there. */
  #load(path: string, quietly = false): Untyped {
    const { emitWarning } = process;
    const { warn } = console;
    if (quietly) process.emitWarning = console.warn = () => {};
    try {
      return fileRegistry.requireTarget(
        fileRegistry.moduleAt(join(this.#vitest.folder, 'package.json')),
        path,
      );
    } finally {
      if (quietly) [process.emitWarning, console.warn] = [emitWarning, warn];
    }
  }

  #unknownBuild(part: string): Error {
    return new UsageError(
      `vitest ${this.#vitest.version} does not have ${part} where tapframe expects it.\n` +
        'Update tapframe, or run these tests with: npx vitest run',
    );
  }
}

function scriptsIn(folder: string): string[] {
  return readdirSync(folder).flatMap((name) => (name.endsWith('.js') ? join(folder, name) : []));
}
