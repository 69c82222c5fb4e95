import { realpathSync } from '../../../core/unpatched/builtins.ts';
import type { RuntimeAdapter } from '../../kit/runtime/adapter.ts';
import { commonJsState } from '../../kit/runtime/modules.ts';
import type { Filters } from '../filters.ts';
import { staysAliveForTests } from '../version.ts';
import { FileRun } from './file-run.ts';
import { builtinRunner, currentFile } from './module.ts';

/** How long a test may wait for an unref'd timer, where Node would let it. */
const UNREF_GRACE = 5000;

export function startNodeTest(filters: Filters): RuntimeAdapter {
  let run: FileRun | undefined;
  let restoreMain: (() => void) | undefined;
  return {
    rules: { allowsEmptyFile: true, idleLimit: staysAliveForTests ? UNREF_GRACE : 0 },
    async load(file) {
      run = new FileRun(file, currentFile(), filters);
      restoreMain = standAsMain(realpathSync(file.job.path));
      builtinRunner.exports();
      await file.steps.openEnvironment();
      await file.steps.preload();
      await run.load();
    },
    afterTests: async (runLate) => run?.finish(runLate),
    saveSnapshots(wholeFileRan) {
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
    get: () => commonJsState().cache[path],
    set() {},
  });
  return () => {
    process.argv[1] = script;
    Object.defineProperty(process, 'mainModule', main);
  };
}
