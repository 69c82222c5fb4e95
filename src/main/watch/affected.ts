import { basename } from 'node:path';
import { displayPath } from '../../core/util/paths.ts';
import type { TestFile } from '../pool/tasks.ts';

export interface Change {
  path: string;
  kind: 'add' | 'change' | 'unlink';
}

const SOURCE = /\.([cm]?[jt]sx?|json|vue|svelte|s?css)$/;
/** What runners write. */
const OUTPUT =
  /(^|\/)(coverage|reports?|test-results)\/|(report|results?|\.temp|\.tmp)[^/]*\.json$|\.timestamp-/;

/** Files that change how everything is found, resolved or compiled. */
export function isSettingsFile(path: string): boolean {
  return /^(tsconfig.*|package(-lock)?|tapframe\.config)\.json$|^(yarn\.lock|pnpm-lock\.yaml)$/.test(
    basename(path),
  );
}

/** Knows what each test file, by its name in reports, loaded when it last ran. */
export class ImportGraph {
  readonly #imports = new Map<string, Set<string>>();
  readonly #missesModule = new Set<string>();
  readonly #delegated = new Set<string>();

  recordDelegated(testFile: string): void {
    this.#delegated.add(testFile);
  }

  record(testFile: string, imports: string[], missesModule: boolean): void {
    this.#imports.set(testFile, new Set(imports));
    if (missesModule) this.#missesModule.add(testFile);
    else this.#missesModule.delete(testFile);
  }

  /** Those of `files` that the changes can have an effect on. */
  affected(files: TestFile[], changes: Change[]): TestFile[] {
    const added = changes.filter(({ kind, path }) => kind === 'add' && SOURCE.test(path));
    // A new cart.ts takes the place of cart.js, and of cart/index.ts.
    const shadowed = new Set(added.map(({ path }) => stem(path)));
    const tests = new Set(files.map(({ path }) => path));
    const sources = changes.filter(
      ({ path }) => SOURCE.test(path) && !tests.has(path) && !OUTPUT.test(displayPath(path)),
    );
    return files.filter(({ path, file }) => {
      const imports = this.#imports.get(file);
      // A delegated runner does not tell what it loads.
      if (this.#delegated.has(file) && sources.length > 0) return true;
      if (changes.some((change) => change.path === path || imports?.has(change.path))) return true;
      if (added.length === 0) return false;
      return this.#missesModule.has(file) || [...(imports ?? [])].some((each) => shadowed.has(stem(each)));
    });
  }
}

function stem(path: string): string {
  return path.replace(/([\\/]index)?\.\w+$/, '');
}
