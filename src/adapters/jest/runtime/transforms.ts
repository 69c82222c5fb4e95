// Stands between Jest's runtime and its transformers: it caches, and tells the loader what runs.
import { shared } from '../../../api/frames/scope.ts';
import { fromJson, readBytes } from '../../../core/unpatched/builtins.ts';
import { isProjectFile } from '../../../core/util/file-kinds.ts';
import { stampOf } from '../../../core/util/files.ts';
import type { Recorder } from '../../../runtime/engine/recorder.ts';
import { cached } from '../../../runtime/loader/cache/transform-cache.ts';
import { announceSource } from '../../../runtime/loader/compile/scripts.ts';
import { ExternalScript, externalScripts } from '../../../runtime/loader/positions/external-scripts.ts';
import { digest } from '../config/crawl.ts';
import type { Foreign, JestData } from '../data.ts';
import { asRunner, type JestPackages } from './internals.ts';
import { isKnownTransformer, isTsJest, requiredByCompilers } from './transformers.ts';

interface Output {
  code: string;
  mappings?: string;
  dependencies?: [path: string, stamp: string][];
}

interface Request {
  path: string;
  source: string;
  options: { supportsStaticESM?: boolean };
}

/** They differ between shells and workers, and mean nothing to a compiler. */
const INCIDENTAL = /^(_|SHLVL|OLDPWD|JEST_WORKER_ID|TAPFRAME_\w+|NODE_CHANNEL_\w+)$/;
const INLINE_MAP = '\n//# sourceMappingURL=data:';
const COMPILER_TIMEOUT = 300_000;
const MISS = Symbol('miss');

export class Transforms {
  readonly #data: JestData;
  readonly #packages: JestPackages;
  readonly #loaded: () => Set<string>;
  readonly #rules: [pattern: RegExp, transformer: string][];
  readonly #known = new Map<string, { source: string; result: { code: string }; script: ExternalScript }>();
  #settings: string | undefined;
  /** Jest's `ScriptTransformer`. */
  #jest: Foreign;

  /** `loaded` gives the set in which watch mode learns what a test file depends on. */
  constructor(data: JestData, packages: JestPackages, loaded: () => Set<string>) {
    this.#data = data;
    this.#packages = packages;
    this.#loaded = loaded;
    this.#rules = data.config.transform.map(([pattern, path]) => [new RegExp(pattern), path]);
  }

  async start(): Promise<void> {
    const { config, installation } = this.#data;
    const variables = Object.entries(process.env).filter(([name]) => !INCIDENTAL.test(name));
    this.#settings = digest([config, installation, process.version, process.execArgv, variables.sort()]);
    this.#jest = await asRunner(() =>
      this.#packages.ofCore('@jest/transform').createScriptTransformer(config),
    );
  }

  /** Loads a module of the project outside the environment, as Jest does an environment's own. */
  requireOutside(path: string): Promise<Foreign> {
    return asRunner(() => this.#jest.requireAndTranspileModule(path));
  }

  /** What Jest's runtime takes for its `ScriptTransformer`. */
  forRuntime(): object {
    const jest = this.#jest;
    return {
      canTransformSync: (path: string) => jest.canTransformSync(path),
      transformJson: (path: string, options: unknown, source: string) => {
        if (isProjectFile(path)) this.#loaded().add(path);
        return jest.transformJson(path, options, source);
      },
      transform: (path: string, options: Request['options'], source: string) =>
        this.#transform({ path, source, options }, () =>
          this.#output(offTheClock(() => jest.transform(path, options, source))),
        ),
      transformAsync: async (path: string, options: Request['options'], source: string) => {
        const request = { path, source, options };
        try {
          return this.#transform(request, () => {
            throw MISS;
          });
        } catch (error) {
          if (error !== MISS) throw error;
          const result = await offTheClock(() => jest.transformAsync(path, options, source));
          return this.#transform(request, () => this.#output(result));
        }
      },
    };
  }

  forget(path: string): void {
    for (const key of [path, `esm:${path}`]) this.#known.delete(key);
  }

  #transform(request: Request, compute: () => Output): { code: string } {
    const { path, source, options } = request;
    const key = options.supportsStaticESM ? `esm:${path}` : path;
    let known = this.#known.get(key);
    if (isProjectFile(path)) this.#loaded().add(path);
    if (known?.source !== source) {
      const { code, mappings } = this.#cached(request, compute);
      announceSource(code);
      const precompiled = code === source ? undefined : { code, mappings, format: 'commonjs' as const };
      known = { source, result: { code }, script: new ExternalScript(source, precompiled) };
      this.#known.set(key, known);
    }
    externalScripts.set(path, known.script);
    return known.result;
  }

  /** A miss here goes on to Jest's own cache, which needs the transformer loaded. So does every custom one. */
  #cached({ path, source, options }: Request, compute: () => Output): Output {
    const transformer =
      this.#jest.shouldTransform(path) && this.#rules.find(([pattern]) => pattern.test(path))?.[1];
    // Jest itself takes out a first line of #!, and the types of TypeScript.
    if (!transformer && /\.[cm]?js$/.test(path) && !source.startsWith('#!')) return { code: source };
    if (!transformer || !isKnownTransformer(transformer)) return compute();
    const { config, fingerprints } = this.#data;
    const files = [fingerprints.configuration, isTsJest(transformer) && fingerprints.sources];
    const input = { path, source, options, files, settings: this.#settings };
    return cached(input, `jest ${config.id} ${options.supportsStaticESM}`, compute);
  }

  #output({ code, sourceMapPath }: { code: string; sourceMapPath?: string | null }): Output {
    const mapAt = code.lastIndexOf(INLINE_MAP);
    const isLast =
      mapAt >= 0 &&
      !code
        .slice(mapAt + 1)
        .trimEnd()
        .includes('\n');
    return {
      code: isLast && sourceMapPath ? code.slice(0, mapAt) : code,
      mappings: sourceMapPath ? mappingsAt(sourceMapPath) : undefined,
      dependencies: requiredByCompilers().map((path) => [path, stampOf(path)]),
    };
  }
}

function mappingsAt(path: string): string | undefined {
  try {
    return fromJson(readBytes(path).toString()).mappings || undefined;
  } catch {
    // A transformer may give no map, or a broken one. Positions are then those of its output.
    return undefined;
  }
}

/** A cold compiler can take longer than any test, and Jest never fails one for that. */
function offTheClock(transform: () => Foreign): Foreign {
  const recorder = shared.scopes.getStore()?.owner as Recorder | undefined;
  const clock = recorder?.ended === false ? recorder.clock : undefined;
  const timeout = clock?.timeout;
  if (timeout) clock.restart(Math.max(timeout, COMPILER_TIMEOUT));
  try {
    // What a compiler starts is no test's.
    return shared.scopes.run(undefined, () => asRunner(transform));
  } finally {
    if (timeout) clock.restart(timeout);
  }
}
