import { UsageError } from '../../../core/model/errors.ts';
import { hashText } from '../../../core/util/hash.ts';
import { displayPath } from '../../../core/util/paths.ts';
import { decode, encode, type WorkerData } from '../protocol.ts';
import type { ModuleRunner } from './module-runner.ts';

/** What a global setup provides reaches the workers in a variable, since its variables are passed on. */
function variableFor({ address }: WorkerData, project: string | undefined): string {
  return `TAPFRAME_PROVIDED_${hashText(`${address} ${project}`).toString(36)}`;
}

function providedBy(data: WorkerData, project: string | undefined): object {
  const text = process.env[variableFor(data, project)];
  return text ? decode(text) : {};
}

/** What `inject` gives in a project. */
export function providedTo(data: WorkerData, project: string | undefined): object {
  return {
    ...decode<object>(data.project.provided),
    ...providedBy(data, undefined),
    ...providedBy(data, project),
  };
}

/** Runs the setups of all projects, and gives their teardown. */
export async function runGlobalSetups(
  data: WorkerData,
  runnerFor: (project: string | undefined) => ModuleRunner,
): Promise<() => Promise<void>> {
  const config = decode(data.project.config);
  Object.assign(process.env, data.env);
  const teardowns: (() => unknown)[] = [];
  const tearDown = async (): Promise<void> => {
    const errors: unknown[] = [];
    for (const action of teardowns.toReversed())
      await (async () => action())().catch((error) => errors.push(error));
    if (errors.length > 0) throw errors[0];
  };
  try {
    for (const { project, file } of data.globalSetups) {
      const exports = (await runnerFor(project).import(file)) as Record<
        string,
        ((context?: object) => unknown) | undefined
      >;
      const setUp = exports.default ?? exports.setup;
      if (typeof (setUp ?? exports.teardown) !== 'function') {
        throw new UsageError(
          `${displayPath(file)} is no global setup.\nExport a function as its default, or as setup or teardown.`,
        );
      }
      const provide = (key: string, value: unknown): void => {
        process.env[variableFor(data, project)] = encode({ ...providedBy(data, project), [key]: value });
      };
      const getProvidedContext = (): object => providedTo(data, project);
      const context = {
        name: project ?? '',
        config,
        globalConfig: config,
        provide,
        getProvidedContext,
        onTestsRerun() {},
      };
      const returned = await setUp?.({
        ...context,
        vitest: context,
        isRootProject: () => project === undefined,
      });
      const teardown = typeof returned === 'function' ? returned : exports.teardown;
      if (teardown) teardowns.push(teardown as () => unknown);
    }
  } catch (error) {
    await tearDown();
    throw error;
  }
  return tearDown;
}
