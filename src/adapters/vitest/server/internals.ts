// All that the server takes from private parts of vitest, and what only its version 3 has.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { CoverageProvider, ResolvedConfig, TestProject, Vitest } from 'vitest/node';
import { unknownInternals } from '../../kit/installation.ts';
import type { FileCounts, Pipeline } from '../protocol.ts';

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
  fetchModule(id: string, mode: Mode): Promise<unknown>;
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

export type Hook = (...args: unknown[]) => unknown;

interface Container {
  resolveId(id: string, importer?: string, ...rest: unknown[]): Promise<{ id: string } | null>;
  watchFiles: Set<string>;
}

/** What runs the plugins of each project and pipeline. Before Vite 6, a server has one for all its pipelines. */
export function containersOf(
  vitest: Vitest,
): { container: Container; plugins: ({ name: string } & Partial<Record<'load' | 'transform', Hook>>)[] }[] {
  const servers = new Set([vitest, ...vitest.projects].map(({ vite }) => vite));
  const owners = [...servers].flatMap((vite) => Object.values(vite.environments ?? { vite }));
  return owners.map(({ pluginContainer, plugins, config }) => {
    const container = pluginContainer as unknown as Container;
    if (!(container.watchFiles instanceof Set))
      throw unknownInternals(`vitest ${vitest.version}`, "the files that Vite's plugins declare");
    return { container, plugins: [...(plugins ?? config.plugins)] as never };
  });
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

/** Turns coverage on. The provider empties its folder, so it gets one of its own. */
export async function startProvider(vitest: Vitest, reportsDirectory: string): Promise<CoverageProvider> {
  Object.assign(vitest.config.coverage, { enabled: true, reportsDirectory });
  const provider = await Reflect.get(vitest, 'initCoverageProvider')?.call(vitest);
  if (provider) return provider;
  throw unknownInternals(`vitest ${vitest.version}`, 'the start of its coverage provider');
}

/** Gives the provider what a worker has counted. Version 5 takes that in a file, which goes to `path`. */
export async function handCounts(
  { version, projects }: Vitest,
  provider: CoverageProvider,
  { project: projectName, pipeline, counts }: FileCounts,
  path: string,
): Promise<void> {
  const transformMode = pipeline === 'client' ? 'web' : 'ssr';
  // Version 3 looks for the code that ran among the modules that its own workers have fetched.
  const { vitenode } = privatesOf(projects.find(({ name }) => name === projectName) as TestProject);
  const scripts: { url: string; startOffset: number }[] = Object(counts).result ?? [];
  for (const { url, startOffset } of scripts)
    if (startOffset > 0)
      await vitenode?.fetchModule(fileURLToPath(url).replaceAll('\\', '/'), transformMode).catch(() => {});
  const takesFile = Number.parseInt(version, 10) >= 5;
  if (takesFile) writeFileSync(path, JSON.stringify(counts));
  const names = { projectName, environment: pipeline, transformMode, testFiles: [path] };
  await provider.onAfterSuiteRun({ ...names, coverage: takesFile ? path : counts });
}

/** Drops what a project has made of a file. */
export function invalidate(project: TestProject, file: string): void {
  project.vite.watcher.emit('change', file);
  project.vite.moduleGraph.onFileChange(file);
  for (const cache of Object.values(privatesOf(project).vitenode?.fetchCaches ?? {})) cache.clear();
}
