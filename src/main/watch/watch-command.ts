import { describeChange, type InputKey, pathOf } from '../../core/inputs/keys.ts';
import type { InputRecord } from '../../core/inputs/record.ts';
import { Writes } from '../../core/inputs/recording.ts';
import { isUsageError } from '../../core/model/errors.ts';
import { RUN_GROUP, type RunEvent } from '../../core/model/events.ts';
import { plural, shortList } from '../../core/model/names.ts';
import { EXIT } from '../../core/model/policy.ts';
import { recordOf } from '../../core/protocol/worker-messages.ts';
import type { Configuration, Project } from '../../core/settings/project.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { globPattern } from '../../core/util/globs.ts';
import { displayPath } from '../../core/util/paths.ts';
import { outputsOf } from '../changed/ignored.ts';
import { isSelecting, selectAmong } from '../changed/select.ts';
import { printFaults } from '../cli/print-faults.ts';
import { makeReporters } from '../cli/reporters.ts';
import { limitRun, onStopSignal } from '../cli/signals.ts';
import { loadConfiguration } from '../config/load.ts';
import type { Found } from '../discovery/discovery.ts';
import { findTests } from '../discovery/words.ts';
import { Pool } from '../pool/pool.ts';
import type { TestFile } from '../pool/tasks.ts';
import { GlobalSetups } from '../run/global-setup.ts';
import { Failures } from '../run/last-failures.ts';
import { run } from '../run/run.ts';
import { scheduleRun } from '../run/schedule.ts';
import { type Change, flat, isSettingsFile, newChecker, Records, watchedPaths } from './affected.ts';
import { FileWatcher } from './file-watcher.ts';
import { Keyboard } from './keyboard.ts';

const KEYS = 'a all, f failed, t filter tests, p filter files, u update snapshots, q quit';

const LONGEST_STREAK = 3;

/** What to run next. */
interface Round {
  choose(files: TestFile[]): TestFile[];
  heading: string;
  updateSnapshots?: true;
  /** With no file or test within the filters, nothing is wrong. */
  onlyIfAny?: true;
}

/** Runs the tests, and again whenever a file or a key asks for it. Gives the exit code. */
export async function watchCommand(paths: string[], configuration: Configuration): Promise<number> {
  const watch = new Watch(paths, configuration);
  let code: number;
  let tornDown: boolean;
  try {
    code = await watch.run();
  } finally {
    tornDown = await watch.close();
  }
  return tornDown ? code : code || EXIT.failed;
}

class Watch {
  readonly #paths: string[];
  readonly #pool = new Pool();
  readonly #records = new Records();
  readonly #followedParts = new Set<string>();
  readonly #failures = new Failures();
  readonly #watcher = new FileWatcher(() => this.#wake());
  readonly #keyboard = new Keyboard((key) => this.#press(key));
  readonly #keys: string[] = [];
  #configuration: Configuration;
  #found: Found | undefined;
  #setups: GlobalSetups | undefined;
  #rounds = 0;
  #lastRun: ReturnType<Records['endRun']> = { isOwn: () => false, hadOpaque: false };
  /** During how many runs in a row each path has changed. */
  #streaks = new Map<string, number>();
  #filters: { grep?: string; path?: string } = {};
  /** Raised when files come or go, which makes the workers resolve imports anew. */
  #resolveCacheVersion = 0;
  #interruption = new AbortController();
  #wake: () => void = () => {};
  #exitCode: number | undefined;
  /** Whether the last round failed for a reason that no file is to blame for. */
  #runFault = true;
  /** Whether an input that was not yet watched has changed during the last run. */
  #isOutdated = false;

  constructor(paths: string[], configuration: Configuration) {
    this.#paths = paths;
    this.#configuration = configuration;
  }

  async run(): Promise<number> {
    onStopSignal((signal) => this.#stop(EXIT[signal], `Interrupted by ${signal}.`));
    this.#pool.warmUp(1);
    await this.#use(this.#configuration);
    await this.#watcher.ready;
    await this.#execute({ choose: (files) => files, heading: '' });
    while (this.#exitCode === undefined) {
      try {
        const round = await this.#nextRound();
        if (round) await this.#execute(round);
      } catch (error) {
        if (!isUsageError(error)) throw error;
        this.#runFault = true;
        say(`tapframe: ${error.message}`);
      }
    }
    return this.#exitCode;
  }

  /** Resolves to false if a global teardown failed. */
  async close(): Promise<boolean> {
    this.#keyboard.close();
    await this.#watcher.close();
    return this.#endProcesses();
  }

  get #files(): TestFile[] {
    return this.#found?.files ?? [];
  }

  async #endProcesses(): Promise<boolean> {
    await this.#pool.close();
    await this.#setups?.stop();
    return !printFaults(this.#setups?.takeEvents() ?? []);
  }

