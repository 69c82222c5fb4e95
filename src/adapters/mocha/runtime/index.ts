import { extname, join } from 'node:path';
import { declaredType } from '../../../core/util/file-kinds.ts';
import { node } from '../../../runtime/loader/registry/node-loader.ts';
import { fileRegistry } from '../../../runtime/loader/registry/registry.ts';
import type { AdapterHost, Dialect, LoadingFile, RunnerAdapter } from '../../kit/runtime/adapter.ts';
import { configure, detect, type MochaData } from '../config/index.ts';
import { droppedOutcome, keepMatching, mochaInterface, resetRoot, strictness } from './interface.ts';
import { watchGlobals } from './leaks.ts';
import { OneProcess } from './one-process.ts';
import { declareExportedHooks, type Exports, GlobalFixtures } from './root-hooks.ts';
import { applyOnly } from './selection.ts';
import { strayErrorRule } from './stray-errors.ts';

export const mocha: RunnerAdapter<MochaData> = {
  name: 'mocha',
  specifiers: ['mocha'],
  usualFiles: ['test/*.{js,cjs,mjs}'],
  detect,
  configure,
  start,
};

function start(data: MochaData, { loader, root }: AdapterHost): Dialect {
  const { asMocha, fixturesApart, firstFiles, grep, allowedGlobals } = data;
  const functions = mochaInterface();
  const fixtures = new GlobalFixtures();
  const oneProcess = new OneProcess(fixtures);
  const usualCompilers = { ...node._extensions };
  strictness.dropsSuites = asMocha;

  async function preload(file: LoadingFile): Promise<void> {
    // A module may be named both in Mocha's options and with --import.
    const seen = new Set<unknown>();
    await file.preload(async (namespace: Exports) => {
      const identity =
        namespace.default ??
        namespace.mochaHooks ??
        namespace.mochaGlobalSetup ??
        namespace.mochaGlobalTeardown;
      if (seen.has(identity)) return;
      seen.add(identity);
      if (asMocha && !fixturesApart) fixtures.add(namespace);
      await declareExportedHooks(namespace, !asMocha);
    });
  }

  /** A compiler that a `require` module has registered gets the files that Mocha would require. */
  function withCompilers(file: LoadingFile): LoadingFile {
    const evaluate = async (path: string): Promise<unknown> => {
      const extension = extname(path);
      const isCompiled =
        asMocha &&
        node._extensions[extension] !== usualCompilers[extension] &&
        declaredType(path) !== 'module';
      if (!isCompiled) return file.evaluate(path);
      loader.loaded.add(path);
      fileRegistry.moduleAt(join(root, 'package.json')).require(path);
      return undefined;
    };
    return { ...file, evaluate };
  }

  return {
    modules: { mocha: functions },
    globals: functions,
    rules: {
      allowsEmptyFile: true,
      applyOnly(collection) {
        if (!oneProcess.loaded) applyOnly([collection]);
        if (grep) collection.pruned = keepMatching(collection.root, grep) || collection.pruned;
      },
      takeStrayError: strayErrorRule(),
      forcedOutcome: asMocha ? droppedOutcome : undefined,
    },
    async setUp() {
      for (const path of data.required) fixtures.add(await loader.import(path, join(root, 'package.json')));
      for (const setup of fixtures.setups) await setup();
      return async () => {
        for (const teardown of fixtures.teardowns) await teardown();
      };
    },
    async load(given) {
      const file = withCompilers(given);
      const { sharedProcessFiles } = file;
      await file.openEnvironment();
      if (!oneProcess.loaded) await preload(file);
      if (!sharedProcessFiles) return file.evaluate(file.path);
      if (!oneProcess.loaded)
        await oneProcess.loadAll([...new Set([...firstFiles, ...sharedProcessFiles])], file);
      oneProcess.declare(file);
      return undefined;
    },
    async beforeTests(session, plan) {
      await oneProcess.setUp(session, plan);
      if (allowedGlobals) strictness.checkLeaks ??= watchGlobals(allowedGlobals);
      return oneProcess.begin(session, plan);
    },
    close: (session) => oneProcess.end(session),
    reset() {
      resetRoot();
      strictness.checkLeaks = undefined;
    },
  };
}
