// Looks at inputs. A state is a short text that is the same in any checkout in which the input is the same.
import fs, { type Dirent, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { unlessThrown } from '../model/errors.ts';
import { onRealDisk, readBytes, realpathSync, statSync, toJson } from '../unpatched/builtins.ts';
import { isSettled, readJson } from '../util/files.ts';
import { digest } from '../util/hash.ts';
import { NODE_MODULES } from '../util/paths.ts';
import { getOrCreate } from '../util/polyfills.ts';
import { isOwnFolder } from './cache.ts';
import { currentCheckout, portable, tieToCheckout } from './checkout.ts';
import { type InputKey, type InputKind, kindOf, stemOf, subjectOf } from './keys.ts';

export type Variables = Readonly<Record<string, string | undefined>>;

export const MISSING = '-';
const IF_PRESENT = { throwIfNoEntry: false } as const;
/** No resolver or compiler acts on these, and they change with every upgrade and release. */
const NOT_FOR_TOOLS = /^(version|scripts|(d|devD)ependencies|packageManager)$/;
const { readdirSync, readlinkSync } = fs;
const { env } = process;

/** What was found in each file and folder, for as long as its stamp is the same. */
const contents = new Map<string, { stamp: string; value: unknown }>();

/** It remembers what it has seen, so a new one is needed for another look. */
export class States {
  readonly variables: Variables | undefined;
  readonly #states = new Map<InputKey, string>();
  readonly #stats = new Map<string, Stats | undefined>();
  readonly #stems = new Map<string, Map<string, Dirent[]>>();

  constructor(variables?: Variables) {
    this.variables = variables;
  }

  of(key: InputKey): string {
    return getOrCreate(this.#states, key, () => onRealDisk(() => this.#look(kindOf(key), subjectOf(key))));
  }

  statOf(path: string): Stats | undefined {
    return getOrCreate(this.#stats, path, () => unlessThrown(() => statSync(path, IF_PRESENT)));
  }

  #look(kind: InputKind, subject: string): string {
    switch (kind) {
      case 'file':
      case 'manifest':
        return this.statOf(subject)?.isFile() ? this.#content(kind, subject) : this.of(`entry ${subject}`);
      case 'entry': {
        const stats = this.statOf(subject);
        return !stats ? MISSING : stats.isDirectory() ? 'folder' : stats.isFile() ? 'file' : 'other';
      }
      case 'size': {
        const stats = this.statOf(subject);
        return stats?.isFile()
          ? `${stats.size}${stats.mode & 0o100 ? 'x' : ''}`
          : this.of(`entry ${subject}`);
      }
      case 'real':
        return linkedTo(subject);
      case 'list':
      case 'declarations': {
        const entries = this.#entries(subject);
        const wanted = kind === 'list' ? entries : entries.filter(({ name }) => /\.d\.[cm]?ts$/.test(name));
        return kind === 'list' && !this.statOf(subject) ? MISSING : short(wanted.map(nameAndKind).join('/'));
      }
      case 'ambient':
        return this.statOf(subject)?.isFile()
          ? this.#whileUnchanged(kind, subject, () => (declaresForAll(subject) ? 'yes' : MISSING))
          : MISSING;
      case 'alike':
        return this.#alike(subject, true);
      case 'nearest':
      case 'package':
      case 'scope':
        return this.#nearest(kind, subject);
      case 'variable':
      case 'actual': {
        let value = variableIn(kind === 'actual' ? env : (this.variables ?? {}), subject);
        // Asking why a cache has missed must not be the reason.
        if (subject === 'DEBUG') value = value?.replace(/,?\btapframe:[\w*]+/g, '') || undefined;
        // Only a digest, since secrets must not reach the cache.
        return value === undefined ? MISSING : short(value);
      }
      case 'variables':
      case 'names': {
        const names = Object.keys(this.variables ?? {}).filter((name) =>
          name.toUpperCase().startsWith(subject.toUpperCase()),
        );
        return short(
          names
            .sort()
            .map((name) => name + (kind === 'names' ? '' : this.of(`variable ${name}`)))
            .join(),
        );
      }
      case 'offsets':
        return currentCheckout()
          .map(({ length }) => length)
          .join();
      default:
        return '';
    }
  }

  #content(kind: 'file' | 'manifest', path: string): string {
    return this.#whileUnchanged(kind, path, () => {
      if (kind === 'manifest' && !realpathSync(path).includes(NODE_MODULES))
        return short(toJson(Object.entries(readJson(path)).filter(([name]) => !NOT_FOR_TOOLS.test(name))));
      const bytes = unlessThrown(() => readBytes(path));
      return bytes ? contentState(bytes) : `unreadable since ${this.statOf(path)?.ctimeMs}`;
    });
  }

  #entries(folder: string): Dirent[] {
    if (!this.statOf(folder)?.isDirectory()) return [];
    return this.#whileUnchanged('list', folder, () =>
      (unlessThrown(() => readdirSync(folder, { withFileTypes: true })) ?? [])
        .filter((entry) => !(entry.isDirectory() && isOwnFolder(join(folder, entry.name))))
        .sort((a, b) => (a.name < b.name ? -1 : 1)),
    );
  }

  #alike(path: string, descends: boolean): string {
    const [folder, name] = [dirname(path), basename(path)];
    const stems = getOrCreate(this.#stems, folder, () => {
      const index = new Map<string, Dirent[]>();
      for (const entry of this.#entries(folder)) getOrCreate(index, stemOf(entry.name), () => []).push(entry);
      return index;
    });
    const found = [...new Set([name, stemOf(name)])].flatMap((stem) => stems.get(stem) ?? []);
    if (found.length === 0) return MISSING;
    const parts = found.map((entry) =>
      entry.isSymbolicLink() ? entry.name + this.of(`real ${join(folder, entry.name)}`) : nameAndKind(entry),
    );
    if (descends && found.some((entry) => entry.name === name && !entry.isFile()))
      parts.push(this.#alike(join(path, 'index'), false), this.of(`manifest ${join(path, 'package.json')}`));
    return `${this.of(`real ${folder}`)} ${parts}`;
  }

  #nearest(kind: 'nearest' | 'package' | 'scope', subject: string): string {
    const [folder = '', name = 'package.json'] = subject.split('\n');
    const path = kind === 'package' ? join(folder, 'node_modules', name) : join(folder, name);
    if (this.statOf(path)) {
      const manifest = kind === 'package' ? join(path, 'package.json') : path;
      return short(
        [path, this.of(`real ${path}`), kind !== 'nearest' && this.of(`manifest ${manifest}`)].join(),
      );
    }
    const parent = dirname(folder);
    return parent === folder ? MISSING : this.of(`${kind} ${parent}${kind === 'scope' ? '' : `\n${name}`}`);
  }

  #whileUnchanged<Value>(kind: InputKind, path: string, read: () => Value): Value {
    const stats = this.statOf(path) as Stats;
    const stamp = `${stats.ino} ${stats.size} ${stats.ctimeMs} ${stats.mtimeMs}`;
    const known = contents.get(kind + path);
    if (known?.stamp === stamp) return known.value as Value;
    const mayKeep = isSettled(stats);
    const value = read();
    if (mayKeep) contents.set(kind + path, { stamp, value });
    return value;
  }
}

