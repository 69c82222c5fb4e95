import { isUsageError, UsageError } from '../../core/model/errors.ts';
import { EXIT, exitCodeOf, type StopSignal } from '../../core/model/policy.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { loadConfiguration, settingsWith } from '../config/load.ts';
import { explainCommand } from '../explain/explain-command.ts';
import type { RunOutcome } from '../run/run.ts';
import { watchCommand } from '../watch/watch-command.ts';
import { parseArguments } from './arguments.ts';
import { reportWithCoverage } from './coverage-command.ts';
import { helpText } from './help.ts';
import { initCommand } from './init-command.ts';
import { listCommand } from './list-command.ts';
import { mergeCommand } from './merge-command.ts';
import { reportRefusal } from './refusal.ts';
import { reportCommand } from './report-command.ts';
import { makeReporters } from './reporters.ts';
import { runCommand } from './run-command.ts';
import { verifyCommand } from './verify-command.ts';

export { storesCode } from '../../core/inputs/cache.ts';

async function main(args: string[]): Promise<number> {
  try {
    return await execute(args);
  } catch (error) {
    if (isUsageError(error)) await reportRefusal(error, args);
    throw error;
  }
}

async function execute(args: string[]): Promise<number> {
  const invocation = parseArguments(args);
  const { command, paths, flags } = invocation;
  if (invocation.help) return say(helpText(invocation.explicit ? command : undefined));
  if (invocation.version) return say(`${loadPackage<{ version: string }>('../package.json').version}\n`);
  if (command === 'init') return say(await initCommand(paths));
  if (command === 'merge') {
    if (!flags.output)
      throw new UsageError('merge has no file to write.\nWrite: tapframe merge -o OUT.xml INPUT ...');
    return say(`${await mergeCommand(paths, flags.output)}\n`);
  }
  if (command === 'report') {
    const settings = settingsWith(flags);
    const reporters = await makeReporters(settings);
    // Only flags ask for it: "coverage" in the configuration is meant for runs.
    if (flags.coverage ?? flags.coverageSince !== undefined)
      return conclude(await reportWithCoverage(paths, { settings, flags }, reporters));
    return conclude(await reportCommand(paths, settings, reporters));
  }
  if (command === 'verify') return verifyCommand(paths, flags);
  if (command === 'explain') return explainCommand(paths, flags);
  const configuration = loadConfiguration(flags);
  if (command === 'list') return listCommand(paths, configuration);
  if (configuration.settings.watch) return watchCommand(paths, configuration);
  return conclude(await runCommand(paths, configuration));
}

function conclude({ end, failures, signal }: RunOutcome & { signal?: StopSignal }): number {
  for (const failure of failures) complain(failure);
  return failures.length > 0 && !signal ? EXIT.usage : exitCodeOf(end, signal);
}

function say(text: string): number {
  process.stdout.write(text);
  return EXIT.passed;
}

function complain(error: unknown): void {
  if (!isUsageError(error))
    process.stderr.write(`tapframe: internal error: ${(error as Error)?.stack ?? error}\n`);
  // Whoever closed the pipe wanted to hear no more.
  else if ((error.cause as NodeJS.ErrnoException)?.code !== 'EPIPE')
    process.stderr.write(`tapframe: ${error.message}\n`);
}

/** Ends the process although a reporter may have left a handle open, but not before a slow pipe has it all. */
function exitWith(code: number): void {
  process.exitCode = code;
  const busy = [process.stdout, process.stderr].filter(
    (stream) => stream.writableLength > 0 && !stream.errored,
  );
  if (busy[0]) busy[0].write('', (error) => (error ? process.exit() : exitWith(code)));
  else process.exit();
}

// Until there is a verdict, no way of ending is a pass: not an empty event loop, nor a reporter's process.exit(0).
let verdict: number = EXIT.usage;
let decided = false;
process.on('exit', (code) => {
  if (decided || code > 128) return;
  process.stderr.write(
    'tapframe: the process ended before the run did.\nCheck that no reporter exits or waits for ever.\n',
  );
  process.exitCode = verdict;
});
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
main(process.argv.slice(2))
  .then((code) => {
    verdict = code;
  }, complain)
  .then(() => {
    decided = true;
    exitWith(verdict);
  });
