import { UniqueNames } from '../../core/model/names.ts';
import type { SnapshotMode } from '../../core/protocol/engine-messages.ts';
import { toJson, unpatched } from '../../core/unpatched/builtins.ts';
import type { SnapshotVerdict } from '../checks/outcome.ts';
import { serialise } from '../checks/snapshot-text.ts';
import type { Snapshots } from './snapshot-file.ts';

/** Hears of each snapshot that is used, with its text if that has to be stored. */
type OnTaken = (key: string, text: string | undefined) => void;

/** Compares the snapshots of one attempt. It writes nothing: the keeper does, once the test has passed. */
export class SnapshotTaker {
  readonly #stored: Snapshots | undefined;
  readonly #file: string;
  readonly #mode: SnapshotMode;
  readonly #onTaken: OnTaken;
  readonly #names = new UniqueNames();
  #unnamed = 0;

  constructor(stored: Snapshots | undefined, file: string, mode: SnapshotMode, onTaken: OnTaken) {
    this.#stored = stored;
    this.#file = file;
    this.#mode = mode;
    this.#onTaken = onTaken;
  }

  take(value: unknown, name: string | undefined): SnapshotVerdict {
    const key = name === undefined ? String(++this.#unnamed) : toJson(this.#names.claim(name));
    const actual = unpatched(() => serialise(value));
    const expected = this.#stored?.get(key);
    const stores =
      actual !== expected && (this.#mode === 'update' || (this.#mode === 'add' && expected === undefined));
    this.#onTaken(key, stores ? actual : undefined);
    return { holds: stores || actual === expected, file: this.#file, key, actual, expected };
  }
}
