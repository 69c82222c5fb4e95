import { run, suite } from 'tapframe';

/** Runs frames in this process, in a suite named "s". Adds the names and statuses, in the order of ending. */
export async function runAll(members, suiteOptions, runOptions) {
  const result = await run(suite('s', members, suiteOptions), runOptions);
  const names = result.tests.map((end) => [...end.suite.slice(1), end.name].join(' > '));
  return { ...result, names, statuses: result.tests.map((end) => end.status) };
}

/** `step(name)` makes a function that notes its call in `calls`, then does `action`. */
export function tracer() {
  const calls = [];
  const step =
    (name, action) =>
    (...args) => {
      calls.push(name);
      return action?.(...args);
    };
  return { calls, step };
}

export const passes = (t) => t.assert(true);
export const fails = (t) => t.assert(false);
export const hangs = () => new Promise(() => {});
export const throwing = (message) => () => {
  throw new Error(message);
};
