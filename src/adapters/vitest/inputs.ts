// What Vite's answers depend on, other than each module's own source. A change to any of it drops them all.
import type { Dirent } from 'node:fs';
import { join } from 'node:path';
import { readBytes, statSync, toJson } from '../../core/unpatched/builtins.ts';
import { entriesOf } from '../../core/util/files.ts';
import { digest } from '../../core/util/hash.ts';
import { ancestorsOf } from '../../core/util/paths.ts';
import type { ResolvedConfiguration, VitestCall } from './protocol.ts';

declare const BUILD_ID: string;

/** By `KIND:PATH`, what was found there. */
export type Inputs = Record<string, string>;
export type InputKind = 'content' | 'exists' | 'names';

const SKIPPED_FOLDER = /^(node_modules|__snapshots__|\.(git|tapframe|yarn|cache|next|turbo|nx|venv))$/;
const OUTPUT = /\.(snap|log|xml|tap|jsonl|tmp|tsbuildinfo)$|\.timestamp-/;
/** Files that native code reads, which the patched `fs` cannot observe. */
const SETTINGS =
  /^(package\.json|[jt]sconfig.*\.json|\.env.*|\.(swc|babel|browserslist)rc|pnpm-lock\.yaml|yarn\.lock|bun\.lock)$/;
const INSTALL_RECORDS = ['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml'];
/** Variables that differ from one shell, or one way of starting, to the next. */
const VOLATILE = /^(_|OLDPWD|SHLVL|DEBUG|COLUMNS|LINES|WINDOWID|(SSH|TMUX|TERM_SESSION|TAPFRAME).*)$/;

function inputsIn(folder: string): Dirent[] {
  return entriesOf(folder).filter(({ name }) => !OUTPUT.test(name));
}

export function observe(kind: InputKind, path: string): string {
  try {
    if (kind === 'content') return digest(readBytes(path));
    if (kind === 'exists') return String(statSync(path, { throwIfNoEntry: false })?.isDirectory());
    const names = inputsIn(path).map(({ name }) => name);
    return digest(names.filter((name) => !SKIPPED_FOLDER.test(name)).join('/'));
  } catch {
    return 'unreadable';
  }
}

export function areCurrent(inputs: Inputs): boolean {
  return Object.entries(inputs).every(([key, seen]) => {
    const colon = key.indexOf(':');
    return observe(key.slice(0, colon) as InputKind, key.slice(colon + 1)) === seen;
  });
}

/** The names of the project's files decide where imports lead, and a configuration may read any variable. */
export function fingerprint(invocation: VitestCall): string {
  const variables = Object.entries(process.env).filter(([name]) => !VOLATILE.test(name));
  const parts = [BUILD_ID, process.version, toJson(invocation), toJson(variables.sort())];
  const walk = (folder: string, descends: boolean): void => {
    for (const entry of inputsIn(folder)) {
      const { name } = entry;
      const path = join(folder, name);
      if (name === 'node_modules') {
        parts.push(...INSTALL_RECORDS.map((record) => observe('content', join(path, record))));
        parts.push(...inputsIn(path).flatMap((each) => (each.name.startsWith('.') ? [] : each.name)));
      }
      if (SETTINGS.test(name)) parts.push(path, observe('content', path));
      if (!descends || SKIPPED_FOLDER.test(name) || path === join(invocation.root, 'coverage')) continue;
      parts.push(path);
      if (entry.isDirectory()) walk(path, true);
    }
  };
  walk(invocation.root, true);
  for (const folder of ancestorsOf(invocation.root).slice(1)) walk(folder, false);
  return digest(parts.join('\0'));
}

/** The server writes it, and adds to `inputs` whatever its plugins go on to read. */
export interface StoredConfiguration {
  fingerprint: string;
  generation: string;
  inputs: Inputs;
  configuration: ResolvedConfiguration;
}
