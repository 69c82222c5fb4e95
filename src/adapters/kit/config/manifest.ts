// What package.json says: the signs of a runner, and the variables that npm gives a script.
import { delimiter, join } from 'node:path';
import type { Sign } from '../../../core/settings/project.ts';
import { readJson, statOf } from '../../../core/util/files.ts';
import { isRecord } from '../../../core/util/jsonc.ts';
import { ancestorsOf } from '../../../core/util/paths.ts';

export interface Manifest {
  scripts?: Record<string, unknown>;
  dependencies?: Record<string, unknown>;
  devDependencies?: Record<string, unknown>;
  [key: string]: unknown;
}

/** Empty where there is none, or it is damaged: whoever needs it says so. */
export function readManifest(root: string): Manifest {
  return readJson(join(root, 'package.json'));
}

export function scriptsOf({ scripts }: Manifest): Record<string, string> {
  const entries = Object.entries(Object(scripts));
  return Object.fromEntries(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}

/** `name` is that of the runner's package, and of its key in package.json. */
export function detectBySigns(root: string, name: string, configFiles: string[]): Sign | undefined {
  const manifest = readManifest(root);
  if (name in manifest || configFiles.some((file) => statOf(join(root, file)))) return 'configuration';
  return (manifest.devDependencies?.[name] ?? manifest.dependencies?.[name]) ? 'dependency' : undefined;
}

/** What npm sets for a script of the package. */
export function npmEnvironment(root: string, script = 'test'): Record<string, string> {
  const { name, version, config, engines } = readManifest(root);
  const flattened = (key: string, value: unknown): [string, string][] =>
    isRecord(value) || Array.isArray(value)
      ? Object.entries(value).flatMap(([inner, each]) => flattened(`${key}_${inner}`, each))
      : value === undefined
        ? []
        : [[key, value === null || value === false ? '' : String(value)]];
  const pathKey = Object.keys(process.env).find((key) => key.toUpperCase() === 'PATH') ?? 'PATH';
  const path = (process.env[pathKey] ?? '').split(delimiter);
  const bins = ancestorsOf(root).map((folder) => join(folder, 'node_modules', '.bin'));
  return {
    ...Object.fromEntries(flattened('npm_package', { name, version, config, engines })),
    npm_package_json: join(root, 'package.json'),
    npm_lifecycle_event: script,
    [pathKey]: [...new Set([...bins, ...path])].join(delimiter),
  };
}
