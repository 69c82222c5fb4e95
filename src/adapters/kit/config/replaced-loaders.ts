// The modules that other runners preload to run TypeScript, for which our loader stands in.
import { join } from 'node:path';
import { isFile, readSource } from '../../../core/util/files.ts';

const CHECKS_TYPES = /^(ts-node\/(esm(\.mjs)?|register)|tsimp(\/import)?)$/;

/** Whether all that a module does is to let Node run TypeScript as ES modules, or map its stacks, as tapframe does. */
export function isReplacedLoader(specifier: string): boolean {
  return /^(tsx(\/(esm|cjs))?|ts-node\/esm(\.mjs|\/transpile-only)?|@swc-node\/register\/esm(-register)?|tsimp(\/import)?|jiti\/register|source-map-support\/register(\.js)?)$/.test(
    specifier,
  );
}

/** A warning for each of the modules that were left out and would have failed a file for its types. */
export function uncheckedTypes(leftOut: string[], root: string, variables: Record<string, string>): string[] {
  const checking = leftOut.filter((specifier) => CHECKS_TYPES.test(specifier));
  const tsconfig = join(root, 'tsconfig.json');
  const onlyTranspiles = (): boolean =>
    /^(true|1)$/.test({ ...process.env, ...variables }.TS_NODE_TRANSPILE_ONLY ?? '') ||
    (isFile(tsconfig) && /"(transpileOnly|swc)"\s*:\s*true/.test(readSource(tsconfig)));
  if (checking.length === 0 || onlyTranspiles()) return [];
  return checking.map(
    (specifier) =>
      `${specifier} would have checked the types, and tapframe runs TypeScript without that.\nCheck them with: npx tsc --noEmit`,
  );
}
