// Stands between Jest's runtime and its transformers: it caches, and tells the loader what runs.
import type { ScriptTransformer, TransformationOptions, TransformResult } from '@jest/transform';
import { toJson } from '../../../core/unpatched/builtins.ts';
import { isProjectFile } from '../../../core/util/file-kinds.ts';
import { readJson, stampOf } from '../../../core/util/files.ts';
import { digest } from '../../../core/util/hash.ts';
import type { AdapterHost } from '../../kit/runtime/adapter.ts';
import { cached, describeCode } from '../../kit/runtime/compiled-code.ts';
import { persistently } from '../../kit/runtime/modules.ts';
import { currentTest, outsideTests } from '../../kit/runtime/test-handle.ts';
import { isKnownTransformer, isTsJest, type JestData, type JestPackages } from '../data.ts';
import { requiredByCompilers } from './transformers.ts';

type ShouldInstrument = JestPackages['@jest/transform']['shouldInstrument'];

interface Output {
  code: string;
  mappings?: string;
  /** All that Jest's transformer gave, for its `v8` provider. */
  whole?: { code: string };
  dependencies?: [path: string, stamp: string][];
}

interface Request {
  path: string;
  source: string;
  options: TransformationOptions;
}

/** Variables that differ between shells and workers, and mean nothing to a compiler. */
const INCIDENTAL = /^(_|SHLVL|OLDPWD|JEST_WORKER_ID|TAPFRAME_\w+|NODE_CHANNEL_\w+)$/;
const INLINE_MAP = '\n//# sourceMappingURL=data:';
const COMPILER_TIMEOUT = 300_000;
const MISS = Symbol('miss');

export class Transforms {
  readonly #data: JestData;
  readonly #host: AdapterHost;
  readonly #rules: [pattern: RegExp, transformer: string][];
  readonly #known = new Map<string, { source: string; result: { code: string }; use(): void }>();
  readonly #settings: string;
  readonly #jest: ScriptTransformer;
  readonly #isMeasured: (request: Request) => boolean;

  constructor(
    data: JestData,
    jest: ScriptTransformer,
    host: AdapterHost,
    shouldInstrument: ShouldInstrument,
  ) {
    const { config, installation } = data;
    this.#data = data;
    this.#jest = jest;
    this.#host = host;
    this.#isMeasured = ({ path, options }) => shouldInstrument(path, options, config);
    this.#rules = config.transform.map(([pattern, path]) => [new RegExp(pattern), path]);
    const variables = Object.entries(process.env).filter(([name]) => !INCIDENTAL.test(name));
    this.#settings = digest(
      toJson([config, installation, process.version, process.execArgv, variables.sort()]),
    );
  }

  /** Loads a module of the project outside the environment, as Jest does an environment's own. */
  requireOutside(path: string): Promise<unknown> {
    return persistently(() => this.#jest.requireAndTranspileModule(path));
  }

  /** What Jest's runtime takes for its `ScriptTransformer`. */
  forRuntime(onLoad: (path: string) => void): ScriptTransformer {
    const jest = this.#jest;
    const methods = {
      canTransformSync: (path: string) => jest.canTransformSync(path),
      transformJson: (path: string, options: TransformationOptions, source: string) => {
        if (isProjectFile(path)) this.#host.dependOn(path);
        return jest.transformJson(path, options, source);
      },
      transform: (path: string, options: TransformationOptions, source: string) => {
        onLoad(path);
        return this.#transform({ path, source, options }, () =>
          offTheClock(() => jest.transform(path, options, source)),
        );
      },
      transformAsync: async (path: string, options: TransformationOptions, source: string) => {
        const request = { path, source, options };
        onLoad(path);
        try {
          return this.#transform(request, () => {
            throw MISS;
          });
        } catch (error) {
          if (error !== MISS) throw error;
          const result = await offTheClock(() => jest.transformAsync(path, options, source));
          return this.#transform(request, () => result);
        }
      },
    };
    return methods as ScriptTransformer;
  }

  forget(path: string): void {
    for (const key of [path, `esm:${path}`]) this.#known.delete(key);
  }

  #transform(request: Request, compute: () => TransformResult): { code: string } {
    const { path, source, options } = request;
    const key = options.supportsStaticESM ? `esm:${path}` : path;
    let known = this.#known.get(key);
    if (isProjectFile(path)) this.#host.dependOn(path);
    if (known?.source !== source) {
      const { code, mappings, whole } = this.#cached(request, compute);
      known = { source, result: whole ?? { code }, use: describeCode({ path, source, code, mappings }) };
      this.#known.set(key, known);
    }
    known.use();
    return known.result;
  }

  /** On a miss, and for any custom transformer, Jest's own cache is next. Asking that loads the transformer. */
  #cached(request: Request, transform: () => TransformResult): Output {
    const { path, source, options } = request;
    const isMeasured = this.#isMeasured(request);
    if (isMeasured && options.coverageProvider === 'v8') {
      const whole = transform();
      return { ...this.#output(whole), whole };
    }
    const compute = (): Output => this.#output(transform());
    const transformer =
      this.#jest.shouldTransform(path) && this.#rules.find(([pattern]) => pattern.test(path))?.[1];
    // Jest itself takes out a first line of #!, and the types of TypeScript.
    if (!transformer && !isMeasured && /\.[cm]?js$/.test(path) && !source.startsWith('#!'))
      return { code: source };
    if (!transformer || !isKnownTransformer(transformer)) return compute();
    const { config, fingerprints } = this.#data;
    const files = [fingerprints.configuration, isTsJest(transformer) && fingerprints.sources];
    const input = { path, source, options, files, settings: this.#settings };
    return cached(input, `jest ${config.id} ${options.supportsStaticESM} ${isMeasured}`, compute);
  }

  #output({ code, sourceMapPath }: TransformResult): Output {
    const mapAt = code.lastIndexOf(INLINE_MAP);
    const isLast =
      mapAt >= 0 &&
      !code
        .slice(mapAt + 1)
        .trimEnd()
        .includes('\n');
    return {
      code: isLast && sourceMapPath ? code.slice(0, mapAt) : code,
      // A transformer may give no map, or a broken one. Positions are then those of its output.
      mappings: (sourceMapPath && (readJson(sourceMapPath).mappings as string)) || undefined,
      dependencies: requiredByCompilers().map((path) => [path, stampOf(path)]),
    };
  }
}

/** Stops the deadline while a transformer runs. Jest never fails a test for a slow first compile. */
function offTheClock<Result>(transform: () => Result): Result {
  const test = currentTest();
  const timeout = test?.state.timeout;
  if (timeout) test.moveDeadline(Math.max(timeout, COMPILER_TIMEOUT));
  try {
    return outsideTests(() => persistently(transform));
  } finally {
    if (timeout) test.moveDeadline(timeout);
  }
}
