// Tells the current recorder what is read and written through `fs`.
import fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unlessThrown } from '../model/errors.ts';
import { realpathSync } from '../unpatched/builtins.ts';
import { isOwnFile, packageNameOf } from '../util/file-kinds.ts';
import { entriesOf, statOf } from '../util/files.ts';
import { NODE_MODULES } from '../util/paths.ts';
import { isOwnFolder } from './cache.ts';
import { around, callers, isOwnCall } from './callers.ts';
import type { InputKind } from './keys.ts';
import { type InputRecorder, recorder, unobserved } from './recording.ts';

/** `tree` is a folder with all that it holds, and `lists` only the names in there. */
type Use = InputKind | 'tree' | 'lists' | 'link-size' | 'write' | 'remove' | 'link' | undefined;
/** What a function does with each of its leading arguments, given all of them. */
type Uses = (args: unknown[], path: string) => Use[];

const { O_TRUNC, O_EXCL, O_WRONLY } = fs.constants;
/** They read a package.json only for its part in resolving and compiling. */
const TOOLS =
  /^(vite(st|-node)?|@(babel|jest|swc)\/.*|(babel|ts)-jest|jest-(runtime|resolve|util)|gensync|browserslist|typescript|@istanbuljs\/.*)$/;

const NODES_LOADER = /^node:internal\/modules\//;

const byFlags = (flags: unknown, path: string): Use[] => {
  const has = (bit: number, letters: RegExp): boolean =>
    typeof flags === 'number' ? (flags & bit) > 0 : typeof flags === 'string' && letters.test(flags);
  if (has(O_EXCL, /x/)) return [statOf(path) ? 'entry' : 'write'];
  // What is appended to stays an input for whoever reads it.
  return [has(O_TRUNC, /w/) ? 'write' : has(O_WRONLY, /^as?$/) ? undefined : 'file'];
};
const listing: Uses = ([, options]) => [Object(options).recursive ? 'lists' : 'list'];

const FUNCTIONS: Record<string, Uses> = {
  readFile: () => ['file'],
  openAsBlob: () => ['file'],
  createReadStream: () => ['file'],
  open: ([, flags], path) => byFlags(flags, path),
  readdir: listing,
  opendir: listing,
  exists: () => ['entry'],
  access: () => ['entry'],
  stat: () => ['size'],
  lstat: () => ['link-size'],
  realpath: () => ['real'],
  readlink: () => ['real'],
  writeFile: ([, , options], path) => byFlags(Object(options).flag ?? 'w', path),
  createWriteStream: ([, options], path) => byFlags(Object(options).flags ?? 'w', path),
  mkdir: () => ['write'],
  rm: ([, options]) => [Object(options).recursive ? 'remove' : 'write'],
  unlink: () => ['write'],
  copyFile: () => ['file', 'write'],
  cp: () => ['tree', 'write'],
  rename: () => ['tree', 'write'],
  link: () => ['file', 'write'],
  symlink: () => [undefined, 'link'],
};

/** Call it before the code loads that is to be observed, which may keep these functions. */
export function observeFiles(): void {
  for (const [name, uses] of Object.entries(FUNCTIONS)) {
    const observed = (call: () => unknown, args: unknown[]): unknown => {
      const current = recorder();
      if (!current) return call();
      unobserved(() => report(current, uses, args));
      // Node's own functions call each other.
      return name.endsWith('Stream') || name === 'cp' || name === 'rm' ? unobserved(call) : call();
    };
    if (name === 'realpath')
      for (const owner of [fs.realpath, fs.realpathSync]) around(owner, 'native', observed);
    around(fs, name, observed);
    around(fs.promises, name, observed);
    around(fs, `${name}Sync`, (call, args) => observed(() => unobserved(call), args));
  }
  const made = (path: unknown): void => void recorder()?.writes?.paths.add(resolve(String(path)));
  around(fs, 'mkdtempSync', (call) => noted(call(), made));
  around(fs.promises, 'mkdtemp', (call) => (call() as Promise<string>).then((path) => noted(path, made)));
  around(fs, 'mkdtemp', (call, args) => {
    const done = args.at(-1);
    if (typeof done === 'function')
      args[args.length - 1] = (error: unknown, path: string) =>
        error ? done(error) : done(error, noted(path, made));
    return call();
  });
  around(process, 'loadEnvFile', (call, [path = '.env']) => {
    const current = recorder();
    if (current) unobserved(() => report(current, () => ['file'], [path]));
    return call();
  });
}

function noted<Value>(value: Value, note: (value: Value) => void): Value {
  note(value);
  return value;
}

function report(current: InputRecorder, uses: Uses, args: unknown[]): void {
  const first = pathIn(args[0]);
  if (first === undefined) return;
  const files = callers(undefined, undefined, NODES_LOADER);
  if (isOwnCall(files)) return;
  const caller = files.find((file) => !isOwnFile(file));
  // nyc's cache, whose names are digests of all that goes into an entry.
  if (packageNameOf(caller ?? '') === 'caching-transform') return;
  const isTool = TOOLS.test(packageNameOf(caller ?? '') ?? '');
  // Resolutions are noted as such.
  const isResolving = (use: Use): boolean =>
    use === 'real' && (NODES_LOADER.test(caller ?? '') || (isTool && first.includes(NODE_MODULES)));
  const { writes } = current;
  const read = (use: Use, given: string): void => {
    let path = given;
    if (writes?.has(path)) {
      path = (writes.hasLink && unlessThrown(() => realpathSync(given))) || given;
      if (writes.has(path)) return;
    }
    if (use === 'tree' || use === 'lists') {
      const isFolder = statOf(path)?.isDirectory();
      if (isFolder || use === 'tree' || given === first)
        read(isFolder || use === 'lists' ? 'list' : 'file', path);
      for (const entry of isFolder && !isOwnFolder(path) ? entriesOf(path) : [])
        read(entry.isSymbolicLink() ? 'real' : use, join(path, entry.name));
      return;
    }
    if (use === 'link-size') {
      current.sees(`real ${path}`, caller);
      current.sees(`size ${path}`, caller);
      return;
    }
    const isForTool = isTool && use === 'file' && basename(path) === 'package.json';
    current.sees(`${isForTool ? 'manifest' : (use as InputKind)} ${path}`, caller);
  };
  for (const [at, use] of uses(args, first).entries()) {
    const path = at === 0 ? first : pathIn(args[at]);
    if (!use || !path || isResolving(use)) continue;
    if (use !== 'write' && use !== 'remove' && use !== 'link') read(use, path);
    // What is in a folder that exists is not the writer's.
    else if (writes && (use === 'remove' || !statOf(path)?.isDirectory())) {
      writes.paths.add(topmostMissing(path));
      writes.hasLink ||= use === 'link';
    }
  }
}

/** A recursive `mkdir` also creates the folders on its way. */
function topmostMissing(path: string): string {
  return dirname(path) === path || statOf(dirname(path)) ? path : topmostMissing(dirname(path));
}

/** Undefined for a descriptor. Under Jest, a URL or a Buffer may be of another context. */
function pathIn(target: unknown): string | undefined {
  const text = typeof target === 'string' || ArrayBuffer.isView(target) ? String(target) : undefined;
  return unlessThrown(() => resolve(text ?? fileURLToPath(Object(target).href)));
}
