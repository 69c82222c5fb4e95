// The process in which the project's own vitest reads its configuration, and its Vite transforms modules.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import type { Vitest } from 'vitest/node';
import { useCache } from '../../../core/inputs/cache.ts';
import { startObserving } from '../../../core/inputs/observe.ts';
import { unobserved, useRecorder } from '../../../core/inputs/recording.ts';
import type { Answer, Failure, ResolvedConfiguration, ServerRequest, ServerStart } from '../protocol.ts';
import { writeAnswer } from '../store.ts';
import { describeConfiguration, setReportersAside, variablesOf } from './configuration.ts';
import { CoverageServer } from './coverage.ts';
import { ServerInputs } from './inputs.ts';
import { checkServer } from './internals.ts';
import { Modules } from './modules.ts';
import { observeChance, observeModules } from './observe.ts';

const { invocation, store, cache }: ServerStart = JSON.parse(process.argv[2] as string);
const variables = { ...process.env };
const inputs = new ServerInputs(variables);
useCache(cache);
const noteModules = observeModules((...args) => inputs.noteLoaded(...args));
startObserving();
observeChance();

interface Server {
  configuration: Answer<ResolvedConfiguration>;
  modules: Modules;
  coverage: CoverageServer;
  vitest: Vitest;
}

async function start(): Promise<Server> {
  useRecorder(inputs);
  process.argv.splice(1, 2, join(invocation.vitest.folder, 'vitest.mjs'), ...invocation.args);
  Object.assign(process.env, { TEST: 'true', VITEST: 'true', NODE_ENV: process.env.NODE_ENV ?? 'test' });
  const api: typeof import('vitest/node') = await import(
    pathToFileURL(join(invocation.vitest.folder, 'dist/node.js')).href
  );
  const parsed = api.parseCLI(['vitest', ...invocation.args], { allowUnknownOptions: true });
  const {
    exclude: cliExclude,
    '--': _,
    ...flags
  } = parsed.options as typeof parsed.options & { '--'?: unknown };
  // No reporters, or vitest would load their packages.
  const isResolvedInPlace = Number.parseInt(api.version, 10) >= 5;
  const vitest = await api.createVitest(
    'test',
    {
      ...flags,
      ...(cliExclude && { cliExclude }),
      run: true,
      watch: false,
      ui: false,
      api: false,
      ...{ reporter: undefined },
      ...(!isResolvedInPlace && { reporters: [{}] }),
    },
    isResolvedInPlace ? { plugins: [setReportersAside as never] } : {},
  );
  checkServer(vitest);
  const described = describeConfiguration(vitest, parsed, variables);
  const modules = new Modules({ vitest, store, inputs, variables, noteModules });
  noteModules();
  inputs.endConfiguration(described.files, ...variablesOf(vitest));
  const configuration = {
    ...described,
    inputs: inputs.shared(),
    isRepeatable: inputs.isRepeatable,
    mayKeepState: modules.mayKeepState,
  };
  store.isOff ||= described.refusesCache;
  unobserved(() => writeAnswer(store, { type: 'configure' }, '', configuration));
  return { configuration, vitest, coverage: new CoverageServer(vitest), modules };
}

async function answer(
  request: ServerRequest,
  { configuration, modules, coverage, vitest }: Server,
): Promise<unknown> {
  switch (request.type) {
    case 'configure':
      return configuration;
    case 'log':
      for (const { text, stream } of request.output) vitest.config.onConsoleLog?.(text, stream, undefined);
      return undefined;
    case 'load':
    case 'resolve':
      await coverage.done;
      return modules.answer(request);
    default:
      if (request.type === 'coverage-start') store.isOff ||= request.instrumented;
      // What the provider reads goes into no module.
      return inputs.aside(() => coverage.answer(request));
  }
}

function failureOf(thrown: unknown): Failure {
  const error = Object(thrown);
  const { loc, id } = error.errors?.[0]?.loc ? error.errors[0] : error;
  const message = stripVTControlCharacters(String(error.message ?? thrown));
  return {
    message,
    name: error.name,
    file: loc?.file ?? id,
    line: loc?.line,
    column: loc?.column,
    inputs: error.inputs,
  };
}

const started = start();
started.catch(() => {});
process.on('disconnect', () => process.exit());
// Ignore Ctrl-C: the main process decides when an interrupted run is over.
process.on('SIGINT', () => {});
process.on('message', async ({ serial, request }: { serial: number; request: ServerRequest }) => {
  try {
    process.send?.({ serial, value: await answer(request, await started) });
  } catch (error) {
    process.send?.({ serial, failure: failureOf(error) });
  }
});
