// Stands between Jest's runtime and its transformers: it caches, and tells the loader what runs.
import type { ScriptTransformer, TransformationOptions, TransformResult } from '@jest/transform';
import { portable } from '../../../core/inputs/checkout.ts';
import { noteInputs, recorder } from '../../../core/inputs/recording.ts';
import { toJson } from '../../../core/unpatched/builtins.ts';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import { readJson } from '../../../core/util/files.ts';
import { digest } from '../../../core/util/hash.ts';
import {
  cached,
  compilesForDebugger,
  debuggable,
  describeCode,
  expectGrowth,
  type Recorded,
  recorded,
} from '../../kit/runtime/compiled-code.ts';
import { noteModule, noteNodesImports, persistently } from '../../kit/runtime/modules.ts';
import { currentTest, outsideTests } from '../../kit/runtime/test-handle.ts';
import { type JestData, type JestPackages, withoutIncidentals } from '../data.ts';
import type { CompilerInputs } from './compiler-inputs.ts';

type ShouldInstrument = JestPackages['@jest/transform']['shouldInstrument'];

interface Output {
  code: string;
  mappings?: string;
  /** All that Jest's transformer gave, for its `v8` provider. */
  whole?: { code: string };
}

interface Request {
  path: string;
  source: string;
  options: TransformationOptions;
}

const INLINE_MAP = '\n//# sourceMappingURL=data:';
const COMPILER_TIMEOUT = 300_000;
const MISS = Symbol('miss');

export class Transforms {
  readonly #data: JestData;
  readonly #inputs: CompilerInputs;
  readonly #rules: [pattern: RegExp, transformer: string][];
  readonly #known = new Map<string, Recorded<{ source: string; result: { code: string }; use(): void }>>();
  readonly #settings: string;
  readonly #jest: ScriptTransformer;
  readonly #isMeasured: (request: Request) => boolean;

  constructor(
    data: JestData,
    jest: ScriptTransformer,
    inputs: CompilerInputs,
    shouldInstrument: ShouldInstrument,
  ) {
    const { config, installation, variables } = data;
    this.#data = data;
    this.#jest = jest;
    this.#inputs = inputs;
    this.#isMeasured = ({ path, options }) => shouldInstrument(path, options, config);
    this.#rules = config.transform.map(([pattern, path]) => [new RegExp(pattern), path]);
    this.#settings = digest(
      portable(
        toJson([withoutIncidentals(config), installation, process.version, process.execArgv, variables]),
      ),
    );
  }

  /** Loads a module of the project outside the environment, as Jest does an environment's own. */
  requireOutside(path: string): Promise<unknown> {
    return this.#inputs.during(undefined, () =>
      persistently(() => {
        noteModule(path);
        noteNodesImports(path);
        return this.#jest.requireAndTranspileModule(path);
      }),
    );
  }

  /** What Jest's runtime takes for its `ScriptTransformer`. */
  forRuntime(onLoad: (path: string) => void): ScriptTransformer {
    const jest = this.#jest;
    const methods = {
      canTransformSync: (path: string) => jest.canTransformSync(path),
      transformJson: (path: string, options: TransformationOptions, source: string) =>
        this.#transformerOf(path)
          ? this.#observed(path, () => jest.transformJson(path, options, source))
          : jest.transformJson(path, options, source),
      transform: (path: string, options: TransformationOptions, source: string) => {
        onLoad(path);
        return this.#transform({ path, source, options }, () =>
          this.#observed(path, () => jest.transform(path, options, source)),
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
          const result = await this.#observed(path, () => jest.transformAsync(path, options, source));
          return this.#transform(request, () => {
            this.#inputs.report(path, recorder());
            return result;
          });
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
    if (known?.source !== source) {
      const { code, mappings, whole, inputs } = this.#cached(request, compute);
      known = {
        source,
        inputs,
        result: whole ?? {
          code:
            mappings && compilesForDebugger()
              ? debuggable(
                  { path, source, code, mappings: [mappings] },
                  { isModule: options.supportsStaticESM },
                )
              : code,
        },
        use: describeCode({ path, source, code, mappings }),
      };
      this.#known.set(key, known);
    }
    if (known.inputs) recorder()?.include(known.inputs);
    known.use();
    return known.result;
  }

  #cached(request: Request, transform: () => TransformResult): Recorded<Output> {
    const { path, source, options } = request;
    const isMeasured = this.#isMeasured(request);
    if (isMeasured && options.coverageProvider === 'v8')
      return recorded(() => {
        const whole = transform();
        // Jest's reporter will read that map, and counts by offsets in the code.
        noteInputs(whole.sourceMapPath ? [`file ${whole.sourceMapPath}`, 'offsets '] : []);
        return { ...this.#output(whole), whole };
      });
    const compute = (): Output => this.#output(transform());
    // Jest itself takes out a first line of #!, and the types of TypeScript.
    if (!this.#transformerOf(path) && !isMeasured && /\.[cm]?js$/.test(path) && !source.startsWith('#!'))
      return { code: source };
    if (!this.#data.config.cache) return recorded(compute);
    const input = { path, source, options };
    return cached(input, `jest ${this.#settings} ${options.supportsStaticESM} ${isMeasured}`, compute);
  }

  #transformerOf(path: string): string | undefined {
    return this.#jest.shouldTransform(path)
      ? this.#rules.find(([pattern]) => pattern.test(path))?.[1]
      : undefined;
  }

  #observed<Result>(path: string, transform: () => Result): Result {
    if (packageNameOf(this.#transformerOf(path) ?? '') === '@swc/jest') this.#inputs.noteSwcFiles(path);
    expectGrowth();
    return offTheClock(() => this.#inputs.during(path, transform));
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
