import { mkdirSync, rmdirSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { statOf } from '../../core/util/files.ts';

/** A lock is held for well under a second, so one this old was left by a run that was killed. */
const STALE_AFTER = 15_000;
const POLL_INTERVAL = 20;

/** Runs `action` while no other process runs one for this file. A folder is the lock: making one is atomic everywhere. */
export async function withLock(file: string, action: () => void): Promise<void> {
  const lock = `${file}.lock`;
  while (!take(lock)) {
    if (isStale(lock)) breakLock(lock);
    await pause(POLL_INTERVAL);
  }
  try {
    action();
  } finally {
    release(lock);
  }
}

/** Under a second lock, or one waiter could remove what another has just taken. */
function breakLock(lock: string): void {
  const guard = `${lock}.break`;
  if (isStale(guard)) release(guard);
  if (!take(guard)) return;
  try {
    if (isStale(lock)) release(lock);
  } finally {
    release(guard);
  }
}

function take(lock: string): boolean {
  return succeeds(() => mkdirSync(lock), 'EEXIST');
}

function release(lock: string): void {
  succeeds(() => rmdirSync(lock), 'ENOENT');
}

function succeeds(action: () => void, expectedCode: string): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === expectedCode) return false;
    throw error;
  }
}

function isStale(lock: string): boolean {
  const made = statOf(lock)?.mtimeMs;
  return made !== undefined && Math.abs(Date.now() - Number(made)) > STALE_AFTER;
}
