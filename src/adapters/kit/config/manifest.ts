// The signs of a runner that all adapters look for.
import { join } from 'node:path';
import type { Sign } from '../../../core/settings/project.ts';
import { readJson, statOf } from '../../../core/util/files.ts';

export interface Manifest {
  scripts?: Record<string, unknown>;
  dependencies?: Record<string, unknown>;
  devDependencies?: Record<string, unknown>;
  [key: string]: unknown;
}

export interface Signs {
  /** The name of its package, and of its key in package.json. */
  name?: string;
  /** Matches a script that runs it. */
  command: RegExp;
  configFiles: string[];
}

/** Empty where there is none, or it is damaged: whoever needs it says so. */
export function readManifest(root: string): Manifest {
  return readJson(join(root, 'package.json'));
}

/** The `test` script, and those such as `test:unit`. */
function testScripts({ scripts }: Manifest): string[] {
  const entries = Object.entries(scripts ?? {}).filter(([name]) => /^test($|[:_-])|^(unit|spec)$/.test(name));
  return entries
    .sort(([a], [b]) => Number(b === 'test') - Number(a === 'test'))
    .map(([, script]) => String(script));
}

export function detectBySigns(root: string, { name, command, configFiles }: Signs): Sign | undefined {
  const manifest = readManifest(root);
  if (command.test(String(manifest.scripts?.test ?? ''))) return 'script';
  const isConfigured = (name && name in manifest) || configFiles.some((file) => statOf(join(root, file)));
  if (isConfigured || testScripts(manifest).some((script) => command.test(script))) return 'configuration';
  return name && (manifest.devDependencies?.[name] ?? manifest.dependencies?.[name])
    ? 'dependency'
    : undefined;
}
