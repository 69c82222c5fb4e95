import { resolve } from 'node:path';
import type { DelegationRequest } from '../../../core/protocol/delegation.ts';
import type { Launch } from '../../../core/protocol/worker-messages.ts';
import type { Invocation, Project, RunnerConfiguration, Sign } from '../../../core/settings/project.ts';

export { resolveAsNode, resolveFile } from '../../../runtime/loader/resolve/resolve.ts';

/** An adapter's half in the main process. `Data` is what it hands to its half in the workers. */
export interface ConfigAdapter<Data = unknown> {
  /** Its value for --framework. */
  readonly name: string;
  /** What reports call the runner. */
  readonly title: string;
  /** A file that imports one of these is written for this runner. */
  readonly specifiers: readonly string[];
  /** Globs for the test files that it finds with no configuration, and tapframe's own search does not. */
  readonly usualFiles?: string[];
  /** Matches the names of the programs that may start it. */
  readonly programs: RegExp;
  /** Where `test` calls tapframe, these scripts may keep the runner's flags. By default any such as `test:unit`. */
  readonly usualScripts?: string[];
  /** Whether the first of several invocations has a number in its name too. */
  readonly numbersFirst?: boolean;
  /** Whether a command runs tests with it. `program` is the name of its first word. */
  isCalledBy(program: string, invocation: Invocation): boolean;
  /** Joins the invocations that are one project. */
  combine?(invocations: Invocation[]): Invocation[];
  /** The invocation with --framework-config in it. */
  withConfiguration?(invocation: Invocation, file: string): Invocation;
  /** Looks for signs of the runner outside the scripts. It is asked in every run, so it loads nothing. */
  detect(project: Pick<Project, 'root' | 'settings'>): Sign | undefined;
  /**
   * Reads the runner's configuration. A `NeedsRunner` error has the invocation delegated. Any other `UsageError`
   * becomes a red case, and other invocations still run.
   */
  configure(
    project: Project,
    invocation: Invocation,
  ): RunnerConfiguration<Data> | Promise<RunnerConfiguration<Data>>;
  /** The words that start the runner itself, without the invocation's wrappers. */
  command(invocation: Invocation, request: DelegationRequest): string[] | string;
}

/** Undefined if a worker that is started as usual will do. */
export function launchOf(flags: string[], variables: Record<string, string>): Launch | undefined {
  return flags.length + Object.keys(variables).length > 0 ? { flags, variables } : undefined;
}

export function namesFile({ args, folder }: Invocation, file: string): boolean {
  return args.some((word) => resolve(folder, word.replace(/^--?\w+=/, '')) === file);
}

/** Runs `action` with these variables in `process.env`, since a configuration file may read them. */
export function withVariables<Result>(variables: Record<string, string>, action: () => Result): Result {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return action();
  } finally {
    for (const [name, value] of before)
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
  }
}
