// The record of what a piece of work read, and whether it still holds.
import { dirname } from 'node:path';
import { round, toJson } from '../unpatched/builtins.ts';
import { digest } from '../util/hash.ts';
import { NODE_MODULES } from '../util/paths.ts';
import { getOrCreate } from '../util/polyfills.ts';
import { readEntry, writeEntry } from './cache.ts';
import { portable } from './checkout.ts';
import { type InputKey, subjectOf } from './keys.ts';
import type { States } from './states.ts';

export type Input = [key: InputKey, state: string];

export interface InputRecord {
  inputs: Input[];
  /** The ids of further records, which many share. Each is in the cache, under the digest of its content. */
  parts: string[];
}

const LOST: InputRecord = { inputs: [['unobserved a record of its inputs is missing', '']], parts: [] };
/** Fewer inputs than this are not worth a file. */
const SMALLEST_PART = 48;
const { random } = Math;
const parts = new Map<string, InputRecord>();

/** Gives the id by which other records include this one. */
export function sharePart(record: InputRecord): string {
  const id = digest(portable(toJson(record))).slice(0, 20);
  // Writing it again would hide it from another process for a moment.
  if (!parts.has(id) && !readEntry(`part ${id}`)) writeEntry(`part ${id}`, '', record);
  parts.set(id, record);
  return id;
}

function partOf(id: string): InputRecord {
  const part = parts.get(id) ?? readEntry<InputRecord>(`part ${id}`);
  if (part) parts.set(id, part);
  return part ?? LOST;
}

interface Group {
  /** Those of the record that is being made, and the sum of their weights. */
  members: Input[];
  sum: number;
  /** The ids of its earlier parts, by that sum. */
  parts: Map<number, string>;
}

/** An input that a `Compactor` has seen. */
export interface Member {
  input: Input;
  group: Group;
  /** A random number, so that equal sums stand for equal sets. */
  weight: number;
  addedTo: number;
}

/** Makes one record after another, with the inputs of each package and each large folder as a part. */
export class Compactor {
  readonly #groups = new Map<string, Group>();
  #used: Group[] = [];
  #serial = 0;

  memberFor(input: Input): Member {
    const group = getOrCreate(this.#groups, groupOf(subjectOf(input[0])), () => ({
      members: [],
      sum: 0,
      parts: new Map(),
    }));
    return { input, group, weight: round(random() * 2 ** 52), addedTo: -1 };
  }

  add(member: Member): void {
    if (member.addedTo === this.#serial) return;
    const { group } = member;
    member.addedTo = this.#serial;
    if (group.members.length === 0) this.#used[this.#used.length] = group;
    group.members[group.members.length] = member.input;
    group.sum = (group.sum + member.weight) % 2 ** 52;
  }

  /** Of all that was added since the last call. */
  take(): InputRecord {
    const record: InputRecord = { inputs: [], parts: [] };
    for (const group of this.#used) {
      const { members } = group;
      const share = (): string =>
        sharePart({ inputs: members.sort(([a], [b]) => (a < b ? -1 : 1)), parts: [] });
      if (members.length < SMALLEST_PART) record.inputs.push(...members);
      else record.parts.push(getOrCreate(group.parts, group.sum, share));
      Object.assign(group, { members: [], sum: 0 });
    }
    this.#used = [];
    this.#serial++;
    return record;
  }
}

export function compacted(record: InputRecord): InputRecord {
  if (record.inputs.length < SMALLEST_PART) return record;
  const compactor = new Compactor();
  for (const input of record.inputs) compactor.add(compactor.memberFor(input));
  const { inputs, parts: added } = compactor.take();
  return { inputs, parts: [...record.parts, ...added] };
}

function groupOf(subject: string): string {
  const start = subject.lastIndexOf(NODE_MODULES) + NODE_MODULES.length;
  if (start < NODE_MODULES.length) return dirname(subject);
  return subject.slice(0, start) + /^(@[^\\/]*[\\/])?[^\\/\n]*/.exec(subject.slice(start))?.[0];
}

/** The record itself, and every part that it includes. Those in `passed` are left out, and the rest added to it. */
export function withParts(record: InputRecord, passed: Set<string> = new Set()): InputRecord[] {
  const all = [record];
  for (const { parts: ids } of all)
    for (const id of ids) {
      if (!passed.has(id)) all.push(partOf(id));
      passed.add(id);
    }
  return all;
}

/** Judges records by one look at the disk and the variables. */
export class InputChecker {
  #states: Pick<States, 'of'>;
  readonly #isIgnored: ((key: InputKey) => boolean) | undefined;
  readonly #changes = new Map<string, InputKey | undefined>();

  constructor(states: Pick<States, 'of'>, isIgnored?: (key: InputKey) => boolean) {
    this.#states = states;
    this.#isIgnored = isIgnored;
  }

  /** One of the inputs that do not hold, if there is any. */
  changeIn(record: InputRecord): InputKey | undefined {
    return this.changeAmong(record.inputs) ?? this.changeInParts(record);
  }

  changeAmong(inputs: Input[]): InputKey | undefined {
    return inputs.find(
      ([key, state]) => !this.#isIgnored?.(key) && (state === '' || this.#states.of(key) !== state),
    )?.[0];
  }

  changeInParts({ parts: ids }: InputRecord): InputKey | undefined {
    const changes = this.#changes;
    // Without recursion, since a compiler's parts form a chain that may have thousands of links.
    const open = ids.filter((id) => !changes.has(id));
    for (let id = open.at(-1); id !== undefined; id = open.at(-1)) {
      const part = partOf(id);
      const unknown = part.parts.filter((each) => !changes.has(each));
      if (unknown.length > 0) open.push(...unknown);
      else {
        const inParts = part.parts.map((each) => changes.get(each)).find(Boolean);
        changes.set(id, inParts ?? this.changeAmong(part.inputs));
        open.pop();
      }
    }
    return ids.map((id) => changes.get(id)).find(Boolean);
  }

  /** Only what it has found out about parts still stands. */
  lookAgain(states: States): void {
    this.#states = states;
  }

  /** For the parts that another process has just checked. */
  trust({ parts: ids }: InputRecord): void {
    for (const id of ids) this.#changes.set(id, undefined);
  }
}
