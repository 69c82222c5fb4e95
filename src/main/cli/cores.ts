// How many cores a run may use. In a container, Node 20 counts the host's, and later versions miss the quota
// of an outer control group.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { unlessThrown } from '../../core/model/errors.ts';

const UNLIMITED = Number.POSITIVE_INFINITY;

/** A part of a core is rounded down, as Node does where it reads the quota. */
export function usableCores(): number {
  const cores = availableParallelism();
  if (cores === 1 || process.platform !== 'linux') return cores;
  return Math.max(1, Math.min(cores, Math.floor(cpuQuota())));
}

/** The smallest quota, in cores, of this process's control group and of those above it. */
function cpuQuota(): number {
  const memberships = read('/proc/self/cgroup');
  // Where both versions are mounted, the CPU controller is in the first if that lists it.
  const version1 = /^\d+:(?:[^:\n]*,)?cpu(?:,[^:\n]*)?:(.*)$/m.exec(memberships)?.[1];
  const group = version1 ?? /^0::(.*)$/m.exec(memberships)?.[1];
  if (group === undefined) return UNLIMITED;
  const mountType = version1 ? / - cgroup \S+ (\S*,)?cpu(,|$)/ : / - cgroup2 /;
  const folders = read('/proc/self/mountinfo')
    .split('\n')
    .filter((line) => mountType.test(line))
    .flatMap((line) => foldersOf(group, line));
  return Math.min(...folders.map(version1 ? version1Quota : version2Quota));
}

/** The folders from a mount's top down to the group's own. A container's mount starts at its group. */
function foldersOf(group: string, mountLine: string): string[] {
  const [root = '', mountPoint = ''] = mountLine.split(' ').slice(3, 5).map(unescapeOctal);
  const names = posix.relative(root, group).split('/').filter(Boolean);
  if (names[0] === '..') return [mountPoint];
  return [mountPoint, ...names.map((_, index) => posix.join(mountPoint, ...names.slice(0, index + 1)))];
}

function version1Quota(folder: string): number {
  const quota = Number(read(`${folder}/cpu.cfs_quota_us`));
  return quota > 0 ? share(quota, Number(read(`${folder}/cpu.cfs_period_us`))) : UNLIMITED;
}

function version2Quota(folder: string): number {
  const [quota, period] = read(`${folder}/cpu.max`).split(' ');
  return share(Number(quota), Number(period));
}

/** A group with no quota has `max` or -1 in its place. */
function share(quota: number, period: number): number {
  return quota > 0 && period > 0 ? quota / period : UNLIMITED;
}

function unescapeOctal(text: string): string {
  return text.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 8)));
}

function read(path: string): string {
  return unlessThrown(() => readFileSync(path, 'utf8')) ?? '';
}
