// Usage: npm run bench -- [PART ...] [--rounds N] [--runners PATTERN]. It prints Markdown tables.
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { checks, flood, growth } from './limits.js';
import { comparePeers } from './peers.js';
import { reuse } from './reuse.js';
import { compareOnApplication } from './suites.js';
import { watch } from './watch.js';
import { WORKLOADS } from './workloads.js';

const options = { rounds: { type: 'string', default: '7' }, runners: { type: 'string', default: '' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const rounds = Number(values.rounds);
const application = () => compareOnApplication(rounds, new RegExp(values.runners));
const others = { application, growth, checks, flood, watch, reuse };
const known = [...Object.keys(WORKLOADS), ...Object.keys(others)];
const parts = positionals.length > 0 ? positionals : known;
const unknown = parts.find((part) => !known.includes(part));
if (unknown) {
  console.error(`${unknown} is no part of the benchmark. Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

console.log(
  `Node ${process.versions.node}, ${process.platform}, ${availableParallelism()} cores of ${cpus()[0]?.model}\n`,
);
const workloads = parts.filter((part) => part in WORKLOADS);
if (workloads.length > 0) comparePeers(workloads, rounds, new RegExp(values.runners));
for (const part of parts) await others[part]?.(rounds);
