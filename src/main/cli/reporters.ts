import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { ctrf } from '../../../reporters/ctrf/index.ts';
import { eventLog } from '../../../reporters/events/index.ts';
import { github } from '../../../reporters/github/index.ts';
import { html } from '../../../reporters/html/index.ts';
import { junit } from '../../../reporters/junit/index.ts';
import type { Sink } from '../../../reporters/shared/sink.ts';
import { tap, tap13 } from '../../../reporters/tap/index.ts';
import { text } from '../../../reporters/text/index.ts';
import { didYouMean, UsageError } from '../../core/model/errors.ts';
import type { Reporter } from '../../core/model/reporter.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { SCRIPT } from '../../core/util/paths.ts';
import { isReporterModule, loadReporterModule } from './reporter-module.ts';

const BUILT_IN = new Map<string, (sink: Sink, settings: Settings) => Reporter>([
  [
    'text',
    (sink, { color, verbose, quiet, logLevel, watch }) =>
      text(sink, { color, verbose, quiet, logLevel, watch }),
  ],
  ['tap', (sink) => tap(sink)],
  ['tap13', (sink) => tap13(sink)],
  ['junit', (sink, settings) => junit(sink, { classname: settings.junitClassname })],
  ['junit-strict', (sink, settings) => junit(sink, { classname: settings.junitClassname, strict: true })],
  ['ctrf', (sink) => ctrf(sink)],
  ['events', (sink) => eventLog(sink)],
  ['github', (sink) => github(sink)],
  ['html', (sink) => html(sink)],
]);

interface Choice {
  name: string;
  /** Undefined for stdout. */
  file: string | undefined;
}

/** The reporters that the settings ask for, and the text report if stdout is left free. */
export async function makeReporters(settings: Settings): Promise<Reporter[]> {
  const choices = choicesOf(settings);
  if (choices.every(({ file }) => file !== undefined)) choices.push({ name: 'text', file: undefined });
  const textHasStdout = choices.some(({ name, file }) => name === 'text' && file === undefined);
  if (
    textHasStdout &&
    process.env.GITHUB_ACTIONS === 'true' &&
    !choices.some(({ name }) => name === 'github')
  ) {
    choices.push({ name: 'github', file: undefined });
  }
  return create(choices, settings);
}

/** Only those that the settings name. */
export async function namedReporters(settings: Settings): Promise<Reporter[]> {
  return create(choicesOf(settings), settings);
}

function choicesOf(settings: Settings): Choice[] {
  const choices = (settings.reporter ?? []).map(parseChoice);
  refuseSharedSinks(choices);
  return choices;
}

async function create(choices: Choice[], settings: Settings): Promise<Reporter[]> {
  const reporters: Reporter[] = [];
  // Reports end in this order, and stdout goes last so that it can show the failure of any file.
  for (const { name, file } of choices.toSorted((a, b) => Number(!a.file) - Number(!b.file))) {
    const sink = file ?? process.stdout;
    reporters.push(BUILT_IN.get(name)?.(sink, settings) ?? (await loadReporterModule(name, sink)));
  }
  return reporters;
}

function parseChoice(given: string): Choice {
  const equals = given.indexOf('=');
  const name = equals < 0 ? given : given.slice(0, equals);
  const file = equals < 0 ? undefined : given.slice(equals + 1);
  if (!BUILT_IN.has(name) && !isReporterModule(name)) {
    const names = [...BUILT_IN.keys()];
    throw new UsageError(
      `"${name}" is not a reporter.\n${didYouMean(name, names)}There are ${names.join(', ')}; ` +
        'for your own, give the path of its module.',
    );
  }
  if (file === '')
    throw new UsageError(`--reporter ${given} names no file.\nAdd one, or leave out the = for stdout.`);
  if (file && SCRIPT.test(file) && existsSync(file)) {
    throw new UsageError(
      `--reporter ${given} would overwrite a source file.\nGive the report a name of its own.`,
    );
  }
  return { name, file: file === '-' ? undefined : file };
}

function refuseSharedSinks(choices: Choice[]): void {
  const owners = new Map<string | undefined, string>();
  for (const { name, file } of choices) {
    const sink = file && resolve(file);
    const owner = owners.get(sink);
    // Annotations are meant to stand among the lines of the text report.
    const mayShare = sink === undefined && [owner, name].sort().join() === 'github,text';
    if (owner && !mayShare && file !== '/dev/null') {
      throw new UsageError(
        `The reporters ${owner} and ${name} would both write to ${file ?? 'stdout'}.\n` +
          `Give one a file of its own: --reporter ${name}=FILE.`,
      );
    }
    owners.set(sink, mayShare ? 'text and github' : name);
  }
}
