// Finds the project's vitest, and how its package.json starts it.
import { dirname, resolve } from 'node:path';
import { UsageError } from '../../../core/model/errors.ts';
import type { Project } from '../../../core/settings/project.ts';
import { runFolder } from '../../../core/util/paths.ts';
import { resolveAsNode } from '../../kit/config/adapter.ts';
import { readManifest } from '../../kit/config/manifest.ts';
import { type ScriptReader, testCommands } from '../../kit/config/scripts.ts';
import type { Installation } from '../../kit/installation.ts';
import type { Invocation } from '../protocol.ts';

const TESTED_MAJORS = [3, 4, 5];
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
  const folder = dirname(manifest);
  const version = String(readManifest(folder).version);
  const major = Number.parseInt(version, 10);
  if (TESTED_MAJORS.includes(major)) return { folder, version, major };
  throw new UsageError(
    `vitest ${version} is installed, and tapframe runs the tests of vitest ${TESTED_MAJORS.join(', ')} only.\n` +
      'Install one of those, or run these tests with: npx vitest run',
  );
}
