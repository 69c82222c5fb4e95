import { basename, join, relative, resolve, sep } from 'node:path';
import { isUsageError, UsageError, unlessThrown } from '../../../core/model/errors.ts';
import type { Project, RunnerConfiguration } from '../../../core/settings/project.ts';
import { toJson, wallClock } from '../../../core/unpatched/builtins.ts';
import { hashText } from '../../../core/util/hash.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { makeStateFolder, STATE_FOLDER } from '../../../core/util/replace-file.ts';
import type { ConfigAdapter } from '../../kit/config/adapter.ts';
import { readManifest } from '../../kit/config/manifest.ts';
import { testFilesOf } from '../discovery.ts';
import { areCurrent, fingerprint, type StoredConfiguration } from '../inputs.ts';
import type { Invocation, ResolvedConfiguration, Store, WorkerData } from '../protocol.ts';
import { readRecord } from '../store.ts';
import { detect, invocationOf, packagesWithVitest } from './invocation.ts';
import { ViteProcess } from './vite-process.ts';

export const vitest: ConfigAdapter<WorkerData> = {
  name: 'vitest',
  specifiers: ['vitest'],
  detect: ({ root }) => detect(root),
  configure,
};

const UNCHECKED_COVERAGE =
  'vitest would check its coverage thresholds in this run.\nPass --coverage to check them.';

type Configured = RunnerConfiguration<WorkerData>;

async function configure(base: Project): Promise<Configured> {
  const packages = base.settings.frameworkConfig ? [] : packagesWithVitest(base.root);
  if (packages.length === 0) return configureFolder(base);
  const all: Configured[] = [];
  for (const root of packages) all.push(await configurePackage({ ...base, root }));
  return {
    description: `vitest in ${packages.length} of the workspace's packages`,
    projects: all.flatMap(({ projects }) => projects),
    warnings: [...new Set(all.flatMap(({ warnings = [] }) => warnings))],
    faults: all.flatMap(({ faults = [] }) => faults),
    files: all.flatMap(({ files = [] }) => files),
  };
}

async function configurePackage(base: Project): Promise<Configured> {
  const { root } = base;
  const name = String(readManifest(root).name ?? basename(root));
  const chosen = base.settings.project?.flatMap((each) =>
    each.startsWith(`${name}/`) ? each.slice(name.length + 1) : [],
  );
  try {
    const configured = await configureFolder({
      ...base,
      settings: { ...base.settings, project: chosen?.length ? chosen : undefined },
    });
    const projects = configured.projects.map((own) => ({
      ...own,
      root,
      name: own.name ? `${name}/${own.name}` : name,
    }));
    return { ...configured, projects };
  } catch (error) {
    if (!isUsageError(error)) throw error;
    return { projects: [], faults: [`${displayPath(root)}: ${error.message}`] };
  }
}

async function configureFolder(base: Project): Promise<Configured> {
  const { invocation, others, ...script } = invocationOf(base);
  const { vitest } = invocation;
  const [{ resolved, vite, store }, ...ofOthers] = await Promise.all([
    resolveConfiguration(invocation),
    ...others.map((other) => resolveConfiguration(other).catch(() => undefined)),
  ]);
  const ours = new Set(others.length > 0 ? filesOf(resolved, base.root) : []);
  for (const [at, { args }] of others.entries()) {
    const other = ofOthers[at];
    other?.vite.end();
    const losesTests = other && filesOf(other.resolved, base.root).some((file) => !ours.has(file));
    (losesTests ? script.faults : script.warnings).push(
      `The test script also runs "vitest ${args.join(' ')}", and tapframe follows only its first call of vitest.\n` +
        'List both configurations under vitest\'s "projects", or choose one with --framework-config.',
    );
  }
  const { configFile, projects, filters, env, warnings, faults, files, runSettings } = resolved;
  const address = vite.listen();
  const chosen = base.settings.project;
  const isSelected = ({ project }: { project: string | undefined }): boolean =>
    project === undefined || !chosen || base.name !== undefined || chosen.includes(project);
  const globalSetups = resolved.globalSetups.filter(isSelected);
  return {
    description: `vitest ${vitest.version}${configFile ? ` (${displayPath(configFile)})` : ''}`,
    warnings: [
      ...warnings,
      ...script.warnings,
      ...startUpWarnings(invocation.env),
      ...(resolved.enforcesCoverage && !base.settings.coverage ? [UNCHECKED_COVERAGE] : []),
    ],
    faults: [...faults.filter(isSelected).map(({ message }) => message), ...script.faults],
    files,
    runSettings,
    projects: projects.map((project) => {
      return {
        name: projects.length > 1 || chosen ? project.name || undefined : undefined,
        settings: { timeout: project.timeout, loadTimeout: 120_000 },
        serial: project.serial,
        keepsResolutions: true,
        globalSetup: globalSetups[0]?.file,
        findTests(within) {
          const found = testFilesOf(project).filter((path) => isChosen(path, filters, base.root));
          return found.filter((path) => within === undefined || path.startsWith(join(within, sep)));
        },
        data: { vitest, project, globalSetups, env: { ...invocation.env, ...env }, address, store },
      };
    }),
  };
}

function isChosen(path: string, filters: string[], root: string): boolean {
  const shown = relative(root, path).replaceAll(sep, '/').toLowerCase();
  return (
    filters.length === 0 ||
    filters.some((filter) => path.startsWith(resolve(root, filter)) || shown.includes(filter.toLowerCase()))
  );
}

function filesOf({ projects, filters }: ResolvedConfiguration, root: string): string[] {
  return projects.flatMap(testFilesOf).filter((path) => isChosen(path, filters, root));
}

async function resolveConfiguration(
  invocation: Invocation,
): Promise<{ resolved: ResolvedConfiguration; vite: ViteProcess; store: Store }> {
  const name = hashText(toJson(invocation)).toString(36);
  const folder = join(STATE_FOLDER, 'cache', `vite-${name}`);
  const current = fingerprint(invocation);
  let stored = readRecord<StoredConfiguration>(join(folder, 'configuration'));
  if (stored?.fingerprint !== current || !areCurrent(stored.inputs)) stored = undefined;
  const store = { folder, generation: stored?.generation ?? `${wallClock()}-${process.pid}` };
  const vite = new ViteProcess(invocation, store, current, stored !== undefined);
  return { resolved: stored?.configuration ?? (await readConfiguration(vite)), vite, store };
}

async function readConfiguration(vite: ViteProcess): Promise<ResolvedConfiguration> {
  // In a read-only project, every run starts Vite.
  unlessThrown(() => makeStateFolder('cache'));
  const { value, failure } = await vite.ask({ type: 'configure' });
  if (!failure) return value as ResolvedConfiguration;
  throw new UsageError(
    `vitest's configuration could not be loaded: ${failure.message}\nCorrect it until this works: npx vitest list --filesOnly`,
  );
}

/** Variables that Node reads only when it starts. */
function startUpWarnings(env: Record<string, string>): string[] {
  return ['NODE_OPTIONS', 'LANG', 'LC_ALL', 'NODE_ICU_DATA', 'NODE_EXTRA_CA_CERTS']
    .filter((name) => name in env && env[name] !== process.env[name])
    .map(
      (name) => `The test script sets ${name} for vitest, which is not honoured: set it for tapframe too.`,
    );
}
