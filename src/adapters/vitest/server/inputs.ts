// What the configuration and its plugins read. A plugin may remember whatever it has read, so each answer
// depends on all of that. Only what Vite itself reads for one module counts for that module alone.
import { AsyncLocalStorage } from 'node:async_hooks';
import { tmpdir } from 'node:os';
import { basename, dirname } from 'node:path';
import { currentCheckout } from '../../../core/inputs/checkout.ts';
import {
  type InputKey,
  importKeys,
  kindOf,
  moduleKeys,
  packageKey,
  subjectOf,
} from '../../../core/inputs/keys.ts';
import { compacted, type InputRecord } from '../../../core/inputs/record.ts';
import { Recording, unobserved, Writes } from '../../../core/inputs/recording.ts';
import type { Variables } from '../../../core/inputs/states.ts';
import { isOwnFile, packageNameOf } from '../../../core/util/file-kinds.ts';
import { isFile } from '../../../core/util/files.ts';
import { sourceOrEmpty } from '../../../core/util/imports.ts';
import { isWithin } from '../../../core/util/paths.ts';
import { aliasesOf, tsconfigKeys } from '../../kit/resolution.ts';

/**
 * Vite with its compilers, which declare what their processes, threads and native code read. vitest 3's pool
 * starts processes to count the cores.
 */
const VITES_OWN =
  /^(vite(st|-node)?|@vitest\/.*|tinypool|esbuild|rolldown|rollup|sass-embedded|sync-child-process)$/;
/** Vite's cache folders, and the installers' records by which it tells whether those are current. */
const VITES_STATE =
  /[\\/]node_modules[\\/]\.(vite|vite-temp|(experimental-)?vitest(-cache)?|package-lock\.json|modules\.yaml|pnpm[\\/]lock\.yaml|yarn-\w+(\.yml)?)([\\/]|$)/;

/** The transform of one module, or one resolution. */
export interface Work {
  file: string | undefined;
  own: Recording;
  /** Whether a plugin that may keep state has had a hand in it. */
  isShaped?: boolean;
}

const ASIDE: Work = { file: undefined, own: new Recording() };

export class ServerInputs extends Recording {
  readonly writes: Writes = new Writes();
  readonly #work = new AsyncLocalStorage<Work>();
  readonly #variables: Variables;

  constructor(variables: Variables) {
    super(variables);
    this.#variables = variables;
  }

  get work(): Work | undefined {
    return this.#work.getStore();
  }

  /** Gives the result with its inputs. An error gets them too, so that watch mode knows when to try again. */
  async ofWork<Result>(
    file: string | undefined,
    action: (work: Work) => Promise<Result>,
  ): Promise<Result & { inputs: InputRecord }> {
    const work: Work = { file, own: new Recording(this.#variables) };
    const inputs = (): InputRecord => {
      work.own.include(this.shared());
      return unobserved(() => compacted(work.own.record));
    };
    for (const key of file ? moduleKeys(file) : []) work.own.note(key);
    // Vite reads it natively, or only once.
    if (file) this.#noteTsconfig(file);
    try {
      return { ...(await this.#work.run(work, action, work)), inputs: inputs() };
    } catch (error) {
      throw Object.assign(Object(error), { inputs: inputs() });
    }
  }

  /** For work that is no part of any answer. */
  aside<Result>(action: () => Result): Result {
    return this.#work.run(ASIDE, action);
  }

  override sees(given: InputKey, caller?: string): void {
    const key = given.replace(/^size /, 'entry ') as InputKey;
    const [kind, subject, work] = [kindOf(key), subjectOf(key), this.work];
    if (work === ASIDE || subject === work?.file) return;
    if (!VITES_OWN.test(packageNameOf(caller ?? '') ?? '')) {
      if (!VITES_STATE.test(subject)) this.note(key);
    } else if (work) {
      // Its other looks at the disk are part of resolving.
      if (kind === 'file' || kind === 'list') work.own.note(key);
    } else if (kind !== 'unobserved' && kind !== 'clock' && !VITES_STATE.test(subject) && !isScratch(subject))
      this.note(key);
    // Vite expands the variables in such a file from a copy of them all.
    if (kind === 'file' && /^\.env/.test(basename(subject)))
      for (const name of unobserved(() => sourceOrEmpty(subject)).match(/(?<=\$\{?)\w+|\w+(?=\s*=)/g) ?? [])
        this.note(`variable ${name}`);
  }

  /** For an import that Vite has resolved. */
  noteImport(given: string, importer: string, target: string | undefined): void {
    // It may be one of Vite's URLs, which is no path.
    const specifier = (given.startsWith('/') && target) || given;
    const keys = importKeys(
      specifier,
      importer,
      target,
      unobserved(() => aliasesOf(specifier, importer)),
    );
    for (const key of keys) (this.work?.own ?? this).note(key);
  }

  /** For a module that Node has loaded into this process. */
  noteLoaded(specifier: string, importer: string | undefined, target: string | undefined): void {
    if (this.work === ASIDE) return;
    if (target && (VITES_STATE.test(target) || this.writes.has(target) || isOwnFile(target))) return;
    // Vite bundles a configuration into a passing file, with the paths of its packages in place of their names.
    const isBundle = importer !== undefined && (VITES_STATE.test(importer) || this.writes.has(importer));
    const name = isBundle && target && packageNameOf(target);
    if (name) this.note(packageKey(process.cwd(), name));
    else if (importer && !isBundle && !isOwnFile(importer))
      for (const key of importKeys(specifier, importer, target)) this.note(key);
    for (const key of target ? moduleKeys(target) : []) this.note(key);
  }

  /** `files` are those that Vite has bundled, natively, into the configuration. */
  endConfiguration(files: string[], variables: string[], prefixes: string[]): void {
    for (const file of files) {
      for (const key of [...moduleKeys(file), `alike ${file}` as const]) this.note(key);
      this.#noteTsconfig(file);
    }
    // The configuration holds only those of its variables that differ from the run's.
    for (const name of [...variables, ...this.writes.variables]) this.note(`variable ${name}`);
    for (const prefix of prefixes) this.note(`variables ${prefix}`);
    // A run from the cache would not write these.
    for (const path of this.writes.paths)
      if (isWithin(currentCheckout()[1], path) && !packageNameOf(path) && isFile(path))
        this.note(`file ${path}`);
  }

  #noteTsconfig(file: string): void {
    for (const key of unobserved(() => tsconfigKeys(file))) this.note(key);
  }
}

function isScratch(path: string): boolean {
  return (
    isWithin(tmpdir(), path) &&
    !isWithin(currentCheckout()[1], path) &&
    !isFile(path) &&
    dirname(path) !== path
  );
}
