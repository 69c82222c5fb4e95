// Which runners a project calls, and how: by its test script, by its workspace's packages, or by other signs.
import { dirname, resolve } from 'node:path';
import { CONFIG_ADAPTERS, SCRIPT_ADAPTERS } from '../../adapters/config.ts';
import { type ConfigAdapter, namesFile } from '../../adapters/kit/config/adapter.ts';
import { readManifest, scriptsOf } from '../../adapters/kit/config/manifest.ts';
import { plainInvocation, readScript } from '../../adapters/kit/config/test-script.ts';
import { packageAt, packageName, workspacePackages } from '../../adapters/kit/config/workspace.ts';
import { didYouMean, UsageError } from '../../core/model/errors.ts';
import { UniqueNames } from '../../core/model/names.ts';
import type { Invocation, Project } from '../../core/settings/project.ts';
import { runFolder } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { Evidence } from './placement.ts';

export interface Call {
  adapter: ConfigAdapter;
  invocation: Invocation;
  /** Stands in front of the names of its projects. */
  name?: string;
  /** Its package's name, where `name` leaves that out. */
  alias?: string;
  /** In the order of the script. */
  place: number;
}

export interface Calls {
  evidence: Evidence;
  /** The likeliest runner's come first. */
  calls: Call[];
  /** The test script's other commands. */
  notRun: string[];
}

const TEST_SCRIPT = new RegExp(
  `^test[:_-]|^(unit|spec|tests|${CONFIG_ADAPTERS.map(({ name }) => name).join('|')})$`,
);
/** Such a script says little about a plain run. */
const VARIANT = /watch|debug|only|update|inspect|[:_-](dev|ui|u)$/;
const OTHER_TESTS = /cov|e2e|integration|browser|bench|perf|smoke/;

const runnersApart = new WeakMap<Project, string[]>();

export function findCalls(project: Project): Calls {
  const { root, settings } = project;
  const forced = forcedAdapter(project);
  // A user who says which files are tests has no use for a script that finds its own.
  const choosesFiles = Boolean(settings.include ?? settings.programs ?? settings.exec);
  // A script that has started this process calls tapframe, in whatever way.
  const { TAPFRAME_SCRIPT_OF, npm_lifecycle_event: event, npm_package_json: manifest } = process.env;
  const isUnderScript = [TAPFRAME_SCRIPT_OF, event === 'test' && (manifest ? dirname(manifest) : runFolder)];
  const isUsable = ({ runner, unreadable, root: own }: Invocation): boolean =>
    forced
      ? runner === forced.name
      : runner !== 'script' || !(choosesFiles || (unreadable && isUnderScript.includes(own)));
  const script = readScript(root, 'test', SCRIPT_ADAPTERS);
  const scripted = script.invocations.filter(isUsable);
  const signed = (folder: string): Invocation[] =>
    bySigns({ root: folder, settings }, script.callsTapframe.includes(folder)).filter(isUsable);
  let invocations = [...scripted, ...script.callsTapframe.filter((each) => each !== root).flatMap(signed)];
  if (scripted.length === 0) {
    invocations = signed(root);
    // The root's configuration is taken to cover its packages.
    const covered = invocations.map(({ runner }) => runner);
    for (const folder of settings.frameworkConfig || settings.globals ? [] : workspacePackages(root)) {
      const own = readScript(folder, 'test', SCRIPT_ADAPTERS);
      const hasRunner = CONFIG_ADAPTERS.some((adapter) => adapter.detect({ root: folder, settings }));
      const called = own.invocations.filter((each) => isUsable(each) && (!each.unreadable || hasRunner));
      const found = called.length > 0 ? called : signed(folder);
      invocations.push(...found.filter(({ runner }) => !covered.includes(runner)));
    }
  }
  let evidence: Evidence =
    scripted.length > 0 ? 'script' : invocations.length > 0 ? 'configured' : 'installed';
  if (forced) evidence = forced.detect(project) === 'setting' ? 'globals' : 'framework';
  if (evidence === 'globals') invocations = invocations.filter((each) => each.root === root).slice(0, 1);
  if (invocations.length === 0) {
    const adapter = forced ?? CONFIG_ADAPTERS.find((each) => each.detect(project));
    invocations = adapter ? [plainInvocation(adapter.name, root)] : [];
  }
  const others = [...(scripted.length > 0 ? script.others : []), ...script.ownGates];
  const notRun = isUnderScript.includes(root) ? [] : [...new Set(others)];
  return { evidence, calls: named(withConfiguration(invocations, project), project), notRun };
}

/** Whether the project keeps a file apart from `npm test`: with a script or configuration of its own, or in a package. */
export function isKeptApart(path: string, adapter: ConfigAdapter, project: Project): boolean {
  const apart = getOrCreate(runnersApart, project, () => bySigns(project, false).map(({ runner }) => runner));
  return apart.includes(adapter.name) || packageAt(dirname(path)) !== project.root;
}

