// Records what each test file reads, for --reuse and --watch.
import { type InputKey, pathOf } from '../core/inputs/keys.ts';
import { forgetServers } from '../core/inputs/observe.ts';
import { Compactor, type InputRecord, type Member } from '../core/inputs/record.ts';
import { type InputRecorder, Recording, unobserved, Writes } from '../core/inputs/recording.ts';
import { MISSING, States, type Variables } from '../core/inputs/states.ts';
import type { FileInputs, Job } from '../core/protocol/worker-messages.ts';
import { NODE_MODULES } from '../core/util/paths.ts';
import { activeRegistry, persistentRegistry } from '../runtime/loader/registry/registry.ts';

export class TestInputs implements InputRecorder {
  writes: Writes = new Writes();
  #states = new States();
  readonly #stateOf = (key: InputKey): string => this.#states.of(key);
  /** What went into something that this process keeps, and so into every later file. */
  readonly #lasting = new Recording(this.#stateOf);
  /** Files mostly read what earlier ones have, so each input is looked at once for all of them. */
  readonly #members = new Map<InputKey, Member[]>();
  #compactor = new Compactor();
  #included = new Set<string>();
  #round: number | undefined;
  #sharesPackages = false;

  begin({ recordingRound, sharedPackages = [], isolate }: Job, variables: Variables | undefined): void {
    if (
      recordingRound !== this.#round ||
      variables !== this.#states.variables ||
      this.writes.paths.size > 0
    ) {
      this.#states = new States(variables);
      this.#members.clear();
      this.#compactor = new Compactor();
    }
    this.#round = recordingRound;
    this.#sharesPackages = sharedPackages.length > 0;
    if (isolate === 'none') return;
    this.writes = new Writes();
    forgetServers();
  }

  note(key: InputKey, lasts = false): void {
    if (this.#isWritten(key)) return;
    if (
      lasts ||
      activeRegistry() === persistentRegistry ||
      (this.#sharesPackages && key.includes(NODE_MODULES))
    )
      this.#lasting.note(key);
    else this.#add(this.#members.get(key) ?? this.#look(key));
  }

  sees(key: InputKey, caller?: string): void {
    // A shared package may remember what it reads.
    this.note(key, this.#sharesPackages && (caller?.includes(NODE_MODULES) ?? true));
  }

  include({ inputs, parts }: InputRecord): void {
    for (const id of parts) this.#included.add(id);
    for (const input of inputs) {
      const [key] = input;
      if (!this.#members.has(key)) this.#members.set(key, [this.#compactor.memberFor(input)]);
      if (!this.#isWritten(key)) this.#add(this.#members.get(key) as Member[]);
    }
  }

  /** What has been read since the last call. */
  take(): FileInputs {
    return unobserved(() => {
      const lasting = [...this.#included, ...this.#lasting.shared().parts];
      this.#included = new Set();
      const own = this.#compactor.take();
      for (const folder of this.writes.assumedMissing) own.inputs.push([`entry ${folder}`, MISSING]);
      return { own, lasting, written: [...this.writes.paths] };
    });
  }

  #add(members: Member[]): void {
    for (let at = 0; at < members.length; at++) this.#compactor.add(members[at] as Member);
  }

  #look(key: InputKey): Member[] {
    const recording = new Recording(this.#stateOf);
    recording.note(key);
    const members = recording.record.inputs.map((input) => this.#compactor.memberFor(input));
    this.#members.set(key, members);
    return members;
  }

  #isWritten(key: InputKey): boolean {
    return this.writes.paths.size > 0 && this.writes.has(pathOf(key) ?? '');
  }
}
