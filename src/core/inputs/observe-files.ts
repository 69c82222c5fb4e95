// Tells the current recorder what is read and written through `fs`.
import fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unlessThrown } from '../model/errors.ts';
import { realpathSync } from '../unpatched/builtins.ts';
import { isOwnFile, packageNameOf } from '../util/file-kinds.ts';
import { entriesOf, statOf } from '../util/files.ts';
import { ancestorsOf, NODE_MODULES } from '../util/paths.ts';
import { isOwnFolder } from './cache.ts';
import { around, callers, isOwnCall } from './callers.ts';
import type { InputKind } from './keys.ts';
import { type InputRecorder, recorder, unobserved, type Writes } from './recording.ts';

/** `create`, `link` and `delete` fail by what is at the path. `ensure` and `clear` are recursive, and cannot. */
type Change = 'write' | 'append' | 'create' | 'link' | 'ensure' | 'delete' | 'clear';
/** `tree` is a folder with all that it holds, and `lists` only the names in there. */
type Use = InputKind | 'tree' | 'lists' | 'link-size' | Change | undefined;
/** What a function does with each of its leading arguments, given all of them. */
type Uses = (args: unknown[]) => Use[];

const { O_TRUNC, O_EXCL, O_WRONLY, X_OK } = fs.constants;
const CHANGE = /^(write|append|create|link|ensure|delete|clear)$/;
/** They read a package.json only for its part in resolving and compiling. */
const TOOLS =
  /^(vite(st|-node)?|@(babel|jest|swc)\/.*|(babel|ts)-jest|jest-(runtime|resolve|util)|gensync|browserslist|typescript|@istanbuljs\/.*)$/;

/** They write to a folder that is another in each run. */
const WRITES_COUNTS = /^(nyc|istanbul-lib-processinfo)$/;
const NODES_LOADER = /^node:internal\/modules\//;

const byFlags = (flags: unknown): Use[] => {
  const has = (bit: number, letters: RegExp): boolean =>
    typeof flags === 'number' ? (flags & bit) > 0 : typeof flags === 'string' && letters.test(flags);
  if (has(O_EXCL, /x/)) return ['create'];
  return [has(O_TRUNC, /w/) ? 'write' : has(O_WRONLY, /^as?$/) ? 'append' : 'file'];
};
const listing: Uses = ([, options]) => [Object(options).recursive ? 'lists' : 'list'];

const FUNCTIONS: Record<string, Uses> = {
  readFile: () => ['file'],
  openAsBlob: () => ['file'],
  createReadStream: () => ['file'],
  open: ([, flags]) => byFlags(flags),
  readdir: listing,
  opendir: listing,
  exists: () => ['entry'],
  access: ([, mode]) => [Number(mode) & X_OK ? 'size' : 'entry'],
  stat: () => ['size'],
  lstat: () => ['link-size'],
  realpath: () => ['real'],
  readlink: () => ['real'],
  writeFile: ([, , options]) => byFlags(Object(options).flag ?? 'w'),
  appendFile: () => ['append'],
  createWriteStream: ([, options]) => byFlags(Object(options).flags ?? 'w'),
  mkdir: ([, options]) => [Object(options).recursive ? 'ensure' : 'create'],
  rm: ([, options]) => [Object(options).force ? 'clear' : 'delete'],
  rmdir: () => ['delete'],
  unlink: () => ['delete'],
  copyFile: () => ['file', 'write'],
  cp: () => ['tree', 'ensure'],
  rename: () => ['tree', 'write'],
  link: () => ['file', 'create'],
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
  const made = (path: unknown): void => void recorder()?.writes?.add(resolve(String(path)));
  around(fs, 'mkdtempSync', (call) => noted(call(), made));
  around(fs.promises, 'mkdtemp', (call) => (call() as Promise<string>).then((path) => noted(path, made)));
  around(fs, 'mkdtemp', (call, args) => {
    const done = args.at(-1);
    if (typeof done === 'function')
      args[args.length - 1] = (error: unknown, path: string) =>
        error ? done(error) : done(error, noted(path, made));
    return call();
  });
  for (const [name, use] of [
    ['loadEnvFile', 'file'],
    ['chdir', 'entry'],
  ] as const)
    around(process, name, (call, [path = '.env']) => {
      const current = recorder();
      if (current) unobserved(() => report(current, () => [use], [path]));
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
  const name = packageNameOf(caller ?? '') ?? '';
  // nyc's cache, whose names are digests of all that goes into an entry.
  if (name === 'caching-transform') return;
  const isTool = TOOLS.test(name);
  // Resolutions are noted as such.
  const isResolving = (use: Use): boolean =>
    use === 'real' && (NODES_LOADER.test(caller ?? '') || (isTool && first.includes(NODE_MODULES)));
  const { writes } = current;
  const read = (use: Use, given: string): void => {
    let path = given;
    if (writes?.has(path)) {
      path = (writes.hasLink && unlessThrown(() => realpathSync(given))) || given;
      if (writes.has(path)) {
        writes.noteRead(path, use === 'list' || use === 'lists' || use === 'tree');
        return;
      }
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
  for (const [at, use] of uses(args).entries()) {
    const path = at === 0 ? first : pathIn(args[at]);
    if (!use || !path || isResolving(use)) continue;
    if (!CHANGE.test(use)) read(use, path);
    else if (writes && !WRITES_COUNTS.test(name))
      noteChange(use as Change, path, writes, (needed) => read('entry', needed));
  }
}

/** What is written is no input, but what has to be there or missing for the change to work is one. */
function noteChange(change: Change, path: string, writes: Writes, needs: (path: string) => void): void {
  if (change === 'create' || change === 'link' || change === 'delete') needs(path);
  if (change === 'ensure') for (const folder of ancestorsOf(path)) writes.folders.add(folder);
  else if (change !== 'clear' && !writes.folders.has(dirname(path))) needs(dirname(path));
  // What is appended to, and what is in a folder that exists, stay inputs for whoever reads them.
  if (change === 'append' || (!/delete|clear/.test(change) && statOf(path)?.isDirectory())) return;
  writes.add(topmostMissing(path), change === 'ensure');
  writes.hasLink ||= change === 'link';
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
