export type DebugTopic = 'config' | 'discovery' | 'pool' | 'worker' | 'setup' | 'resolve' | 'cache';

/** Read at the start, since tests set this variable too. */
const patterns = (process.env.DEBUG ?? '').split(/[\s,]+/).filter(Boolean);
const enabled = new Map<DebugTopic, boolean>();
let write = (line: string): void => void process.stderr.write(`${line}\n`);

/** Says what tapframe is doing, if DEBUG names `tapframe:TOPIC`. `describe` is called only then. */
export function debug(topic: DebugTopic, describe: () => string): void {
  if (patterns.length === 0) return;
  if (!enabled.has(topic)) enabled.set(topic, isEnabled(`tapframe:${topic}`));
  if (enabled.get(topic)) write(`tapframe:${topic} ${describe().replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')}`);
}

/** For a worker, whose stderr belongs to its tests. */
export function redirectDebug(target: (line: string) => void): void {
  write = target;
}

/** By the convention of the `debug` package: `*` stands for anything, and a leading `-` leaves out. */
function isEnabled(name: string): boolean {
  const matches = (pattern: string): boolean =>
    new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`).test(name);
  return patterns.some(matches) && !patterns.some((each) => each.startsWith('-') && matches(each.slice(1)));
}