/** The state of a `file` with this content. */
export function contentState(content: string | Buffer): string {
  return digest(content).slice(0, 20) + tieToCheckout(content);
}

/** Whether TypeScript takes the file for a script, or for a module that declares something for all others. */
function declaresForAll(path: string): boolean {
  const source = String(unlessThrown(() => readBytes(path)));
  return !/^\s*(import|export)\b/m.test(source) || /\bdeclare\s+(global|module)\b|<reference\b/.test(source);
}

function short(text: string): string {
  return digest(portable(text)).slice(0, 20);
}

function nameAndKind(entry: Dirent): string {
  return entry.name + (entry.isDirectory() ? ':folder' : entry.isSymbolicLink() ? ':link' : '');
}

function linkedTo(path: string): string {
  const real = unlessThrown(() => realpathSync(path));
  if (real === path) return '=';
  return short(`${real ?? MISSING} ${unlessThrown(() => readlinkSync(path)) ?? ''}`);
}

/** Windows knows no case in names, and a copy of its variables does. */
function variableIn(variables: Variables, name: string): string | undefined {
  if (Object.hasOwn(variables, name)) return variables[name];
  const isSame = (other: string): boolean => other.toUpperCase() === name.toUpperCase();
  return process.platform === 'win32'
    ? Object.entries(variables).find(([other]) => isSame(other))?.[1]
    : undefined;
}
