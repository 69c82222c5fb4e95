// vitest's coverage provider, as the main process sees it. It runs beside Vite.
import { UsageError } from '../../../core/model/errors.ts';
import type { CoverageTool, Meter, ToolFigures } from '../../../core/settings/coverage-tool.ts';
import { matcher } from '../../../core/util/globs.ts';
import { packageFolder } from '../../kit/installation.ts';
import type { CoverageRequest, FileCounts, ResolvedCoverage, Store, VitestCall } from '../protocol.ts';
import type { ViteProcess } from './vite-process.ts';

export function coverageToolOf(
  coverage: ResolvedCoverage,
  { vitest, root: folder }: VitestCall,
  vite: ViteProcess,
  store: Store,
): CoverageTool {
  const { root, thresholds, enabled, provider, countsBlocks, needsRunner, include, exclude } = coverage;
  let matchers: ReturnType<typeof matcher>[] | undefined;
  return {
    name: 'vitest',
    root,
    thresholds,
    isOn: enabled,
    reporters: coverage.reporters,
    get isUnavailable() {
      return provider !== 'custom' && !packageFolder(`@vitest/coverage-${provider}`, vitest.folder);
    },
    unsummable: countsBlocks ? ['branches'] : [],
    needsRunner: () => needsRunner,
    includes(path) {
      matchers ??= [matcher(include, folder), matcher(exclude, folder)];
      return Boolean(include.length === 0 || matchers[0]?.(path)) && !matchers[1]?.(path);
    },
    open: needsRunner ? undefined : () => meterOf(vite, store, provider === 'istanbul'),
  };
}

function meterOf(vite: ViteProcess, store: Store, instrumented: boolean): Meter {
  let failure: string | undefined;
  const ask = async (request: CoverageRequest): Promise<unknown> => {
    const reply = await vite.ask(request);
    failure ??= reply.failure?.message;
    return reply.value;
  };
  store.instrumented = instrumented;
  store.isOff ||= instrumented;
  // Vite starts while the tests run.
  void ask({ type: 'coverage-start', instrumented });
  return {
    forWorkers: { by: 'runner' },
    add: (counts: FileCounts) => void ask({ type: 'coverage-counts', ...counts }),
    async finish() {
      const files = (await ask({ type: 'coverage-end' })) as ToolFigures['files'];
      if (failure) throw new UsageError(failure);
      return { files };
    },
  };
}
