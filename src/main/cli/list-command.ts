import { changePhrase, reasonPhrases } from '../../../reporters/shared/change-phrases.ts';
import { inertJson, printable, withoutCommands } from '../../../reporters/shared/printable.ts';
import { SinkWriter } from '../../../reporters/shared/sink.ts';
import { type FileEvent, RUN_GROUP, type TestEnd } from '../../core/model/events.ts';
import { pathOfGroup } from '../../core/model/names.ts';
import { EXIT } from '../../core/model/policy.ts';
import type { Configuration } from '../../core/settings/project.ts';
import { displayPath } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import { findTests } from '../discovery/words.ts';
import { Pool } from '../pool/pool.ts';
import type { TestFile } from '../pool/tasks.ts';
import { GlobalSetups } from '../run/global-setup.ts';
import { runFiles } from '../run/run-files.ts';
import { scheduleRun } from '../run/schedule.ts';
import { printFaults } from './print-faults.ts';
import { interruptOnSignal } from './signals.ts';

/** A program, a script and Node's own runner name a test only by running it. */
function canBeListed({ program, delegated, project }: TestFile): boolean {
  return !program && !(delegated && /^(script|node)$/.test(project.runner?.adapter ?? ''));
}

/** Loads the files and prints their tests, without running any test or hook. Gives the exit code. */
export async function listCommand(paths: string[], configuration: Configuration): Promise<number> {
  const { settings } = configuration;
  const setups = new GlobalSetups(configuration);
  const schedule = await scheduleRun(await findTests(paths, configuration));
  const { files, shard, changed, seed } = schedule;
  for (const each of schedule.settings.values()) each.listOnly = true;
  const byFile = new Map(
    [...files.map(({ file }) => file), RUN_GROUP].map((file): [string, TestEnd[]] => [file, []]),
  );
  const emit = (event: FileEvent): void =>
    void (event.type === 'test:end' && getOrCreate(byFile, event.file, () => []).push(event));
  const stop = interruptOnSignal();
  const pool = new Pool();
  // No test runs, so the pool accounts for each as skipped, and that is the list.
  const scripts = files.filter(canBeListed);
  const loaded = await runFiles({ ...schedule, files: scripts }, pool, setups, {
    emit,
    interrupted: stop.interruption.signal,
  });
  await pool.close();
  await setups.stop();
  setups.takeEvents().forEach(emit);
  if (stop.signal) return EXIT[stop.signal];

  const order = !loaded
    ? []
    : seed === undefined
      ? files.toSorted((a, b) => (a.file < b.file ? -1 : 1))
      : files;
  const known = new Map(order.map((each) => [each.file, each]));
  // A delegated runner may have files that only it knows of.
  const entries = [...new Set([...known.keys(), ...(loaded ? byFile.keys() : [])])].flatMap(
    (group): object[] => {
      const own = known.get(group);
      if (own && !canBeListed(own))
        return [{ id: group, file: displayPath(own.path), project: own.project.name, program: true }];
      const tests = (byFile.get(group) ?? []).filter((result) => !result.fault);
      return tests.map(({ id, project, suite, name, location, iteration, tags }) => {
        return {
          id,
          file: pathOfGroup({ file: group, project }),
          project,
          suite,
          name,
          location,
          iteration,
          tags,
        };
      });
    },
  );
  const out = new SinkWriter(process.stdout);
  out.open();
  if (settings.json) out.write(`${inertJson(JSON.stringify(entries, undefined, 2))}\n`);
  else
    for (const { id } of entries as { id: string }[])
      out.write(withoutCommands(`${id.replace(/[\p{Cc}\u2028\u2029]/gu, ' ')}\n`));
  await out.close();

  const notes = [
    ...(changed ? [changePhrase(changed), ...reasonPhrases(changed)] : []).map(printable),
    ...schedule.delegated.map(printable),
    ...schedule.warnings.map((warning) => `warning: ${warning}`),
    ...schedule.faults,
  ];
  for (const note of notes) process.stderr.write(withoutCommands(`${note}\n`));
  if (printFaults([...byFile.values()].flat()) || schedule.faults.length > 0) return EXIT.failed;
  if (entries.length > 0 || settings.allowEmpty || shard?.fileCount || changed?.leftOut) return EXIT.passed;
  process.stderr.write(
    'No test was found or matched.\nCheck the paths and filters, or pass --allow-empty.\n',
  );
  return EXIT.empty;
}
