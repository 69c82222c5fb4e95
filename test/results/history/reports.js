import { project } from '../../helpers/project.js';

/** JUnit as pytest writes it. `cases` maps names to `p`, `f`, `s` or a duration in seconds. */
export function junitOf(day, cases) {
  const inner = { f: '<failure message="assert 1 == 2">boom</failure>', s: '<skipped message="later"/>' };
  const body = Object.entries(cases).map(
    ([name, result]) =>
      `<testcase classname="shop" name="${name}" time="${typeof result === 'number' ? result : 0.01}">${inner[result] ?? ''}</testcase>`,
  );
  const time = new Date(Date.UTC(2026, 0, day, 12)).toISOString();
  return `<testsuites><testsuite name="pytest" timestamp="${time}">${body.join('')}</testsuite></testsuites>`;
}

/** A project whose `report(cases)` adds the next day's run to h.json. */
export function diary(t, files) {
  const p = project(t, files);
  let day = 0;
  return {
    ...p,
    async report(cases, args = []) {
      p.write({ 'in.xml': junitOf(++day, cases) });
      const outcome = await p.results(['report', 'in.xml', '--history=h.json', ...args]);
      const marks = Object.fromEntries(
        outcome.events.filter((e) => e.history?.recent !== undefined).map((e) => [e.name, e.history]),
      );
      return { ...outcome, marks, history: outcome.events.at(-1)?.history };
    },
    stored: () => JSON.parse(p.read('h.json')),
  };
}

export const HEAD = "import { test, describe } from 'tapframe';";
export const short = (ids) => ids.map((id) => id.split(' > ').at(-1));
