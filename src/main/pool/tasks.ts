import type { FileEvent } from '../../core/model/events.ts';
import type { Selection } from '../../core/protocol/engine-messages.ts';
import type { CoverageCounts, FileInputs } from '../../core/protocol/worker-messages.ts';
import type { Project } from '../../core/settings/project.ts';

/** A file to run. */
export interface TestFile extends Pick<Selection, 'lines' | 'names'> {
  /** Absolute. */
  path: string;
  /** As reports name it. */
  file: string;
  project: Project;
  /** How many projects have this file, where that is more than one. */
  projectCount?: number;
  /** Why its runner itself runs it. */
  delegated?: string;
  /** For a file that a worker has handed over: the full names of the tests that it had finished. */
  finished?: string[];
  /** Where it stands for a whole call: the files and folders that the user chose, and the files that are not its own. */
  only?: string[];
  except?: string[];
  /** Set for a program that prints TAP. `command` goes before its path, and may be empty. */
  program?: { command: string[]; timeout?: number };
}

/** Who else wants to hear from the workers. */
export interface Observers {
  onCoverage?(testFile: TestFile, counts: CoverageCounts): void;
  onInputs?(testFile: TestFile, inputs: FileInputs): void;
}

/** One of the pool's places, as the file that runs in it sees it. */
export interface Slot {
  /** From 1. */
  readonly number: number;
  /** Aborted, with a message as its reason, when everything has to stop at once. */
  readonly interrupted: AbortSignal;
  /** The environment of the processes that it starts. By default it is this process's. */
  readonly environment: NodeJS.ProcessEnv | undefined;
  /** Whether --bail has seen a red case. */
  hasBailed(): boolean;
  emit(event: FileEvent): void;
}
