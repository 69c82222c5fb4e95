// Which of the repository's files use which, found by reading them. Installed packages are not followed.
import { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Project } from '../../core/settings/project.ts';
import { isOwnFile } from '../../core/util/file-kinds.ts';
import { readSource, statOf } from '../../core/util/files.ts';
import {
  displayPath,
  isWithin,
  NODE_MODULES,
  physicalPath,
  runFolder,
  SCRIPT,
} from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import { isAsset } from '../../runtime/loader/evaluate/assets.ts';
import {
  isBare,
  resolutionScope,
  resolveDeclarations,
  resolveFile,
} from '../../runtime/loader/resolve/resolve.ts';
import { tsconfigFor } from '../../runtime/loader/resolve/tsconfig.ts';
import { append, type KnownFiles, stemOf } from './known-files.ts';
import { type References, scan } from './scan.ts';

interface Module {
  /** What it imports. A change to one of these is explained. */
  imports: string[];
  /** What it may use in other ways. A change to one of these affects it, but may also affect others. */
  mayUse: string[];
  /** Why it may use files that are in neither list. */
  doubt?: string;
}

const DATA = /\.(json|wasm|node|snap|snapshot)$/;

export class ModuleGraph {
  readonly #root: string;
  readonly #known: KnownFiles;
  /** Those in which tests run. */
  readonly #folders: string[];
  readonly #hasOtherRunner: boolean;
  readonly #modules = new Map<string, Module>();
  /** By scope and specifier. Undefined for one that leads nowhere. */
  readonly #targets = new Map<string, string[] | undefined>();

  constructor(root: string, known: KnownFiles, projects: Project[]) {
    this.#root = root;
    this.#known = known;
    this.#folders = [...new Set([runFolder, ...projects.map((project) => project.root)])];
    this.#hasOtherRunner = projects.some(({ runner }) => runner);
  }

  /** `starts`, and all that they import, however indirectly. */
  importedBy(starts: Iterable<string>): Set<string> {
    const reached = new Set(starts);
    for (const path of reached) for (const each of this.#moduleAt(path).imports) reached.add(each);
    return reached;
  }

  /**
   * For each file on the way from `starts`: the nearest of `changed` that it uses, and the nearest doubt.
   * Both are spread backwards along the imports, so the cost does not grow with the number of tests.
   */
  causes(starts: Iterable<string>, changed: string[]): Record<'changes' | 'doubts', Map<string, string>> {
    const users = new Map<string, string[]>();
    const doubts = new Map<string, string>();
    const reached = new Set(starts);
    for (const path of reached) {
      const { imports, mayUse, doubt } = this.#moduleAt(path);
      if (doubt) doubts.set(path, `${displayPath(path)} ${doubt}`);
      for (const each of [...imports, ...mayUse]) {
        append(users, each, path);
        if (SCRIPT.test(each) || imports.includes(each)) reached.add(each);
      }
    }
    const spread = (causes: Map<string, string>): Map<string, string> => {
      for (const [path, cause] of causes)
        for (const user of users.get(path) ?? []) if (!causes.has(user)) causes.set(user, cause);
      return causes;
    };
    return { changes: spread(new Map(changed.map((path) => [path, path]))), doubts: spread(doubts) };
  }

  /** The stems of the files that a text at `path` imports, also of those that are gone. */
  stemsImportedIn(path: string, source: string): string[] {
    return [...scan(path, source).specifiers].flatMap((specifier) => candidates(specifier, path).map(stemOf));
  }

  #moduleAt(path: string): Module {
    return getOrCreate(this.#modules, path, () => this.#read(path));
  }

  #read(path: string): Module {
    const module: Module = { imports: [], mayUse: [] };
    if (!this.#isOurs(path)) return module;
    if (!this.#known.has(path))
      return { ...module, doubt: 'is ignored by git, and may be built from a change' };
    if (!SCRIPT.test(path))
      return DATA.test(path) || isAsset(path) ? module : { ...module, doubt: 'cannot be parsed' };
    try {
      const references = scan(path, readSource(path), this.#hasOtherRunner);
      module.doubt = references.doubt;
      this.#follow(path, references, module);
    } catch {
      // What is deleted is a change, and needs no doubt.
      if (statOf(path)) module.doubt = 'cannot be read, or its tsconfig.json cannot';
    }
    return module;
  }

  #follow(path: string, { specifiers, types, mentions }: References, module: Module): void {
    const known = this.#known;
    const jsxSource = path.endsWith('x') && tsconfigFor(path)?.options.jsxImportSource;
    const scope = resolutionScope(path);
    for (const specifier of jsxSource ? [...specifiers, `${jsxSource}/jsx-runtime`] : specifiers) {
      if (isBare(specifier)) module.imports.push(...known.mocksOfPackage(specifier));
      const key = `${scope}\0${specifier}`;
      if (!this.#targets.has(key)) this.#targets.set(key, this.#resolve(specifier, path));
      const targets = this.#targets.get(key);
      // With `?raw` or `?url`, a file is only a text.
      (/\?(raw|url)$/.test(specifier) ? module.mayUse : module.imports).push(...(targets ?? []));
      if (targets) continue;
      module.imports.push(...candidates(specifier, path).flatMap((each) => known.alike(each)));
      if (!types.has(specifier)) module.doubt ??= `imports '${specifier}', which cannot be resolved`;
    }
    module.imports.push(...known.mocksOfFile(path), ...known.snapshotsOf(path));
    module.mayUse.push(...known.alike(path).filter((each) => each !== path));
    const folders = [dirname(path), ...this.#folders.filter((folder) => isWithin(folder, path))];
    for (const text of mentions) module.mayUse.push(...known.mentioned(text, folders));
  }

  #resolve(specifier: string, importer: string): string[] | undefined {
    if (isBuiltin(specifier) || /^(tapframe$|node:)/.test(specifier)) return [];
    const name = plainName(specifier);
    const imported = resolveFile(name, importer, 'import');
    const isInstalled = typeof imported === 'string' && !this.#isOurs(physicalPath(imported));
    // A workspace package may have one file for `import` and another for `require`.
    const required = isBare(name) && !isInstalled ? resolveFile(name, importer, 'require') : undefined;
    const found = [imported, required].filter((each) => typeof each === 'string');
    const paths = found.length > 0 ? found : [resolveDeclarations(name, importer) ?? []].flat();
    return paths.length > 0
      ? [...new Set(paths.map(physicalPath))].filter((path) => this.#isOurs(path))
      : undefined;
  }

  #isOurs(path: string): boolean {
    return isWithin(this.#root, path) && !path.includes(NODE_MODULES, this.#root.length) && !isOwnFile(path);
  }
}

function plainName(specifier: string): string {
  const name = specifier.replace(/(?<=.)[?#].*$/, '');
  return name.startsWith('file:') ? fileURLToPath(name) : name;
}

/** Where a specifier points, whether or not a file is there. */
function candidates(specifier: string, importer: string): string[] {
  const name = plainName(specifier);
  const paths = isBare(name) ? (tsconfigFor(importer)?.aliases(name) ?? []) : [name];
  return paths.map((path) => resolve(dirname(importer), path));
}
