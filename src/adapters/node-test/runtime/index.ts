import { realpathSync } from '../../../core/unpatched/builtins.ts';
import { node } from '../../../runtime/loader/registry/node-loader.ts';
import type { Dialect, RunnerAdapter } from '../../kit/runtime/adapter.ts';
import { configure, detect } from '../config/index.ts';
import type { Filters } from '../filters.ts';
import { staysAliveForTests } from '../version.ts';
import { FileRun } from './file-run.ts';
import { builtinRunner, currentFile } from './module.ts';

/** How long a test may wait for an unref'd timer, where Node would let it. */
const UNREF_GRACE = 5000;

export const nodeTest: RunnerAdapter<Filters> = {
  name: 'node',
  specifiers: ['node:test'],
  usualFiles: ['test.{js,mjs}', 'test/*.{js,cjs,mjs}'],
  detect,
  configure,
  start,
};

function start(filters: Filters): Dialect {
  let run: FileRun | undefined;
  let restoreMain: (() => void) | undefined;
  return {
    rules: { allowsEmptyFile: true, idleLimit: staysAliveForTests() ? UNREF_GRACE : 0 },
    async load(file) {
      // The load's clock was started before these rules were known.
      file.restartTimeout();
      run = new FileRun(file, currentFile(), filters);
      restoreMain = standAsMain(realpathSync(file.path));
      builtinRunner.exports();
      await file.openEnvironment();
      await file.preload();
      await run.load();
    },
    afterTests: async (runLate) => run?.finish(runLate),
    saveSnapshots(_mode, wholeFileRan) {
      if (wholeFileRan && !run?.pruned) currentFile().snapshots.removeObsolete();
    },
    afterFile() {
      restoreMain?.();
      currentFile().mocks.releaseAll();
    },
  };
}

/** Node starts each file as a program, and some declare their tests only if they are the main module. */
function standAsMain(path: string): () => void {
  const script = process.argv[1] as string;
  const main = Object.getOwnPropertyDescriptor(process, 'mainModule') as PropertyDescriptor;
  process.argv[1] = path;
  Object.defineProperty(process, 'mainModule', {
    configurable: true,
    get: () => node._cache[path],
    set() {},
  });
  return () => {
    process.argv[1] = script;
    Object.defineProperty(process, 'mainModule', main);
  };
}
