import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { causeOf } from '../../core/model/errors.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { forgetProcess, GROUP_LEADER, HAS_GROUPS, killGroup, watchGroup } from './reaper.ts';

/** How long the pipes of a dead process may stay open, held by something that it started. */
const PIPE_GRACE = 250;

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** Why it could not be started. */
  error?: Error;
}

/** A child in a process group of its own, which ends with it. */
export class Subprocess {
  readonly child: ChildProcess;
  /** Resolves when it has ended and all that it wrote has been read. */
  readonly ended: Promise<Exit>;
  readonly #groups: number[] = [];

  static spawn(command: string, args: string[], options: SpawnOptions): Subprocess {
    return new Subprocess(spawnerFor(command)(command, args, { ...options, ...GROUP_LEADER }));
  }

  /** Takes a child that was started as a group's leader in this turn of the event loop. */
  constructor(child: ChildProcess) {
    this.child = child;
    if (child.pid !== undefined) this.adopt(child.pid);
    this.ended = new Promise((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      child.on('error', (error) => {
        // cross-spawn gives this in place of the exit of a cmd.exe that did not find the command.
        if (!HAS_GROUPS && child.exitCode !== null) forgetProcess(child.pid as number);
        resolve({ code: null, signal: null, error });
      });
      child.on('exit', () => {
        if (HAS_GROUPS) this.kill();
        else forgetProcess(child.pid as number);
        // The immediate lets one more read happen first, in case this process was busy for the whole grace.
        timer = setTimeout(() => setImmediate(() => this.#closePipes()), PIPE_GRACE);
      });
      child.on('close', (code, signal) => {
        clearTimeout(timer);
        resolve({ code, signal });
      });
    });
  }

  /** Adds a process group that has to end with this one. */
  adopt(group: number): void {
    this.#groups.push(group);
    watchGroup(group);
  }

  kill(): void {
    for (const group of this.#groups.splice(0)) killGroup(group);
  }

  #closePipes(): void {
    for (const stream of this.child.stdio) stream?.destroy();
  }
}

/** On Windows, Node starts only .exe files. Packages install their commands as .cmd files, which need cmd.exe. */
function spawnerFor(
  command: string,
): (command: string, args: string[], options: SpawnOptions) => ChildProcess {
  if (process.platform !== 'win32' || command === process.execPath) return spawn;
  return loadPackage<typeof import('cross-spawn')>('cross-spawn').spawn;
}

/** Completes "The process ...". */
export function describeExit({ code, signal, error }: Exit): string {
  if (error) return `could not be started: ${causeOf(error)}`;
  if (signal) return `was ended by ${signal}`;
  // Windows ends a process that crashed with a status, which its manuals list in hexadecimal.
  const status = code !== null && code >= 0xc000_0000 ? ` (0x${code.toString(16).toUpperCase()})` : '';
  return `exited with code ${code}${status}`;
}
