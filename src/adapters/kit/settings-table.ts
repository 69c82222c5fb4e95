// What becomes of each of a runner's options. One that the table lacks is delegated.

/** The first two are lists of names, separated by white space. */
export interface SettingsTable<Context = undefined> {
  honoured: string;
  /** These cannot change the verdict. */
  harmless: string;
  /** By name: whether the value is one that only the runner itself can honour. */
  delegated: Record<string, (value: never, context: Context) => unknown>;
}

export const whenSet = (value: unknown): boolean =>
  Array.isArray(value) ? value.length > 0 : Boolean(value);

export function namesIn(list: string): string[] {
  return list.trim().split(/\s+/);
}

/** The names of those `settings` for which the runner itself has to run the tests. */
export function delegatedSettings<Context>(
  { honoured, harmless, delegated }: SettingsTable<Context>,
  settings: [name: string, value: unknown][],
  context?: Context,
): string[] {
  const accepted = new Set([...namesIn(honoured), ...namesIn(harmless)]);
  const needsRunner = ([name, value]: [string, unknown]): unknown =>
    value !== undefined &&
    !accepted.has(name) &&
    (!Object.hasOwn(delegated, name) || delegated[name]?.(value as never, context as Context));
  return [...new Set(settings.filter(needsRunner).map(([name]) => name))];
}

/** The reason that a report gives for them, if there are any. */
export function settingsReason(names: string[]): string | undefined {
  if (names.length === 0) return undefined;
  const list = names.map((name) => `"${name}"`).join(', ');
  return `tapframe does not have its setting${names.length > 1 ? 's' : ''} ${list}`;
}

const REPORTERS_THAT_ONLY_WRITE =
  /(^|[\\/])(jest-(junit|sonar|sonar-reporter|html-reporters?|teamcity(-reporter)?|silent-reporter|github-actions-reporter|ctrf-json-reporter|progress-bar-reporter|simple-dot-reporter|standard-reporter|spec-reporter|tap-reporter|md-dashboard|xunit|stare|slow-test-reporter|watch-.*)|vitest-(sonar-reporter|teamcity-reporter|github-actions-reporter|ctrf-json-reporter)|mocha-(junit-reporter|multi-reporters|multi|teamcity-reporter|jenkins-reporter|sonarqube-reporter|lcov-reporter|github-actions-reporter)|mochawesome|spec-xunit-file|xunit-file|@reporters[\\/]\w+|node-test-github-reporter)([\\/]|$)/;

/** `name` is a package's, or a path in it. Any other reporter may fail the run. */
export function onlyWrites(name: unknown): boolean {
  return typeof name === 'string' && REPORTERS_THAT_ONLY_WRITE.test(name.replace(/^.*node_modules/, ''));
}
