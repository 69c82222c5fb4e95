// The files that every test of a project depends on, without importing them.
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isInProject, type Project } from '../../core/settings/project.ts';
import { physicalPath, runFolder, SCRIPT } from '../../core/util/paths.ts';
import type { Found } from '../discovery/discovery.ts';
import { nodePreloads, resolvePreloads, resolveSetupModule } from '../run/module-paths.ts';
import type { KnownFiles } from './known-files.ts';

/** These change how everything is found or compiled, even if a test also imports one. */
export function isConfiguration(path: string, { runnerFiles }: Found): boolean {
  return (
    /^([jt]sconfig.*|package(-lock)?|npm-shrinkwrap|tapframe\.config)\.json$|^(yarn\.lock|pnpm-lock\.yaml)$/.test(
      basename(path),
    ) || runnerFiles.includes(path)
  );
}

/** Its `--import` modules, Node's preloads and global setups. */
export function setupModules(project: Project, { configuration }: Found): string[] {
  const { globalSetup } = configuration.settings;
  const holders = configuration.projects.filter(
    ({ name }) => name !== undefined && isInProject(name, project.name),
  );
  return [
    ...resolvePreloads(project).flatMap((url) => (url.startsWith('file:') ? fileURLToPath(url) : [])),
    ...nodePreloads({ root: project.root, launch: project.runner?.launch }),
    ...(globalSetup ? [resolveSetupModule(globalSetup, runFolder)] : []),
    ...holders.flatMap(({ own, root }) => (own.globalSetup ? resolveSetupModule(own.globalSetup, root) : [])),
  ].map(physicalPath);
}

/** Another runner's configuration, and the scripts that it names: setup files, transformers and stand-ins. */
export function runnerModules({ runner, root }: Project, found: Found, known: KnownFiles): string[] {
  if (!runner) return [];
  const texts = new Set<string>();
  JSON.stringify([runner.data, runner.globalSetup], (_, value) => {
    if (typeof value === 'string') texts.add(value);
    return value;
  });
  const tests = new Set(found.files.map(({ path }) => path));
  const named = [...texts].flatMap((text) =>
    known.alike(text.startsWith('file:///') ? fileURLToPath(text) : resolve(root, text)),
  );
  return [...found.runnerFiles, ...named].filter((path) => SCRIPT.test(path) && !tests.has(path));
}
