// Chooses the run's cache folder, and keeps it within its limit.
import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import {
  CACHE_FILE,
  cacheSettings,
  DEFAULT_CACHE_FOLDER,
  prepareCache,
  useCache,
} from '../../core/inputs/cache.ts';
import type { Checkout } from '../../core/inputs/checkout.ts';
import { UsageError, unlessThrown } from '../../core/model/errors.ts';
import type { Settings } from '../../core/settings/settings.ts';
import { wallClock } from '../../core/unpatched/builtins.ts';
import { entriesOf, isFile, statOf } from '../../core/util/files.ts';
import { ancestorsOf, runFolder } from '../../core/util/paths.ts';
import { scratchFolder } from '../../core/util/replace-file.ts';
import { projectFolder } from '../../core/util/repository.ts';

const SIZE_LIMIT = 512 * 1024 * 1024;
/** File systems give even the smallest file this much. */
const BLOCK = 4096;
const WORKSPACE_FILES = [
  'package-lock.json',
  'pnpm-lock.yaml',
  'yarn.lock',
  'bun.lock',
  'pnpm-workspace.yaml',
];

/** A folder to which no file was added since needs no look. */
let trimmedAt = wallClock();
let scratch: string | undefined;

export function chooseCache({ cache = true, cacheFolder, watch }: Settings): void {
  const folder = cacheFolder === undefined ? DEFAULT_CACHE_FOLDER : resolve(runFolder, cacheFolder);
  if (cache && cacheFolder !== undefined && isFile(folder))
    throw new UsageError(
      `--cache-folder ${cacheFolder} is a file.\nName a folder, which need not exist yet.`,
    );
  const checkout: Checkout = [runFolder, topOfCheckout()];
  useCache({ folder: cache ? folder : undefined, checkout });
  if (!watch || prepareCache()) return;
  // The processes of watch mode pass their records to each other through it.
  scratch ??= scratchFolder().path;
  useCache({ folder: scratch, checkout });
}

function topOfCheckout(): string {
  const inRepository = projectFolder();
  if (inRepository)
    return resolve(
      runFolder,
      inRepository.replace(/[^/]+/g, (name) => (name === '.' ? name : '..')),
    );
  const isTop = (folder: string): boolean => WORKSPACE_FILES.some((name) => isFile(join(folder, name)));
  return ancestorsOf(runFolder).find(isTop) ?? runFolder;
}

/** Removes the oldest entries of a folder that has grown beyond the limit, down to three quarters of it. */
export function trimCache(): void {
  const { folder } = cacheSettings();
  if (!folder || (statOf(folder)?.mtimeMs ?? 0) < trimmedAt) return;
  trimmedAt = wallClock();
  // The default folder may also hold what other versions have left.
  const names = entriesOf(folder).filter(
    ({ name }) => folder === DEFAULT_CACHE_FOLDER || CACHE_FILE.test(name),
  );
  const files = names.map(({ name }) => {
    const { size = 0, mtimeMs = 0 } = statOf(join(folder, name)) ?? {};
    return { name, size: Math.max(size, BLOCK), mtimeMs };
  });
  let total = files.reduce((sum, { size }) => sum + size, 0);
  if (total <= SIZE_LIMIT) return;
  for (const { name, size } of files.sort((a, b) => a.mtimeMs - b.mtimeMs)) {
    if (total <= SIZE_LIMIT * 0.75) return;
    unlessThrown(() => rmSync(join(folder, name), { recursive: true, force: true }));
    total -= size;
  }
}
