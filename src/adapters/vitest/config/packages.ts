// Where vitest is run: in the project's folder, or in each package of a monorepo.
import { dirname, join } from 'node:path';
import type { Sign } from '../../../core/settings/runner.ts';
import { glob } from '../../../core/util/globs.ts';
import { detectBySigns, readManifest } from '../../kit/config/manifest.ts';
import { sourceOf } from '../store.ts';

function signsIn(root: string): Sign | undefined {
  return detectBySigns(root, {
    name: 'vitest',
    command: /(^|[\s/])vitest(\.mjs)?(\s|$)/,
    configFiles: ['config', 'workspace'].flatMap((kind) =>
      ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs', 'json'].map((extension) => `vitest.${kind}.${extension}`),
    ),
  });
}

const runsVitest = (root: string): boolean => (signsIn(root) ?? 'dependency') !== 'dependency';

export function detect(root: string): Sign | undefined {
  return packagesWithVitest(root).length > 0 ? 'configuration' : signsIn(root);
}

/** The workspace's packages that run vitest themselves. None if the root does. */
export function packagesWithVitest(root: string): string[] {
  const { workspaces } = readManifest(root);
  const listed = /^packages:.*\n((?:[ \t#-].*\n?|\r?\n)*)/m.exec(
    String(sourceOf(join(root, 'pnpm-workspace.yaml'))),
  );
  const patterns: unknown = listed
    ? [...(listed[1] as string).matchAll(/^\s*-\s*['"]?([^'"\s]+)/gm)].map(([, pattern]) => pattern)
    : (Object(workspaces).packages ?? workspaces);
  if (!Array.isArray(patterns) || runsVitest(root)) return [];
  const manifests = patterns.map((pattern) => `${String(pattern).replace(/\/$/, '')}/package.json`);
  return glob(manifests, root, true).map(dirname).filter(runsVitest).sort();
}
