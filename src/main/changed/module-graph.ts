// Which of the repository's files use which, found by reading them. Installed packages are not followed.
import { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readManifest } from '../../adapters/kit/config/manifest.ts';
import { packageAt } from '../../adapters/kit/config/workspace.ts';
import { subjectOf } from '../../core/inputs/keys.ts';
import type { ImportReader, Project, RunnersImports } from '../../core/settings/project.ts';
import { isOwnFile } from '../../core/util/file-kinds.ts';
import { readSource, statOf } from '../../core/util/files.ts';
import { UNPARSED } from '../../core/util/imports.ts';
import {
  displayPath,
  isWithin,
  NODE_MODULES,
  physicalPath,
  runFolder,
  SCRIPT,
} from '../../core/util/paths.ts';
import { escapeRegExp } from '../../core/util/polyfills.ts';
import { isAsset, isStyleSheet } from '../../runtime/loader/evaluate/assets.ts';
import {
  isBare,
  resolutionScope,
  resolveDeclarations,
  resolveFile,
} from '../../runtime/loader/resolve/resolve.ts';
import { tsconfigFor, tsconfigKeys } from '../../runtime/loader/resolve/tsconfig.ts';
import { append, type KnownFiles, stemOf } from './known-files.ts';
import { doubtInText, type References, scan, scanOther } from './scan.ts';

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
  readonly #reader: ImportReader | undefined;
  readonly #hasOtherRunner: boolean;
  readonly #modules = new Map<string, Module>();
  /** By scope and specifier. Undefined for one that leads nowhere. */
  readonly #targets = new Map<string, string[] | undefined>();

  /** With a `reader`, a module also uses whatever its runner says. */
  constructor(root: string, known: KnownFiles, projects: Project[], reader?: ImportReader) {
    this.#root = root;
    this.#known = known;
    this.#folders = [...new Set([runFolder, ...projects.map((project) => project.root)])];
    this.#hasOtherRunner = projects.some(({ runner }) => runner);
    this.#reader = reader;
  }

  /** Reads all that `starts` lead to. The other methods know only what this has read. */
  async explore(starts: string[]): Promise<void> {
    for (let paths = starts; paths.length > 0; ) {
      const fresh = [...new Set(paths)].filter((path) => !this.#modules.has(path));
      const modules = await Promise.all(fresh.map((path) => this.#read(path)));
      for (const [at, module] of modules.entries()) this.#modules.set(fresh[at] as string, module);
      paths = modules.flatMap(followed);
    }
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
      for (const each of [...imports, ...mayUse]) append(users, each, path);
      for (const each of followed({ imports, mayUse })) reached.add(each);
    }
    const spread = (causes: Map<string, string>): Map<string, string> => {
      for (const [path, cause] of causes)
        for (const user of users.get(path) ?? []) if (!causes.has(user)) causes.set(user, cause);
      return causes;
    };
    return { changes: spread(new Map(changed.map((path) => [path, path]))), doubts: spread(doubts) };
  }

  #moduleAt(path: string): Module {
    return this.#modules.get(path) as Module;
  }

  async #read(path: string): Promise<Module> {
    const module: Module = { imports: [], mayUse: [] };
    if (!this.#isOurs(path)) return module;
    if (!this.#known.has(path))
      return { ...module, doubt: 'is ignored by git, and may be built from a change' };
    if (DATA.test(path)) return module;
    try {
      const source = SCRIPT.test(path) || !isAsset(path) || isStyleSheet(path) ? readSource(path) : '';
      const references = SCRIPT.test(path)
        ? scan(path, source, this.#hasOtherRunner)
        : scanOther(path, source);
      const runners = await this.#reader?.read(path, [...references.specifiers]);
      const isCompiled = runners?.resolved === true;
      module.doubt = isCompiled && references.doubt === UNPARSED ? doubtInText(source) : references.doubt;
      module.imports.push(...(runners?.imports ?? []).map(physicalPath).filter((each) => this.#isOurs(each)));
      module.mayUse.push(...(runners?.mayUse ?? []).filter((each) => this.#known.has(each)));
      this.#follow(path, references, module, runners?.resolved ?? []);
    } catch {
      // What is deleted is a change, and needs no doubt.
      if (statOf(path)) module.doubt = 'cannot be read, or its tsconfig.json cannot';
    }
    return module;
  }

  #follow(
    path: string,
    { specifiers, types, mentions }: References,
    module: Module,
    resolved: RunnersImports['resolved'],
  ): void {
    const known = this.#known;
    const jsxSource = /\.[jt]sx$/.test(path) && tsconfigFor(path)?.options.jsxImportSource;
    const scope = resolutionScope(path);
    for (const specifier of jsxSource ? [...specifiers, `${jsxSource}/jsx-runtime`] : specifiers) {
      if (isBare(specifier)) module.imports.push(...known.mocksOfPackage(specifier));
      const key = `${scope}\0${specifier}`;
      if (!this.#targets.has(key)) this.#targets.set(key, this.#resolve(specifier, path));
      const targets = this.#targets.get(key);
      // With `?raw` or `?url`, a file is only a text.
      (/\?(raw|url)$/.test(specifier) ? module.mayUse : module.imports).push(...(targets ?? []));
      if (isBare(specifier))
        module.mayUse.push(
          ...underAnyCondition(plainName(specifier), path, targets?.[0]).flatMap((each) => known.alike(each)),
        );
      if (targets) continue;
      module.imports.push(...candidates(specifier, path).flatMap((each) => known.alike(each)));
      if (!types.has(specifier) && resolved !== true && !resolved.includes(specifier))
        module.doubt ??= `imports '${specifier}', which cannot be resolved`;
    }
    module.imports.push(...known.mocksOfFile(path), ...known.snapshotsOf(path));
    module.mayUse.push(...known.alike(path).filter((each) => each !== path));
    if (SCRIPT.test(path))
      module.mayUse.push(
        ...tsconfigKeys(path).flatMap((key) => (key.startsWith('file ') ? subjectOf(key) : [])),
      );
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

/** The stems of the files that a text at `path` imports, also of those that are gone. */
export function stemsImportedIn(path: string, source: string): string[] {
  return [...scan(path, source).specifiers].flatMap((specifier) => candidates(specifier, path).map(stemOf));
}

/** Of what a module may use, only code can lead further. */
function followed({ imports, mayUse }: Module): string[] {
  return [...imports, ...mayUse.filter((path) => SCRIPT.test(path) || isStyleSheet(path))];
}

/** The files that a package of the repository offers for a specifier, since any runner may add conditions. */
function underAnyCondition(specifier: string, importer: string, target: string | undefined): string[] {
  const isOwn = specifier.startsWith('#');
  const start = isOwn ? importer : target;
  const folder = start && packageAt(dirname(start));
  if (!folder) return [];
  const { imports, exports } = readManifest(folder);
  const subpath = isOwn ? specifier : specifier.replace(/^(@[^/]*\/)?[^/]*/, '.');
  const hasSubpaths = Object.keys(Object(exports)).some((key) => key.startsWith('.'));
  const leaves = (value: unknown): string[] =>
    typeof value === 'string' ? [value] : Object.values(Object(value)).flatMap(leaves);
  return Object.entries(Object(isOwn ? imports : hasSubpaths ? exports : { '.': exports })).flatMap(
    ([key, value]) => {
      const match = new RegExp(`^${escapeRegExp(key).replace('\\*', '(.*)')}$`).exec(subpath);
      return match ? leaves(value).map((path) => resolve(folder, path.replaceAll('*', match[1] ?? ''))) : [];
    },
  );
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
