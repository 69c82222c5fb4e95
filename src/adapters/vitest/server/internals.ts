// All that the server takes from private parts of vitest, and what only its version 3 has.
import type { ResolvedConfig, TestProject, Vitest } from 'vitest/node';
import { unknownInternals } from '../../kit/installation.ts';
import type { Pipeline } from '../protocol.ts';

type Mode = 'web' | 'ssr';
type Externalizer = { shouldExternalize(id: string): Promise<string | false | undefined> };

interface ViteNode extends Externalizer {
  resolveId(
    id: string,
    importer: string | undefined,
    mode: Mode,
  ): Promise<{ id: string; external?: unknown } | null>;
  transformRequest(
    id: string,
    file: string,
    mode: Mode,
  ): Promise<{ code: string; map?: { mappings: string } | null } | null>;
  fetchCaches: Record<Mode, Map<string, unknown>>;
}

export type Config = ResolvedConfig & {
  poolOptions?: Record<
    string,
    { execArgv?: string[]; isolate?: boolean; singleFork?: boolean; singleThread?: boolean }
  >;
  fileParallelism?: boolean;
  resolveSnapshotPath?: unknown;
  poolMatchGlobs?: unknown[];
  environmentMatchGlobs?: unknown[];
  testTransformMode?: unknown;
};

const privatesOf = (project: TestProject) => project as { vitenode?: ViteNode; _resolver?: Externalizer };

/** Throws unless vitest is as this file needs it. */
export function checkServer({ version, projects }: Vitest): void {
  const lacks = (project: TestProject): boolean =>
    !(privatesOf(project).vitenode ?? privatesOf(project)._resolver)?.shouldExternalize;
  if (projects.some(lacks))
    throw unknownInternals(`vitest ${version}`, 'its choice of the modules that Node loads');
}

export function workspaceFile(vitest: Vitest): string | undefined {
  return Reflect.get(vitest, '_workspaceConfigPath');
}

/** One project's means to resolve and transform, for Node or for a DOM. */
export function pipelineOf(project: TestProject, name: Pipeline) {
  const { vitenode, _resolver } = privatesOf(project);
  const mode = name === 'client' ? 'web' : 'ssr';
  const environment = (): TestProject['vite']['environments'][string] =>
    project.vite.environments[name] as never;
  return {
    resolve: (id: string, importer: string | undefined) =>
      vitenode
        ? vitenode.resolveId(id, importer, mode)
        : environment().pluginContainer.resolveId(id, importer),
    transform: (id: string) =>
      vitenode ? vitenode.transformRequest(id, id, mode) : environment().transformRequest(id),
    externalPath: (id: string) => ((vitenode ?? _resolver) as Externalizer).shouldExternalize(id),
  };
}

/** Drops what a project has made of a file. */
export function invalidate(project: TestProject, file: string): void {
  project.vite.watcher.emit('change', file);
  project.vite.moduleGraph.onFileChange(file);
  for (const cache of Object.values(privatesOf(project).vitenode?.fetchCaches ?? {})) cache.clear();
}
