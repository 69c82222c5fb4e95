import { join } from 'node:path';
import { resolveAsNode } from '../resolve/resolve.ts';
import { runnerRegistry } from './registry.ts';

/**
 * Loads a package of the user's project for the runner's own use, such as a DOM implementation. Node loads it,
 * once for the worker. It and all that it requires, now or later, are apart from the tests' copies.
 * Gives undefined if `folder` has no such package.
 */
export function loadRunnerPackage<Package>(specifier: string, folder: string): Package | undefined {
  const importer = join(folder, 'package.json');
  let path = resolveAsNode(specifier, importer, 'require');
  if (typeof path !== 'string') path = resolveAsNode(specifier, importer, 'import');
  if (typeof path !== 'string') return undefined;
  return runnerRegistry.run(() => runnerRegistry.moduleAt(importer).require(path));
}
