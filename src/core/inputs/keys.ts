// The kinds of input. A key is a kind and its subject, such as `file /shop/cart.ts`.
import { isBuiltin } from 'node:module';
import { basename, dirname, isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unlessThrown } from '../model/errors.ts';
import { packageNameOf } from '../util/file-kinds.ts';
import { displayPath, NODE_MODULES } from '../util/paths.ts';

export type InputKind =
  /** A file's content. */
  | 'file'
  /** Whether a path is a file, a folder or missing. */
  | 'entry'
  /** That, with a file's size and whether it can be executed. */
  | 'size'
  /** Where a path's links lead. */
  | 'real'
  /** The names in a folder, and only those of TypeScript's declaration files. */
  | 'list'
  | 'declarations'
  /** Whether a source file has types that hold in files which do not import it. */
  | 'ambient'
  /** The files that an import of a path could mean, with any extension or as a folder's index. */
  | 'alike'
  /** The first of a name in a folder or above it, and the same for an installed package. */
  | 'nearest'
  | 'package'
  /** A package.json, and the one that a folder belongs to, without versions and scripts. */
  | 'manifest'
  | 'scope'
  /** A variable, those with a prefix, and the names of all, as the run was given them. */
  | 'variable'
  | 'variables'
  | 'names'
  /** A variable after a global setup and the runner have had their say. */
  | 'actual'
  /** The length of the checkout's path, which moves the offsets in code that holds it. */
  | 'offsets'
  /** These two never hold. The subject says what the work did, such as `starts a process`. */
  | 'clock'
  | 'unobserved';

export type InputKey = `${InputKind} ${string}`;

export function kindOf(key: InputKey): InputKind {
  return key.slice(0, key.indexOf(' ')) as InputKind;
}

export function subjectOf(key: InputKey): string {
  return key.slice(key.indexOf(' ') + 1);
}

/** The file or folder that an input is about, if any. */
export function pathOf(key: InputKey): string | undefined {
  const subject = subjectOf(key);
  return isAbsolute(subject) ? resolve(...subject.split('\n')) : undefined;
}

export function nearestKey(folder: string, name: string): InputKey {
  return `nearest ${folder}\n${name}`;
}

export function packageKey(folder: string, name: string): InputKey {
  return `package ${folder}\n${name}`;
}

/** For a module that was loaded. */
export function moduleKeys(path: string): InputKey[] {
  return [`file ${path}`, `scope ${dirname(path)}`];
}

/**
 * What decides where an import leads, under any resolver's rules. Most resolvers are native code, whose own
 * look at the disk cannot be observed. `candidates` are the paths that its aliases offer.
 */
export function importKeys(
  specifier: string,
  importer: string,
  target: string | undefined,
  candidates: string[] = [],
): InputKey[] {
  const name = specifier.replace(/(?<=.)[?#].*$/, '');
  const path = name.startsWith('file:') ? unlessThrown(() => fileURLToPath(name)) : name;
  // These reach files from native code. undici only asks whether they exist.
  if (/^node:(sqlite|wasi)$/.test(name) && packageNameOf(importer) !== 'undici')
    return [`unobserved it uses ${name}`];
  if (!path || (isBuiltin(name) && candidates.length === 0)) return [];
  const folder = dirname(importer);
  const keys: InputKey[] = [];
  const paths = [...candidates];
  if (/^\.\.?([\\/]|$)/.test(path) || isAbsolute(path)) {
    const named = resolve(folder, path);
    // A package names most of its thousands of files in a way that no other file can take over.
    if (target?.includes(NODE_MODULES) && (target === named || target === `${named}.js`)) return [];
    paths.push(named);
  } else {
    keys.push(`scope ${folder}`);
    if (path[0] !== '#') keys.push(packageKey(folder, /^(@[^/]*\/)?[^/]*/.exec(path)?.[0] as string));
  }
  if (target && isAbsolute(target) && !paths.some((each) => stemOf(each) === stemOf(target)))
    paths.push(stemOf(basename(target)) === 'index' ? dirname(target) : target);
  for (const each of new Set(paths)) keys.push(`alike ${each}`);
  return keys;
}

export function stemOf(path: string): string {
  return path.replace(/(?<=[^\\/])\.(d\.[cm]?ts|\w+)$/, '');
}

/** A phrase for an input that does not hold any more. */
export function describeChange(key: InputKey): string {
  const subject = subjectOf(key);
  const [folder = '', name] = subject.split('\n');
  const shown = (isAbsolute(folder) && displayPath(folder)) || '.';
  const phrases: Partial<Record<InputKind, string>> = {
    list: `the names in ${shown} changed`,
    declarations: `the declaration files in ${shown} changed`,
    alike: `an import of ${shown} may lead elsewhere`,
    nearest: `another ${name} applies to ${shown}`,
    package: `the package ${name} changed`,
    scope: `the package.json for ${shown} changed`,
    variable: `the variable ${subject} changed`,
    variables: `a variable that starts with ${subject} changed`,
    names: 'the names of the variables changed',
    offsets: 'the checkout has moved',
    unobserved: subject,
  };
  return phrases[kindOf(key)] ?? `${shown} changed`;
}
