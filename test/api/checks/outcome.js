import { events, frame, suite } from 'tapframe';

/** Runs `body` as a test of its own, and gives its `test:end` event with every list present. */
export async function outcome(body, options = {}) {
  let end;
  for await (const event of events(suite('inner', [frame({ name: 'case', ...options, test: body })]))) {
    if (event.type === 'test:end') end ??= event;
  }
  return { problems: [], warnings: [], checks: [], ...end };
}

/** The one problem of a test that is meant to have exactly one. */
export async function problemOf(t, body) {
  const { problems } = await outcome(body, { timeout: 0 });
  t.eq(problems.length, 1, 'problems: %o', problems);
  return problems[0];
}

export function caught(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('The action did not throw.');
}
