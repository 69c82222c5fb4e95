import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { causeOf, UsageError, unlessThrown } from '../../src/core/model/errors.ts';
import type { RunStart, Shard } from '../../src/core/model/events.ts';
import { UniqueNames } from '../../src/core/model/names.ts';
import { replaceFile, setAside } from '../../src/core/util/replace-file.ts';
import type { Destination, Snapshot } from './destination.ts';
import { documentOf, type RunFacts } from './document.ts';
import type { EndedSuite } from './suite.ts';

const { readdirSync, unlinkSync } = fs;

/** `TEST-<test file>[@<shard>of<total>-<split>].tapframe.xml`. The ending tells our files from other tools'. */
const OUR_FILE = /^TEST-[\w.+-]+(?:@(\d+)of(\d+-[\w.-]*))?\.tapframe\.xml$/;
/** No test file's name comes out with a `+` in front. */
const RUN_STEM = '+run';
const STEM_LENGTH = 120;

/**
 * A file for each suite, and one for the run, which is red until the run has ended. Shards can share the
 * folder, even at the same time, since no two of them use the same file name.
 */
export class Folder implements Destination {
  readonly rewritable = true;
  readonly #given: string;
  readonly #path: string;
  /** Marks the folder red until the start says which shard this is. Containers can share a process id. */
  readonly #openingName = `TEST-${RUN_STEM}-${Math.random().toString(36).slice(2)}.tapframe.xml`;
  #stems = new UniqueNames();
  /** The name on disk of each suite that has one. */
  #written = new Map<string, string>();
  #shardMark = '';
  /** For the suites' files. A shard has its facts in the run's file alone. */
  #suiteFacts: RunFacts | undefined;
  #unfinished: Snapshot | undefined;

  constructor(path: string) {
    this.#given = path;
    this.#path = resolve(path);
  }

  open(unfinished: Snapshot): void {
    this.#stems = new UniqueNames();
    this.#written = new Map();
    this.#unfinished = unfinished;
    try {
      this.#save(this.#openingName, [unfinished.runSuite], 0);
    } catch (error) {
      const earlier = (unlessThrown(() => readdirSync(this.#path)) ?? []).filter((name) =>
        OUR_FILE.test(name),
      );
      for (const name of earlier) setAside(join(this.#path, name));
      throw error;
    }
  }

  start(run: RunStart): void {
    const { shard } = run;
    this.#shardMark = shard ? `@${shard.index}of${splitMark(shard)}` : '';
    this.#suiteFacts = shard ? undefined : run;
    this.write({ ...(this.#unfinished as Snapshot), start: run });
    this.#remove(this.#openingName);
    for (const name of this.#guard(() => readdirSync(this.#path))) {
      if (name !== this.#fileName(RUN_STEM) && isStale(name, shard)) this.#remove(name);
    }
  }

  add(suite: EndedSuite): void {
    const known = this.#written.get(suite.file);
    if (!suite.blank)
      this.#save(known ?? this.#claimName(suite.file), [suite], suite.duration, this.#suiteFacts);
    else if (known) {
      this.#remove(known);
      this.#written.delete(suite.file);
    }
  }

  /** The run's file goes last, so that the folder turns green only when all else is in it. */
  write({ suites, runSuite, duration, start }: Snapshot): void {
    for (const suite of suites) this.add(suite);
    const name = this.#fileName(RUN_STEM);
    if (!runSuite.blank || start?.shard) this.#save(name, [runSuite], 0, start);
    else if (this.#written.size === 0) this.#save(name, [runSuite], duration, start);
    else this.#remove(name);
  }

  async drain(): Promise<void> {}

  #claimName(file: string): string {
    const stem = safe(file.replaceAll('/', '.')).slice(-STEM_LENGTH) || '_';
    const repeat = this.#stems.claim(stem.toLowerCase()).slice(stem.length).replace(/\D/g, '');
    const name = this.#fileName(repeat ? `${stem}+${repeat}` : stem);
    this.#written.set(file, name);
    return name;
  }

  #fileName(stem: string): string {
    return `TEST-${stem}${this.#shardMark}.tapframe.xml`;
  }

  #save(name: string, suites: EndedSuite[], duration: number, run?: RunFacts): void {
    this.#guard(() => replaceFile(join(this.#path, name), documentOf(suites, duration, run)));
  }

  #remove(name: string): void {
    this.#guard(() => {
      try {
        unlinkSync(join(this.#path, name));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      }
    });
  }

  #guard<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      const message = `Cannot write the reports into ${this.#given}: ${causeOf(cause)}.`;
      throw new UsageError(`${message}\nGive a folder that can be written.`, { cause });
    }
  }
}

function safe(text: string): string {
  return text.replace(/[^\w.-]+/g, '_');
}

function splitMark({ total, split }: Shard): string {
  return `${total}-${safe(split).slice(0, 8)}`;
}

/** Every file of ours is from an earlier run, except those of the other shards of the same split. */
function isStale(name: string, shard: Shard | undefined): boolean {
  const match = OUR_FILE.exec(name);
  if (!match) return false;
  return !shard || match[2] !== splitMark(shard) || Number(match[1]) === shard.index;
}
