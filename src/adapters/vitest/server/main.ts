// The process in which the project's own vitest reads its configuration, and its Vite transforms modules.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import type { Vitest } from 'vitest/node';
import type { StoredConfiguration } from '../inputs.ts';
import type { Failure, ResolvedConfiguration, ServerRequest, Store, VitestCall } from '../protocol.ts';
import { readRecord, sourceOf, writeRecord } from '../store.ts';
import { describeConfiguration, setReportersAside } from './configuration.ts';
import { CoverageServer } from './coverage.ts';
import { checkServer } from './internals.ts';
import { Modules } from './modules.ts';
import { ReadWatcher } from './watch-reads.ts';

/** A configuration that uses one of these may give something else each time. */
const UNREPEATABLE = /\bDate\b|\brandom|child_process|\bexeca\b|\bfetch\(|\bwriteFile|\bgetPort/;

const { invocation, store, fingerprint, isWarm } = JSON.parse(process.argv[2] as string) as {
  invocation: VitestCall;
  store: Store;
  fingerprint: string;
  isWarm: boolean;
};
const reads = new ReadWatcher();
const recordPath = join(store.folder, 'configuration');

interface Server {
  configuration: ResolvedConfiguration;
  modules: Modules;
  coverage: CoverageServer;
  vitest: Vitest;
}

async function start(): Promise<Server> {
  const before = { ...process.env };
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
  const configuration = reads.unwatched(() => describeConfiguration(vitest, parsed, before));
  for (const file of configuration.files) reads.note('content', file);
  const earlier = readRecord<StoredConfiguration>(recordPath);
  const isSameGeneration = earlier?.generation === store.generation;
  if (isSameGeneration) Object.assign(reads.inputs, earlier.inputs);
  // Another run has replaced the record, and with it the inputs of this generation's answers.
  const isOutdated = isWarm && !isSameGeneration;
  const isRepeatable = !configuration.files.some((file) => UNREPEATABLE.test(String(sourceOf(file))));
  const saveInputs = (): boolean => {
    if (!reads.isDirty || !isRepeatable || isOutdated) return true;
    const record = { fingerprint, generation: store.generation, inputs: reads.inputs, configuration };
    reads.isDirty = !reads.unwatched(() => writeRecord(recordPath, record));
    return !reads.isDirty;
  };
  reads.isDirty = true;
  saveInputs();
  return {
    configuration,
    vitest,
    coverage: new CoverageServer(vitest),
    modules: new Modules({ vitest, root: invocation.root, store, reads, saveInputs }),
  };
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
      if (request.type === 'coverage-start') store.instrumented = request.instrumented;
      return coverage.answer(request);
  }
}

function failureOf(thrown: unknown): Failure {
  const error = Object(thrown);
  const { loc, id } = error.errors?.[0]?.loc ? error.errors[0] : error;
  const message = stripVTControlCharacters(String(error.message ?? thrown));
  return { message, name: error.name, file: loc?.file ?? id, line: loc?.line, column: loc?.column };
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
