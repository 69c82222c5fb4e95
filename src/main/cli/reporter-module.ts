import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type Sink, SinkWriter } from '../../../reporters/shared/sink.ts';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import type { Reporter, ReporterObject } from '../../core/model/reporter.ts';
import { checkReporter, fromFunction } from '../../results/reporting/outlet.ts';
import { Loader } from '../../runtime/loader/loader.ts';
import { provideModule } from '../../runtime/loader/resolve/targets.ts';

let loader: Loader | undefined;

export function isReporterModule(name: string): boolean {
  return /[\\/]|\.[cm]?[jt]sx?$/.test(name);
}

/** Loads a user's reporter as test files are loaded, so that it may be TypeScript. */
export async function loadReporterModule(name: string, sink: Sink): Promise<Reporter> {
  const specifier = existsSync(name) ? pathToFileURL(resolve(name)).href : name;
  let exported: unknown;
  try {
    loader ??= createLoader();
    const namespace = await loader.import(specifier, resolve('--reporter'));
    exported = namespace.default;
  } catch (error) {
    throw new UsageError(`Cannot load the reporter ${name}: ${causeOf(error)}`);
  }
  checkReporter(exported, `The default export of ${name}`);
  return withSink(exported, name, sink);
}

function createLoader(): Loader {
  const created = new Loader({ loadingPackage: () => () => {} });
  const library = join(dirname(fileURLToPath(import.meta.url)), 'index.js');
  provideModule('tapframe', createRequire(library)(library));
  return created;
}

/** Gives the reporter a `write` function for the file or the stdout that the command line chose. */
function withSink(reporter: Reporter, name: string, sink: Sink): ReporterObject {
  const writer = new SinkWriter(sink);
  const write = (text: string): void => {
    writer.write(String(text));
    writer.flush();
  };
  const inner = typeof reporter === 'function' ? fromFunction(reporter) : reporter;
  return {
    name,
    open() {
      writer.open();
      return inner.open?.(write);
    },
    onEvent: (event) => inner.onEvent(event),
    async close() {
      await inner.close?.();
      await writer.close();
    },
  };
}
