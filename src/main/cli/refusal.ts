// An older green report must not outlive a command that was refused, and empty TAP passes with some consumers.
import { resolve } from 'node:path';
import { type UsageError, unlessThrown } from '../../core/model/errors.ts';
import { fault } from '../../core/model/faults.ts';
import type { Reporter } from '../../core/model/reporter.ts';
import { statOf } from '../../core/util/files.ts';
import { isWithin, runFolder } from '../../core/util/paths.ts';
import { ANY_REPORT, findInputs } from '../../results/readers/inputs.ts';
import { reportFaults } from '../../results/reporting/reporting.ts';
import { readUnchecked } from '../config/config-file.ts';
import { configFolder } from '../config/load.ts';
import { withPathsFrom } from '../config/move-paths.ts';
import { guessArguments } from './arguments.ts';
import { namedReporters } from './reporters.ts';

/** Writes the refusal as a red case into every report that can still be made out. */
export async function reportRefusal({ message }: UsageError, args: string[]): Promise<void> {
  const { command, paths, reporters: given, config } = guessArguments(args);
  if (command !== 'run' && command !== 'report') return;
  const inputs =
    command === 'report'
      ? paths.flatMap(inputsOf)
      : paths.filter((path) => statOf(path)?.isFile()).map((path) => resolve(path));
  const sinkOf = (choice: string): string | undefined => {
    const file = /=(?!-$)(.+)/s.exec(choice)?.[1];
    return file && resolve(file);
  };
  const choices = given.length > 0 ? given : configuredReporters(config);
  const sinks = choices.map(sinkOf);
  const reporters: Reporter[] = [];
  for (const [at, sink] of sinks.entries()) {
    // An output of `report` may be one of its inputs too, which must not be lost.
    const isUsable = sink
      ? sinks.indexOf(sink) === at && !inputs.some((input) => isWithin(sink, input))
      : command === 'run' && sinks.indexOf(sink) === sinks.lastIndexOf(sink);
    if (isUsable)
      reporters.push(...(await namedReporters({ reporter: choices.slice(at, at + 1) }).catch(() => [])));
  }
  await reportFaults([fault('input', '(bad usage)', message)], reporters);
}

function configuredReporters(config: string | undefined): string[] {
  const { reporter: given = [] } = Object(unlessThrown(() => readUnchecked(runFolder, config)?.config));
  const reporter = [given].flat().filter((choice) => typeof choice === 'string');
  return withPathsFrom(configFolder({ config }), { reporter }).reporter as string[];
}

function inputsOf(pattern: string): string[] {
  // It throws if nothing matches.
  return unlessThrown(() => findInputs([pattern], ANY_REPORT).map(({ name }) => resolve(name))) ?? [];
}
