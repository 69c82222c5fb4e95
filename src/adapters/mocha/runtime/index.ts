import { extname, join } from 'node:path';
import { UsageError } from '../../../core/model/errors.ts';
import { declaredType } from '../../../core/util/file-kinds.ts';
import type { AdapterHost, RuntimeAdapter } from '../../kit/runtime/adapter.ts';
import type { TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { commonJsState, requireModule } from '../../kit/runtime/modules.ts';
import type { MochaData } from '../data.ts';
import { droppedOutcome, mochaInterface, resetRoot, strictness } from './interface.ts';
import { watchGlobals } from './leaks.ts';
import { OneProcess } from './one-process.ts';
import { declareExportedHooks, type Exports, GlobalFixtures } from './root-hooks.ts';
import { lacking, withLacking } from './runnables.ts';
import { applyOnly, keepMatching } from './selection.ts';
import { strayErrorRule } from './stray-errors.ts';

const LACKING_EXPORTS = 'Mocha Runner Runnable Suite Test Hook Context reporters interfaces utils';

export function startMocha(data: MochaData, host: AdapterHost): RuntimeAdapter {
  const { asMocha, fixturesApart, firstFiles, grep, allowedGlobals } = data;
  const manifest = join(host.root, 'package.json');
  const fixtures = new GlobalFixtures();
  const oneProcess = new OneProcess(fixtures);
  const usualCompilers = { ...commonJsState().compilers };
  strictness.dropsSuites = asMocha;
  host.provide('mocha', withLacking(mochaInterface(), 'the export ', LACKING_EXPORTS));

  async function preload(file: TestFileHandle): Promise<void> {
    // A module may be named both in Mocha's options and with --import.
    const seen = new Set<unknown>();
    await file.steps.preload(
      async (namespace: Exports) => {
        const identity =
          namespace.default ??
          namespace.mochaHooks ??
          namespace.mochaGlobalSetup ??
          namespace.mochaGlobalTeardown;
        if (seen.has(identity)) return;
        seen.add(identity);
        if (asMocha && !fixturesApart) fixtures.add(namespace);
        await declareExportedHooks(namespace, !asMocha);
      },
      (path) => requireCompiled(path, true),
    );
  }

  /** A compiler that a `require` module has registered gets the files that Mocha would require. */
  function requireCompiled(path: string, evenInModulePackage: boolean): Exports | undefined {
    const extension = extname(path);
    const isCompiled = asMocha && commonJsState().compilers[extension] !== usualCompilers[extension];
    const isModule = declaredType(path) === 'module';
    if (!isCompiled || (isModule && (!evenInModulePackage || extension === '.mjs'))) return undefined;
    try {
      return { default: requireModule(path, manifest) as Exports };
    } catch (error) {
      // Mocha then imports it.
      if (isModule && /^ERR_REQUIRE_(ESM|ASYNC_MODULE)$/.test(Object(error).code)) return undefined;
      throw error;
    }
  }

  async function evaluate(file: TestFileHandle, path: string): Promise<unknown> {
    return requireCompiled(path, data.requiresFirst) ? undefined : file.steps.evaluate(path);
  }

  return {
    rules: {
      allowsEmptyFile: true,
      takeStrayError: strayErrorRule(),
      forcedOutcome: asMocha ? droppedOutcome : undefined,
    },
    async setUp() {
      for (const path of data.required) fixtures.add(await host.import(path, manifest));
      for (const setup of fixtures.setups) await setup();
      return async () => {
        for (const teardown of fixtures.teardowns) await teardown();
      };
    },
    async load(file) {
      const { collection, job } = file;
      if (asMocha) lacking.handOver = (error) => file.handOver(error);
      await file.steps.openEnvironment();
      if (!oneProcess.loaded) await preload(file);
      if (job.sharedProcessFiles) {
        // A file that has ended an earlier process is no longer among them, and loads only in its own turn.
        const paths = [...new Set([...firstFiles, ...job.sharedProcessFiles])];
        if (!oneProcess.loaded) await oneProcess.loadAll(paths, file, (path) => evaluate(file, path));
        if (paths.includes(job.path)) oneProcess.declare(file);
        else await collection.close(await evaluate(file, job.path));
      } else {
        await collection.close(await evaluate(file, job.path));
        applyOnly([collection]);
      }
      if (data.forbidsOnly && collection.pruned)
        throw new UsageError(
          "A test or suite is marked only, which Mocha's forbid-only refuses.\nRemove the mark.",
        );
      if (grep) collection.pruned = keepMatching(collection.root, grep) || collection.pruned;
    },
    async beforeTests(file, hasTests) {
      const watchForLeaks = (): void => {
        if (allowedGlobals) strictness.checkLeaks ??= watchGlobals(allowedGlobals);
      };
      return hasTests ? oneProcess.begin(file, watchForLeaks) : undefined;
    },
    close: (file) => oneProcess.end(file),
    reset() {
      resetRoot();
      strictness.checkLeaks = undefined;
      return false;
    },
  };
}