/** For a file that imports a runner of which the project shows no sign. */
export function plainCall(adapter: ConfigAdapter, project: Project): Call {
  const [invocation] = withConfiguration([plainInvocation(adapter.name, project.root)], project);
  return { adapter, invocation: invocation as Invocation, place: 0 };
}

function forcedAdapter(project: Project): ConfigAdapter | undefined {
  const { framework, globals } = project.settings;
  if (framework === undefined)
    return globals ? CONFIG_ADAPTERS.find((adapter) => adapter.detect(project) === 'setting') : undefined;
  const names = CONFIG_ADAPTERS.map(({ name }) => name);
  if (names.includes(framework)) return adapterOf({ runner: framework });
  throw new UsageError(
    `--framework cannot be "${framework}".\n${didYouMean(framework, names)}There are ${names.join(', ')}.`,
  );
}

function adapterOf({ runner }: Pick<Invocation, 'runner'>): ConfigAdapter {
  return SCRIPT_ADAPTERS.find(({ name }) => name === runner) as ConfigAdapter;
}

/** For a package whose `test` calls no runner: the calls of another script, or else of a configuration. */
function bySigns(project: Pick<Project, 'root' | 'settings'>, callsTapframe: boolean): Invocation[] {
  const { root } = project;
  const rank = (name: string): number => (/unit/.test(name) ? 0 : VARIANT.test(name) ? 2 : 1);
  const names = Object.keys(scriptsOf(readManifest(root))).filter((name) => TEST_SCRIPT.test(name));
  const scripts = names
    .sort((a, b) => rank(a) - rank(b))
    .map((name) => ({ name, all: readScript(root, name, SCRIPT_ADAPTERS).invocations }));
  return CONFIG_ADAPTERS.flatMap((adapter) => {
    const { usualScripts } = adapter;
    const isConfigured = adapter.detect(project) === 'configuration';
    const calling = scripts
      .map(({ name, all }) => ({ name, own: all.filter(({ runner }) => runner === adapter.name) }))
      .filter(({ own }) => own.length > 0);
    const isPlain = ({ name }: { name: string }): boolean =>
      !usualScripts || !(VARIANT.test(name) || ((callsTapframe || isConfigured) && OTHER_TESTS.test(name)));
    const usual = usualScripts?.flatMap((wanted) => calling.filter(({ name }) => name === wanted));
    const chosen = usual?.[0] ?? calling.find(isPlain);
    return chosen?.own ?? (isConfigured || calling.length > 0 ? plainInvocation(adapter.name, root) : []);
  });
}

/** --framework-config chooses the one call of any script that names the file, or else changes the first. */
function withConfiguration(invocations: Invocation[], { root, settings, own }: Project): Invocation[] {
  const [first] = invocations;
  const adapter = first && adapterOf(first);
  if (!settings.frameworkConfig || !first || !adapter?.withConfiguration) return invocations;
  const file = resolve(own.frameworkConfig ? root : runFolder, settings.frameworkConfig);
  const all = Object.keys(scriptsOf(readManifest(root))).flatMap(
    (name) => readScript(root, name, [adapter]).invocations,
  );
  const chosen = [...invocations, ...all].find(
    (each) => each.runner === first.runner && namesFile(each, file),
  );
  return [
    adapter.withConfiguration(chosen ?? first, file),
    ...invocations.filter(({ runner }) => runner !== first.runner),
  ];
}

function named(invocations: Invocation[], project: Project): Call[] {
  const groups = new Map<string, Invocation[]>();
  const keyOf = (each: Invocation): string =>
    JSON.stringify({ ...each, text: each.unreadable && each.text, npmVariables: {} });
  for (const each of new Map(invocations.map((one) => [keyOf(one), one])).values())
    getOrCreate(groups, `${each.runner} ${each.root}`, () => []).push(each);
  const hasVitest = invocations.some(({ runner }) => runner === 'vitest');
  const packages = new UniqueNames();
  const packageNames = new Map<string, string>();
  return [...groups.values()].flatMap((group) => {
    const { root, runner } = group[0] as Invocation;
    const adapter = adapterOf({ runner });
    const inPackage =
      root === project.root
        ? undefined
        : getOrCreate(packageNames, root, () => packages.claim(packageName(root)));
    // Ids are stored in histories. These two kinds of package have always run from the root, with no name in theirs.
    const isNameless =
      runner === 'node' || (runner === 'jest' && !hasVitest && adapter.detect(project) !== undefined);
    const all = adapter.combine?.(group) ?? group;
    return all.map((invocation, at): Call => {
      const number = at > 0 || (adapter.numbersFirst && all.length > 1) ? `${runner}-${at + 1}` : undefined;
      const name = [!isNameless && inPackage, number].filter(Boolean).join('/') || undefined;
      return {
        adapter,
        invocation,
        name,
        alias: isNameless ? inPackage : undefined,
        place: invocations.findIndex(({ text }) => text === invocation.text),
      };
    });
  });
}
