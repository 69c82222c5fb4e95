// A debugger that speaks the inspector's protocol, and sets breakpoints through source maps as editors do.
import {
  generatedPositionFor,
  LEAST_UPPER_BOUND,
  originalPositionFor,
  TraceMap,
} from '@jridgewell/trace-mapping';
import WebSocket from 'ws';
import { until } from './project.js';

async function connect(url, onEvent) {
  const socket = new WebSocket(url);
  const answers = [];
  socket.on('error', () => {});
  socket.on('message', (text) => {
    const { id, result, method, params } = JSON.parse(text);
    if (method) onEvent(method, params);
    else answers[id](result);
  });
  await new Promise((resolve) => socket.once('open', resolve));
  return (method, params) =>
    new Promise((resolve) => socket.send(JSON.stringify({ id: answers.push(resolve) - 1, method, params })));
}

/**
 * Runs the tests under --inspect-brk. `breakpoints` maps `file:line` to the expressions to evaluate there.
 * Gives each stop's place in the source, with those values and the names of its local variables.
 */
export async function debug(t, p, args, breakpoints, options) {
  const run = p.start(['--inspect-brk', ...args], options);
  const [url] = await until(t, () => /ws:\S+/.exec(run.output.stderr));
  const scripts = new Map();
  const stops = [];

  async function setBreakpoints({ scriptId, map }) {
    for (const [file, line] of Object.keys(breakpoints).map((place) => place.split(':'))) {
      const source = map?.sources.find((each) => each.endsWith(`/${file}`));
      if (!source) continue;
      const at = generatedPositionFor(map, {
        source,
        line: Number(line),
        column: 0,
        bias: LEAST_UPPER_BOUND,
      });
      await send('Debugger.setBreakpoint', {
        location: { scriptId, lineNumber: at.line - 1, columnNumber: at.column },
      });
    }
  }
  async function describeStop({ location, callFrameId, scopeChain }) {
    const { map, url } = scripts.get(location.scriptId);
    const at = { line: location.lineNumber + 1, column: location.columnNumber };
    const place = `${url.split('/').at(-1)}:${(map ? originalPositionFor(map, at) : at).line}`;
    const values = {};
    for (const expression of breakpoints[place] ?? []) {
      const { result } = await send('Debugger.evaluateOnCallFrame', { callFrameId, expression });
      values[expression] = result.value ?? result.description;
    }
    const { result } = await send('Runtime.getProperties', { objectId: scopeChain[0].object.objectId });
    return { place, values, locals: result.map(({ name }) => name) };
  }
  const send = await connect(url, async (method, params) => {
    if (method === 'Debugger.scriptParsed') {
      const encoded = params.sourceMapURL?.split('base64,')[1];
      scripts.set(params.scriptId, {
        ...params,
        map: encoded && new TraceMap(Buffer.from(encoded, 'base64').toString()),
      });
    } else if (method === 'Debugger.paused') {
      const reasons = params.data?.reasons?.map(({ reason }) => reason) ?? [params.reason];
      const [frame] = params.callFrames;
      if (reasons.includes('instrumentation')) await setBreakpoints(scripts.get(frame.location.scriptId));
      if (reasons.some((reason) => reason !== 'instrumentation')) stops.push(await describeStop(frame));
      await send('Debugger.resume');
    }
  });
  await send('Debugger.enable');
  await send('Debugger.setInstrumentationBreakpoint', {
    instrumentation: 'beforeScriptWithSourceMapExecution',
  });
  await send('Runtime.runIfWaitingForDebugger');
  return { ...(await run.done), url, stops };
}

const SUM = `import { rate as factor } from './rate'; import * as rates from './rate';

interface Pair {
  a: number;
  b: number;
}

export function sum({ a, b }: Pair): number {
  const total: number = a + b;
  return total * factor + rates.rate - 10;
}
`;

/** TypeScript whose compiled lines are not those of its source. `head` imports or declares `test`. */
export const debuggedFiles = (head) => ({
  'rate.ts': 'export const rate: number = 10;\n',
  'sum.ts': SUM,
  'sum.test.ts': `${head}
import { sum } from './sum';

type Unused = {
  name: string;
};

test('sums', () => {
  const given: number = 2;
  if (sum({ a: 1, b: given }) !== 30) throw new Error('wrong');
});
`,
});

/** Debugs those files, and checks every stop. */
export async function checkDebugging(t, p, args = []) {
  const breakpoints = {
    'sum.test.ts:10': ['given', 'sum.name'],
    'sum.ts:10': ['a', 'total', 'factor', 'rates.rate'],
  };
  const { code, stdout, stops, url } = await debug(t, p, args, breakpoints);
  t.eq(code, 0, stdout);
  t.match(url, /^ws:\/\/127\.0\.0\.1:/);
  t.eq(stops.map(({ place, values }) => [place, values]).slice(1), [
    ['sum.test.ts:10', { given: 2, 'sum.name': 'sum' }],
    ['sum.ts:10', { a: 1, total: 3, factor: 10, 'rates.rate': 10 }],
  ]);
  t.match(stops[0].place, /^sum\.test\.ts:[12]$/);
  t.eq([stops[1].locals.includes('given'), stops[2].locals.includes('total')], [true, true]);
  t.assert(!stdout.includes('Debugger'));
}
