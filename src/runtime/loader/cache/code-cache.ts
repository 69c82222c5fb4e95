// Keeps V8's code between workers and runs. Compiling is much of what loading a module costs.
import { join } from 'node:path';
import vm from 'node:vm';
import { cacheSettings, prepareCache } from '../../../core/inputs/cache.ts';
import { portable } from '../../../core/inputs/checkout.ts';
import { digest, hashText } from '../../../core/util/hash.ts';
import { NODE_MAJOR } from '../../../core/util/node-flags.ts';
import { Pack, type PackEntry } from './code-pack.ts';

const { apply } = Reflect;
const { Script } = vm;
const { createCachedData } = Script.prototype;
/** V8 takes only what the same version has made with the same flags. */
const ENGINE = [process.version, process.arch, process.execArgv, process.env.NODE_OPTIONS].join();
/** On Node 20, `import()` fails in code from V8's cache, and in any text that such code evaluates. */
const IS_SAFE = NODE_MAJOR > 20 && !process.env.NODE_V8_COVERAGE;

/** The cached code for one kind of file: the entries on disk, and those not yet written. */
class KeptCode {
  readonly #name: string;
  readonly #batchSize: number;
  readonly #mostBatches: number;
  #pack: Pack | undefined;
  #compiled: { key: string; version: string; script: vm.Script }[] = [];
  #unwritten: PackEntry[] = [];
  #unwrittenSize = 0;

  constructor(name: string, batchSize: number, mostBatches: number) {
    this.#name = `${name}-${hashText(ENGINE).toString(36)}.v8`;
    this.#batchSize = batchSize;
    this.#mostBatches = mostBatches;
  }

  script(text: string, options: vm.ScriptOptions, key: string): vm.Script {
    this.#pack ??= new Pack(join(cacheSettings().folder as string, this.#name), this.#mostBatches);
    // Key it on the content, since V8 itself checks only the source's length.
    const version = digest(text);
    const cachedData = this.#pack.read(key, version);
    if (cachedData) return new Script(text, { ...options, cachedData });
    const script = new Script(text, options);
    this.#compiled[this.#compiled.length] = { key, version, script };
    return script;
  }

  save(isLast: boolean): void {
    const pack = this.#pack;
    const compiled = this.#compiled;
    if (!pack || (compiled.length === 0 && !isLast)) return;
    this.#compiled = [];
    if (this.#batchSize === 0) pack.refresh();
    for (const { key, version, script } of compiled) {
      if (pack.has(key, version)) continue;
      const bytes: Buffer = apply(createCachedData, script, []);
      this.#unwritten.push({ key, version, bytes });
      this.#unwrittenSize += bytes.length;
    }
    if (this.#unwrittenSize <= (isLast ? 0 : this.#batchSize)) return;
    const entries = this.#unwritten;
    this.#unwritten = [];
    this.#unwrittenSize = 0;
    if (prepareCache()) pack.add(entries);
  }
}

/** It is written at once, since the other workers are about to load the same packages. */
const packagesCode = new KeptCode('packages', 0, Number.POSITIVE_INFINITY);
/** Each edit adds a batch, and each worker reads the index of them all. */
const projectCode = new KeptCode('project', 1024 * 1024, 256);
let isOn = false;

/** Coverage needs code that V8 has compiled while it counts. */
export function useCodeCache(wanted: boolean): void {
  isOn = wanted && IS_SAFE && cacheSettings().folder !== undefined;
}

export function keepsCode(): boolean {
  return isOn;
}

export function isInPackage(path: string | undefined): boolean {
  return path?.includes('node_modules') ?? false;
}

/** As `new vm.Script`. `variant` tells apart the texts that one file has in different loaders. */
export function cachedScript(text: string, options: vm.ScriptOptions, variant: string): vm.Script {
  const kept = isInPackage(options.filename) ? packagesCode : projectCode;
  const key = `${variant} ${options.filename}`;
  // Before Node 24, cached code may keep the path under which it was compiled.
  return kept.script(text, options, NODE_MAJOR >= 24 ? portable(key) : key);
}

/** Call it after a file has run, when the code also has the functions that were called, and before the exit. */
export function saveCode(isLast: boolean): void {
  try {
    packagesCode.save(isLast);
    projectCode.save(isLast);
  } catch {
    // The project is read-only, or a test has broken a built-in for good.
    isOn = false;
  }
}
