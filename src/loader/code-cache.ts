// Keeps V8's code for packages between workers and runs. Compiling is much of what loading a package costs.
import { join } from 'node:path';
import vm from 'node:vm';
import { crc32 } from 'node:zlib';
import { hashText } from '../util/hash.ts';
import { makeStateFolder, STATE_FOLDER } from '../util/state-folder.ts';
import { Pack } from './code-pack.ts';

const { apply } = Reflect;
const { Script } = vm;
const { createCachedData } = Script.prototype;
/** V8 takes only what the same version has made with the same flags. */
const ENGINE = [process.version, process.arch, process.execArgv, process.env.NODE_OPTIONS].join();
/** On Node 20, code from a cache has lost the means to import, and so has any text that it evaluates. */
const IS_SAFE = !process.versions.node.startsWith('20.');

let pack: Pack | undefined;
let isOn = false;
let unsaved: { key: string; version: string; script: vm.Script }[] = [];

/** Coverage needs code that V8 has compiled while it counts. */
export function useCodeCache(wanted: boolean): void {
  isOn = wanted && IS_SAFE;
}

export function isCacheable(path: string): boolean {
  return isOn && path.includes('node_modules');
}

/** As `new vm.Script`. `variant` tells apart the texts that one file has in different loaders. */
export function cachedScript(text: string, options: vm.ScriptOptions, variant: string): vm.Script {
  pack ??= new Pack(join(STATE_FOLDER, 'cache', `packages-${hashText(ENGINE).toString(36)}.v8`));
  const key = `${variant} ${options.filename}`;
  // V8 itself compares only the length.
  const version = `${text.length} ${crc32(text)}`;
  const cachedData = pack.read(key, version);
  if (cachedData) return new Script(text, { ...options, cachedData });
  const script = new Script(text, options);
  unsaved[unsaved.length] = { key, version, script };
  return script;
}

/** Call it after a file has run, when the code also has the functions that were called. */
export function saveCode(): void {
  const known = pack;
  if (!known || unsaved.length === 0) return;
  try {
    known.refresh();
    const fresh = unsaved.filter(({ key, version }) => !known.has(key, version));
    if (fresh.length === 0) return;
    makeStateFolder('cache');
    known.add(
      fresh.map(({ script, ...entry }) => ({ ...entry, bytes: apply(createCachedData, script, []) })),
    );
  } catch {
    // The project is read-only, or a test has broken a built-in for good.
    isOn = false;
  } finally {
    unsaved = [];
  }
}
