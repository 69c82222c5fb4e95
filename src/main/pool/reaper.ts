import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { unlessThrown } from '../../core/model/errors.ts';

/** On Windows, Node puts its children in a job that ends with it, and there are no process groups. */
export const HAS_GROUPS: boolean = process.platform !== 'win32';
/** The options that start a child in a group of its own. */
export const GROUP_LEADER: SpawnOptions = { detached: HAS_GROUPS, windowsHide: true };

// Each line is the whole list. The input ends when the runner does, however it ends.
const SHELL_WATCH = 'while read -r line; do all=$line; done; for id in $all; do kill -9 "-$id"; done';
const NODE_WATCH =
  "for (const id of fs.readFileSync(0, 'utf8').split('\\n').at(-2).split(' ')) try { if (id) process.kill(-id, 9) } catch {}";

/** How long `taskkill` may take. */
const TASKKILL_TIMEOUT = 5000;

const groups = new Set<number>();
let watcher: ChildProcess | undefined;

/** Makes sure that a process group ends with the runner, even if the runner is killed. */
export function watchGroup(id: number): void {
  groups.add(id);
  if (!HAS_GROUPS) return;
  watcher ??= startWatcher();
  watcher.stdin?.write(`${[...groups].join(' ')}\n`);
}

/** Windows may give the number of a process that has ended to another at once. */
export function forgetProcess(id: number): void {
  groups.delete(id);
}

/** Kills a process with all that it started. */
export function killGroup(id: number): void {
  // A group that was killed before may be gone, and its number given to someone else.
  if (!groups.has(id)) return;
  if (HAS_GROUPS) {
    killDirectly(id);
    watcher?.stdin?.write(`${[...groups].join(' ')}\n`);
  } else killTree(id);
}

function killDirectly(id: number): void {
  // It may have ended already.
  if (groups.delete(id)) unlessThrown(() => process.kill(HAS_GROUPS ? -id : id, 'SIGKILL'));
}

/** `taskkill` may be missing, refused or stuck. The process itself has to end anyway, or the run never would. */
function killTree(id: number): void {
  const { SystemRoot } = process.env;
  // By its bare name, it would be looked for in the project first, and then on a PATH that may lack it.
  const taskkill = SystemRoot ? join(SystemRoot, 'System32', 'taskkill.exe') : 'taskkill';
  try {
    // Detached, it can finish when the runner exits first.
    const options = { stdio: 'ignore', windowsHide: true, detached: true } as const;
    const child = spawn(taskkill, ['/pid', String(id), '/t', '/f'], options);
    const timer = setTimeout(() => child.kill('SIGKILL'), TASKKILL_TIMEOUT);
    const finish = (code: number | null): void => {
      clearTimeout(timer);
      if (code === 0) forgetProcess(id);
      else killDirectly(id);
    };
    child.on('error', () => finish(null)).on('exit', finish);
  } catch {
    killDirectly(id);
  }
}

export function killAllGroups(): void {
  for (const id of groups) killGroup(id);
}

function startWatcher(): ChildProcess {
  const [command, args] = existsSync('/bin/sh')
    ? ['/bin/sh', ['-c', SHELL_WATCH]]
    : [process.execPath, ['-e', NODE_WATCH]];
  const child = spawn(command, args, {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    env: {},
    cwd: '/',
  });
  child.on('error', () => {}).unref();
  (child.stdin as Socket).on('error', () => {}).unref();
  return child;
}