  async #use(configuration: Configuration, lenient = false): Promise<void> {
    const found = await findTests(this.#paths, configuration, lenient);
    this.#setups = new GlobalSetups(configuration);
    this.#watcher.follow(found.runnerFiles);
    for (const record of found.runnerInputs) this.#follow(record);
    this.#configuration = configuration;
    this.#found = found;
  }

  #press(key: string): void {
    if (key === 'q') {
      const passed = !this.#runFault && !this.#watcher.busy && this.#failing().length === 0;
      this.#stop(passed ? EXIT.passed : EXIT.failed, 'Stopped with q.');
    } else this.#keys.push(key);
    this.#wake();
  }

  #stop(code: number, reason: string): void {
    this.#exitCode ??= code;
    this.#interruption.abort(reason);
    this.#wake();
  }

  #failing(): TestFile[] {
    return this.#failures.select(this.#files);
  }

  async #nextRound(): Promise<Round | undefined> {
    const key = this.#keys.shift();
    if (key) return this.#roundForKey(key);
    const changes = this.#takeChanges();
    const isOutdated = this.#isOutdated;
    this.#isOutdated = false;
    if (changes.length > 0 || isOutdated) return this.#roundForChanges(changes);
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
    });
    return undefined;
  }

  async #roundForKey(key: string): Promise<Round | undefined> {
    const all = (files: TestFile[]): TestFile[] => files;
    if (key === 'a') this.#filters = {};
    if (key === 'a' || key === '\r' || key === '\n') return { choose: all, heading: 'Running all' };
    if (key === 'u') return { choose: all, heading: 'Updating snapshots', updateSnapshots: true };
    if (key === 'f') {
      if (this.#failing().length > 0)
        return { choose: (files) => this.#failures.select(files), heading: 'Running the failed' };
      say('Nothing has failed.');
    }
    if (key === 't') this.#filters.grep = (await this.#keyboard.ask('Test names match: ')) || undefined;
    else if (key === 'p')
      this.#filters.path = (await this.#keyboard.ask('File paths contain: ')) || undefined;
    else return undefined;
    return { choose: all, heading: 'Running' };
  }

  async #roundForChanges(changes: Change[]): Promise<Round | undefined> {
    const { runnerFiles } = this.#found as Found;
    const settingsFile = changes.find(({ path }) => isSettingsFile(path) || runnerFiles.includes(path))?.path;
    const change = this.#changeForAll();
    if (settingsFile || change) {
      await this.#restart();
      return {
        choose: (files) => files,
        heading: settingsFile ? `${displayPath(settingsFile)} changed` : describeChange(change as InputKey),
      };
    }
    const known = new Set(this.#files.map(({ file }) => file));
    const { names, needsRestart } = this.#records.affected(this.#files, changes);
    const haveMoved = changes.some(({ kind }) => kind !== 'change');
    if (haveMoved) this.#resolveCacheVersion++;
    const keepsResolutions = this.#files.some(
      ({ file, project }) => names.has(file) && project.runner?.keepsResolutions,
    );
    if (needsRestart || (haveMoved && keepsResolutions)) await this.#restart(true);
    else if (haveMoved) this.#found = await findTests(this.#paths, this.#configuration, true);
    const unseen = this.#files.filter(({ file }) => known.has(file) && !this.#records.has(file));
    if (unseen.length > 0 && changes.length > 0 && isSelecting(this.#configuration))
      for (const { file } of await selectAmong(
        this.#found as Found,
        unseen,
        changes.map(({ path }) => path),
      ))
        names.add(file);
    const wanted = ({ file }: TestFile): boolean => names.has(file) || !known.has(file);
    if (!this.#files.some(wanted)) {
      if (this.#files.length < known.size) this.#showStatus();
      return undefined;
    }
    const [first] = changes;
    const cause =
      changes.length > 1 ? plural(changes.length, 'file') : first ? displayPath(first.path) : 'An input';
    return { choose: (files) => files.filter(wanted), heading: `${cause} changed`, onlyIfAny: true };
  }

  /** An input of a runner's configuration or of a global setup that has changed. */
  #changeForAll(): InputKey | undefined {
    const checker = newChecker();
    const records = [...(this.#found as Found).runnerInputs, ...this.#setupRecords];
    return records.map((record) => checker.changeIn(record)).find(Boolean);
  }

  async #restart(lenient = false): Promise<void> {
    await this.#endProcesses();
    await this.#use(loadConfiguration(this.#configuration.flags), lenient);
  }

  get #setupRecords(): InputRecord[] {
    const all = this.#setups?.inputsOf() ?? [];
    const writes = new Writes(all.flatMap(({ written }) => written));
    return all.map(({ own, lasting }) => ({
      inputs: flat(own).filter(([key]) => !writes.has(pathOf(key) ?? '')),
      parts: lasting,
    }));
  }

  #follow(record: InputRecord): void {
    this.#watcher.follow(watchedPaths(record, this.#followedParts));
  }

  /** Leaves out what the tests have written. A process that they start may write unseen, and would never let them rest. */
  #takeChanges(): Change[] {
    const changes = this.#watcher
      .take()
      .filter(({ path, duringRun }) => !(duringRun && this.#lastRun.isOwn(path)));
    if (!this.#lastRun.hadOpaque || changes.length === 0) return changes;
    const streaks = new Map(
      changes.map(({ path, duringRun }) => [path, duringRun ? (this.#streaks.get(path) ?? 0) + 1 : 0]),
    );
    this.#streaks = streaks;
    if ([...streaks.values()].some((count) => count < LONGEST_STREAK)) return changes;
    say(
      `${shortList([...streaks.keys()].map(displayPath))} changed during ${LONGEST_STREAK} runs in a row, perhaps by a test. Press Enter to run again.`,
    );
    return [];
  }

  async #execute({ choose, heading, updateSnapshots, onlyIfAny }: Round): Promise<void> {
    const { grep, path = '' } = this.#filters;
    const found = withSettings(this.#found as Found, {
      ...(grep !== undefined && { grep }),
      // These choose the first round; after it, changes and keys do.
      ...(heading && { failed: false, reuse: false, changed: false, changedSince: undefined }),
      ...(updateSnapshots && { updateSnapshots }),
      ...(onlyIfAny && { allowEmpty: true }),
    });
    const { configuration } = found;
    const schedule = await scheduleRun(found);
    const versions = { resolveCacheVersion: this.#resolveCacheVersion, recordingRound: ++this.#rounds };
    for (const each of schedule.settings.values()) Object.assign(each, versions);
    const files = choose(schedule.files.filter(({ file }) => file.includes(globPattern(path))));
    if (files.length === 0 && onlyIfAny) return;
    if (heading) say(`\n── ${heading} ──\n`);
    this.#interruption = new AbortController();
    limitRun(this.#interruption, configuration.settings.runTimeout);
    if (this.#exitCode !== undefined) return;
    this.#failures.narrow(grep === undefined ? [] : files.map(({ file }) => file));
    this.#watcher.busy = true;
    this.#runFault = false;
    const onEvent = (event: RunEvent): void => {
      this.#failures.accept(event);
      if (event.type === 'file:end' && event.delegated) this.#records.recordDelegated(event.file);
      this.#runFault ||= event.type === 'test:end' && (event.file === RUN_GROUP || event.fault === 'report');
    };
    try {
      const { failures } = await run({
        configuration,
        schedule: { ...schedule, files, unfiltered: false },
        pool: this.#pool,
        setups: this.#setups as GlobalSetups,
        reporters: [...(await makeReporters(configuration.settings)), { onEvent }],
        interruption: this.#interruption,
        keepsRunning: true,
        onInputs: ({ file }, inputs) => {
          this.#records.record(file, inputs);
          this.#follow(recordOf(inputs));
        },
      });
      for (const failure of failures) say(`tapframe: ${failure.message}`);
      this.#runFault ||= failures.length > 0;
    } finally {
      this.#watcher.busy = false;
      this.#lastRun = this.#records.endRun(outputsOf(configuration.settings));
      for (const record of this.#setupRecords) this.#follow(record);
    }
    if (this.#exitCode !== undefined) return;
    this.#isOutdated =
      this.#watcher.takeNewPaths() &&
      (this.#changeForAll() !== undefined || this.#records.affected(this.#files, []).names.size > 0);
    this.#pool.warmUp(Math.min(schedule.jobs, this.#files.length));
    this.#showStatus();
  }

  #showStatus(): void {
    const failing = this.#failing().map(({ file }) => file);
    const { grep, path } = this.#filters;
    const lines = [
      failing.length > 0 && `Still failing: ${shortList(failing)}`,
      grep && `Only tests that match ${grep}`,
      path && `Only files that contain ${path}`,
      `Watching ${plural(this.#files.length, 'test file')}. Keys:\n${KEYS}`,
    ];
    say(`\n${lines.filter(Boolean).join('\n')}`);
  }
}

/** Lays `changes` over the settings of the run and of each project. */
function withSettings(found: Found, changes: Settings): Found {
  const changed = new Map<Project, Project>();
  const change = (project: Project): Project => {
    if (!changed.has(project))
      changed.set(project, { ...project, settings: { ...project.settings, ...changes } });
    return changed.get(project) as Project;
  };
  const { settings, flags, projects } = found.configuration;
  return {
    ...found,
    files: found.files.map((file) => ({ ...file, project: change(file.project) })),
    configuration: {
      ...found.configuration,
      settings: { ...settings, ...changes },
      flags: { ...flags, ...changes },
      projects: projects.map(change),
    },
  };
}

/** On stderr, since stdout may hold a report that a program reads. */
function say(text: string): void {
  process.stderr.write(`${text}\n`);
}
