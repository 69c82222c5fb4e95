// tapframe against the other runners, and the ratios that it is held to.
import { duration, layOut, printTable, race } from './measure.js';
import { RUNNERS } from './runners.js';
import { WORKLOADS } from './workloads.js';

const BARE = '`node -e 0`';

export function comparePeers(names, rounds, runnerFilter) {
  const runners = Object.entries(RUNNERS).filter(([name]) => runnerFilter.test(name));
  const results = {};
  for (const workload of names) {
    console.error(`Timing ${workload} ...`);
    const projects = runners.map(([name, runner]) =>
      layOut(`${workload} ${name}`, WORKLOADS[workload], runner),
    );
    const labels = runners.map(([name]) => name);
    if (workload === 'start') {
      labels.push(BARE);
      projects.push({ ...projects[0], runner: {}, command: [process.execPath, '-e', '0'], expected: 0 });
    }
    const timed = race(projects, workload === 'start' ? rounds * 3 : rounds);
    results[workload] = Object.fromEntries(labels.map((name, index) => [name, timed[index]]));
  }
  const cell = ({ time, memory }) => `${duration(time)}, ${Math.round(memory)} MB`;
  printTable(
    ['Runner', ...names],
    runners.map(([name]) => [name, ...names.map((workload) => cell(results[workload][name]))]),
  );
  if (results.start) console.log(`${BARE} takes ${duration(results.start[BARE].time)}.\n`);
  if (runners.length === Object.keys(RUNNERS).length) printRatios(results);
}

function printRatios(results) {
  const fastest = (kinds) => (times) =>
    Math.min(
      ...Object.entries(times).flatMap(([name, { time }]) =>
        kinds.includes(RUNNERS[name]?.peer) ? [time] : [],
      ),
    );
  const anyPeer = ['the fastest Node peer', fastest(['isolated', 'shared'])];
  const isolating = ['the fastest Node peer that isolates', fastest(['isolated'])];
  const named = (name) => [name, (times) => times[name].time];
  const targets = [
    ['start', 'must', anyPeer, 0.6],
    ['start', 'aim', named(BARE), 2.5],
    ['project', 'must', named('mocha + tsx'), 0.6],
    ['project', 'aim', named('bun --parallel=2'), 1.5],
    ['wide', 'must', anyPeer, 0.25],
    ['wide', 'aim', named('bun'), 2],
    ['package', 'must', isolating, 0.4],
    ['deep', 'must', isolating, 1],
  ];
  const rows = targets
    .filter(([workload]) => workload in results)
    .map(([workload, kind, [against, timeOf], limit]) => {
      const ratio = results[workload].tapframe.time / timeOf(results[workload]);
      return [
        workload,
        against,
        `${kind} ${limit}`,
        `${ratio.toFixed(2)}, ${ratio <= limit ? 'met' : 'missed'}`,
      ];
    });
  printTable(['Workload', 'Against', 'Target', 'Ratio'], rows);
}
