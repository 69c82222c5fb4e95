// Makes projects of one call of a runner.
import { join } from 'node:path';
import { isUsageError, NeedsRunner } from '../../core/model/errors.ts';
import type { Project, RunnerCall, RunnerConfiguration } from '../../core/settings/project.ts';
import { debug } from '../../core/util/debug.ts';
import type { Call } from './calls.ts';

export interface Configured extends Omit<RunnerConfiguration, 'projects'> {
  projects: Project[];
}

const joinNames = (...names: (string | undefined)[]): string | undefined =>
  names.filter(Boolean).join('/') || undefined;

export async function configureCall(
  { adapter, invocation, name: callName, alias, place }: Call,
  base: Project,
): Promise<Configured> {
  const outer = { ...base, name: joinNames(base.name, callName), root: invocation.folder };
  let configuration: RunnerConfiguration;
  try {
    configuration = await adapter.configure(outer, invocation);
  } catch (error) {
    if (isUsageError(error) && !(error instanceof NeedsRunner))
      return { projects: [], faults: [error.message] };
    // Anything unforeseen, such as a release that lacks what the adapter calls, is the runner's to judge too.
    const delegated = isUsageError(error)
      ? error.message
      : `its configuration could not be read here: ${error}`;
    const projects = [{ isOpaque: true, findTests: () => [], data: undefined }];
    configuration = { projects, delegated, files: [join(invocation.root, 'package.json')] };
  }
  const { foreignWrapper } = invocation;
  const wrapped = foreignWrapper.length > 0 ? `it runs under ${foreignWrapper[0]}` : undefined;
  const always = base.settings.delegate === 'always' ? '--delegate is always' : undefined;
  // Under --globals the tests are tapframe's own.
  const reason = base.settings.globals ? undefined : (configuration.delegated ?? wrapped ?? always);
  const call: RunnerCall = {
    title: adapter.name === 'script' ? `"${invocation.text}"` : adapter.title,
    name: outer.name,
    place,
    invocation,
    command: (request) => adapter.command(invocation, request),
    given: base.settings,
    projects: configuration.projects,
    coverageTool: configuration.coverageTool,
    files: configuration.files ?? [],
    data: configuration.delegationData,
  };
  const projects = configuration.projects.map((own): Project => {
    const settings = { ...own.settings, ...base.settings };
    // The runner's own setup files come first, and stay when the user adds some.
    if (own.settings?.import) settings.import = [...own.settings.import, ...(base.settings.import ?? [])];
    const runner = { ...own, delegated: own.delegated ?? reason, adapter: adapter.name, call };
    return { ...outer, name: joinNames(outer.name, own.name), alias, settings, runner };
  });
  debug(
    'config',
    () => `${adapter.name}: ${configuration.description ?? 'no description'}, ${projects.length} projects`,
  );
  return { ...configuration, projects };
}
