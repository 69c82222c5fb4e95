// For --changed: has Vite compile each module, which shows all that it imports and was made from.
import { isAbsolute, normalize, resolve } from 'node:path';
import { subjectOf } from '../../../core/inputs/keys.ts';
import { InputChecker, type InputRecord, withParts } from '../../../core/inputs/record.ts';
import { States } from '../../../core/inputs/states.ts';
import type { ImportReader, RunnerProject, RunnersImports } from '../../../core/settings/project.ts';
import { sourceOrEmpty } from '../../../core/util/imports.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { resolveFile } from '../../kit/resolution.ts';
import {
  type Answer,
  decode,
  environmentNamedIn,
  fileOf,
  type LoadRequest,
  type ResolvedProject,
  type Store,
  type ViteModule,
  type VitestCall,
} from '../protocol.ts';
import { readAnswer, sourceOf, versionOf } from '../store.ts';
import { ViteProcess } from './vite-process.ts';

export interface Compiler {
  call: VitestCall;
  store: Store;
  vite: ViteProcess;
  mayKeepState: boolean;
}

interface Settings {
  environment?: string;
  environmentMatchGlobs?: [glob: string, environment: string][];
  setupFiles?: string[];
  snapshotSerializers?: string[];
  snapshotEnvironment?: string;
  diff?: unknown;
}

export function importsOf(
  project: ResolvedProject,
  globalSetups: string[],
  compiler: Compiler,
): RunnerProject['importsOf'] {
  const readers = new Map<string, ImportReader>();
  let settings: Settings | undefined;
  return (testFile) => {
    settings ??= decode<Settings>(project.config);
    const {
      environment = 'node',
      environmentMatchGlobs = [],
      setupFiles = [],
      snapshotSerializers = [],
    } = settings;
    const named = environmentNamedIn(sourceOrEmpty(testFile));
    const names = named ? [named] : [environment, ...environmentMatchGlobs.map(([, name]) => name)];
    const pipelines = [
      ...new Set(
        names.flatMap((name) =>
          name === 'node' ? 'ssr' : /^(jsdom|happy-dom)$/.test(name) ? 'client' : ['ssr', 'client'],
        ),
      ),
    ];
    const environments = names.map((name) =>
      resolveFile(
        /^[./]/.test(name) ? name : `vitest-environment-${name}`,
        resolve(project.root, 'package.json'),
        'import',
      ),
    );
    const starts = [
      ...environments,
      ...setupFiles,
      ...snapshotSerializers,
      settings.snapshotEnvironment,
      settings.diff,
      ...globalSetups,
    ];
    return {
      starts: starts.flatMap((path) => (typeof path === 'string' ? resolve(project.root, path) : [])),
      reader: getOrCreate(
        readers,
        String(pipelines),
        () => new ViteImports(compiler, project.name, pipelines, () => readers.clear()),
      ),
    };
  };
}

class ViteImports implements ImportReader {
  readonly #compiler: Compiler;
  readonly #scopes: Omit<LoadRequest, 'id'>[];
  readonly #checker: InputChecker;
  readonly #onClose: () => void;
  /** The project's files among the inputs of each set of shared parts. */
  readonly #inParts = new Map<string, string[]>();
  #apart: ViteProcess | undefined;

  constructor(compiler: Compiler, project: string, pipelines: string[], onClose: () => void) {
    this.#compiler = compiler;
    this.#scopes = pipelines.map((pipeline) => ({ type: 'load', project, pipeline }));
    this.#checker = new InputChecker(new States({ ...process.env, ...compiler.call.env }));
    this.#onClose = onClose;
  }

  async read(path: string): Promise<RunnersImports> {
    const answer: RunnersImports = { imports: [], mayUse: [], resolved: true };
    for (const scope of this.#scopes) {
      const ids = new Set([path.replaceAll('\\', '/')]);
      for (const id of ids) {
        const module = await this.#load({ ...scope, id });
        if (!module) answer.resolved = [];
        for (const target of Object.values(module?.imports ?? {})) {
          const isFile = target && isAbsolute(target.id) && !target.id.includes('\0');
          if (isFile)
            answer[target.id.includes('?') ? 'mayUse' : 'imports'].push(normalize(fileOf(target.id)));
          // A virtual module, or a part of a component, counts as part of its importer.
          if (target && !target.external && (!isFile || target.id.includes('?') || !sourceOf(target.id)))
            ids.add(target.id);
        }
        if (module) answer.mayUse.push(...this.#filesIn(module.inputs).filter((file) => file !== path));
      }
    }
    return answer;
  }

  close(): void {
    this.#apart?.end();
    this.#onClose();
  }

  async #load(request: LoadRequest): Promise<Answer<ViteModule> | undefined> {
    const { call, store, vite, mayKeepState } = this.#compiler;
    const stored = readAnswer<ViteModule>(store, request, versionOf(sourceOf(request.id)));
    if (stored && !mayKeepState && !this.#checker.changeIn(stored.inputs)) return stored;
    // A plugin with state must see the modules only in the order in which the tests load them.
    if (mayKeepState)
      this.#apart ??= new ViteProcess(call, {
        call: `${store.call} ${request.project} ${this.#scopes.map(({ pipeline }) => pipeline)}`,
        isOff: true,
      });
    return (await (this.#apart ?? vite).ask(request)).value as Answer<ViteModule> | undefined;
  }

  #filesIn({ inputs, parts }: InputRecord): string[] {
    const filesOf = (record: InputRecord): string[] =>
      record.inputs.flatMap(([key]) =>
        key.startsWith('file ') && !key.includes('node_modules') ? subjectOf(key) : [],
      );
    const shared = getOrCreate(this.#inParts, String(parts), () =>
      withParts({ inputs: [], parts }).flatMap(filesOf),
    );
    return [...filesOf({ inputs, parts: [] }), ...shared];
  }
}
