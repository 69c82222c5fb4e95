// Finds the project's vitest, where it is run, and how its package.json starts it.
import { dirname, join, resolve } from 'node:path';
import { UsageError } from '../../../core/model/errors.ts';
import type { Project, Sign } from '../../../core/settings/project.ts';
import { glob } from '../../../core/util/globs.ts';
import { runFolder } from '../../../core/util/paths.ts';
import { resolveAsNode } from '../../kit/config/adapter.ts';
import { detectBySigns, readManifest } from '../../kit/config/manifest.ts';
import { type ScriptReader, testCommands } from '../../kit/config/scripts.ts';
import { type Installation, installationIn } from '../../kit/installation.ts';
import type { Invocation } from '../protocol.ts';
import { sourceOf } from '../store.ts';

const VITEST_SCRIPT: ScriptReader<Pick<Invocation, 'args' | 'env'>> = {
  program: /^vitest$/,
  fallbacks: ['test:unit'],
  parse: ({ words, variables }, at) =>
    /^(bench|typecheck|list)$/.test(words[at + 1] ?? '')
      ? undefined
      : { args: words.slice(at + 1), env: variables },
};

export function invocationOf({ root, settings }: Project): {
  invocation: Invocation;
  /** The script's further calls. */
  others: Invocation[];
  warnings: string[];
  faults: string[];
} {
  const { commands, warnings, faults } = testCommands(root, VITEST_SCRIPT);
  const { args = [], env = {} } = commands[0] ?? {};
  if (settings.frameworkConfig) {
    const at = args.findIndex((word) => /^(-c|--config)(=|$)/.test(word));
    if (at >= 0) args.splice(at, args[at]?.includes('=') ? 1 : 2);
    args.push('--config', resolve(runFolder, settings.frameworkConfig));
  }
  const vitest = installationAt(root);
  const others = settings.frameworkConfig
    ? []
    : commands.slice(1).filter((each) => `${each.args}` !== `${args}`);
  return {
    invocation: { root, vitest, args, env },
    others: others.map((each) => ({ root, vitest, ...each })),
    warnings,
    faults,
  };
}

function installationAt(root: string): Installation {
  const manifest = resolveAsNode('vitest/package.json', resolve(root, 'package.json'), 'require');
  if (typeof manifest !== 'string') {
    throw new UsageError(
      'These tests are written for vitest, which is not installed.\n' +
        "tapframe takes its matchers and mocks from the project's copy. Install it with: npm install --save-dev vitest",
    );
  }
  return installationIn(dirname(manifest), 'vitest', '3, 4, 5', 'npx vitest run');
}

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
