import { basename, dirname, join } from 'node:path';
import { readBytes, rmSync } from '../../../core/unpatched/builtins.ts';
import { isFile } from '../../../core/util/file-kinds.ts';
import type { ProjectConfig } from '../data.ts';
import { anyOf, type Crawler } from './crawl.ts';

/** As `jest -u` does, deletes the snapshot files whose test file is gone. */
export function removeOrphanedSnapshots(config: ProjectConfig, crawler: Crawler): void {
  // Only the resolver, which runs in a test's environment, would know whose they are.
  if (config.snapshotResolver) return;
  const isIgnored = anyOf([...config.testPathIgnorePatterns, ...config.modulePathIgnorePatterns]);
  for (const path of new Set(config.roots.flatMap((root) => crawler.under(root)))) {
    if (!path.endsWith('.snap') || basename(dirname(path)) !== '__snapshots__') continue;
    const test = join(dirname(path), '..', basename(path, '.snap'));
    if (isIgnored(test) || isFile(test) || !isFile(path)) continue;
    if (readBytes(path).toString().startsWith('// Jest Snapshot')) rmSync(path);
  }
}
