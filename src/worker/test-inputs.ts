// Records what each test file reads, for --reuse and --watch.
import { type InputKey, pathOf } from '../core/inputs/keys.ts';
import { forgetServers } from '../core/inputs/observe.ts';
import type { InputRecord } from '../core/inputs/record.ts';
import { type InputRecorder, Recording, Writes } from '../core/inputs/recording.ts';
import { States } from '../core/inputs/states.ts';
import type { FileInputs, Job } from '../core/protocol/worker-messages.ts';
import { NODE_MODULES } from '../core/util/paths.ts';
import { activeRegistry, persistentRegistry } from '../runtime/loader/registry/registry.ts';

export class TestInputs implements InputRecorder {
  writes: Writes = new Writes();
  #states = new States();
  readonly #stateOf = (key: InputKey): string => this.#states.of(key);
  /** What went into something that this process keeps, and so into every later file. */
  readonly #lasting = new Recording(this.#stateOf);
  #ofFile = new Recording(this.#stateOf);
  #job: Job | undefined;

  begin(job: Job): void {
    if (job.recordingRound !== this.#job?.recordingRound || this.writes.paths.size > 0)
      this.#states = new States(job.variables);
    this.#job = job;
    this.#ofFile = new Recording(this.#stateOf);
    if (job.isolate === 'none') return;
    this.writes = new Writes();
    forgetServers();
  }

  note(key: InputKey, lasts = false): void {
    if (this.writes.paths.size > 0 && this.writes.has(pathOf(key) ?? '')) return;
    const isKept =
      lasts ||
      activeRegistry() === persistentRegistry ||
      (this.#sharesPackages && key.includes(NODE_MODULES));
    (isKept ? this.#lasting : this.#ofFile).note(key);
  }

  sees(key: InputKey, caller?: string): void {
    // A shared package may remember what it reads.
    this.note(key, this.#sharesPackages && (caller?.includes(NODE_MODULES) ?? true));
  }

  include(record: InputRecord): void {
    const isOwn = ([key]: InputRecord['inputs'][0]): boolean => !this.writes.has(pathOf(key) ?? '');
    this.#ofFile.include(
      this.writes.paths.size > 0 ? { ...record, inputs: record.inputs.filter(isOwn) } : record,
    );
  }

  get inputs(): FileInputs {
    this.#ofFile.include(this.#lasting.shared());
    return { record: this.#ofFile.record, written: [...this.writes.paths] };
  }

  get #sharesPackages(): boolean {
    return (this.#job?.sharedPackages?.length ?? 0) > 0;
  }
}
