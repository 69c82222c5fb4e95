// Node's own flags, in the call of a runner that loads tests with Node's loader.
import { join } from 'node:path';
import type { Invocation } from '../../../core/settings/project.ts';
import { isFile, readSource } from '../../../core/util/files.ts';
import { packageFolder } from '../installation.ts';

export type Flag = [name: string, value: string | undefined];

export interface NodeOptions {
  /** Those that the workers start with. */
  flags: string[];
  /** The modules of --require, then those of --import. */
  modules: string[];
  /** The names of those that only the runner itself can honour. */
  delegated: string[];
  warnings: string[];
}

/** All that these do is to let Node run TypeScript, or map its stacks, as tapframe does. */
const REPLACED_LOADER =
  /^(tsx(\/(esm|cjs))?|ts-node\/esm(\.mjs|\/transpile-only)?|@swc-node\/register\/esm(-register)?|tsimp(\/import)?|jiti\/register|source-map-support\/register(\.js)?)$/;
const CHECKS_TYPES = /^(ts-node\/(esm(\.mjs)?|register)|tsimp(\/import)?)$/;
const NO_EFFECT = /^(inspect.*|enable-source-maps|(no-)?(experimental-)?(strip|transform)-types)$/;
/** They act on Node's loader, which our workers do not use, or would bar a worker from its own files. */
const NEEDS_NODE =
  /^(experimental-)?(loader|permission|policy|default-type|specifier-resolution)$|^allow-(?!natives)/;

export function isNodeFlag(name: string): boolean {
  return (
    NO_EFFECT.test(name) ||
    (process.allowedNodeEnvironmentFlags.has(name) && !/^(experimental-)?test\b|^watch/.test(name)) ||
    /^(expose[-_](gc|internals)|env-file|harmony|allow[-_]natives|stack[-_]size|max[-_]\w+[-_]space)/.test(
      name,
    )
  );
}

/** `isReplaced` names further modules that our loader stands in for. */
export function sortNodeFlags(
  all: Flag[],
  invocation: Invocation,
  isReplaced = (_: string) => false,
): NodeOptions {
  const sorted: NodeOptions = { flags: [], modules: [], delegated: [], warnings: [] };
  const imports: string[] = [];
  for (const [name, value = ''] of all) {
    if (REPLACED_LOADER.test(value) || isReplaced(value)) {
      if (!checksTypes(value, invocation)) continue;
      if (packageFolder(value.replace(/\/.*/, ''), invocation.folder))
        sorted.delegated.push(`${name} ${value}`);
      else
        sorted.warnings.push(
          `${value} would have checked the types, and is not installed.\nCheck them with: npx tsc --noEmit`,
        );
    } else if (name === 'require') sorted.modules.push(value);
    else if (name === 'import') imports.push(value);
    else if (NEEDS_NODE.test(name) || !isNodeFlag(name)) sorted.delegated.push(name);
    else if (!NO_EFFECT.test(name)) sorted.flags.push(`--${name}${value && `=${value}`}`);
  }
  sorted.modules.push(...imports);
  return sorted;
}

function checksTypes(specifier: string, { folder, variables }: Invocation): boolean {
  const tsconfig = join(folder, 'tsconfig.json');
  return (
    CHECKS_TYPES.test(specifier) &&
    !/^(true|1)$/.test({ ...process.env, ...variables }.TS_NODE_TRANSPILE_ONLY ?? '') &&
    !(isFile(tsconfig) && /"(transpileOnly|swc)"\s*:\s*true/.test(readSource(tsconfig)))
  );
}
