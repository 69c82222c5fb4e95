// What --reuse saves when nothing has changed, and what its recording costs when everything runs.
import { rmSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { duration, layOut, printTable, race } from './measure.js';
import { RUNNERS } from './runners.js';
import { project, WORKLOADS } from './workloads.js';

const dropResults = (folder) => {
  for (const path of globSync('.tapframe/cache/results-*', { cwd: folder, absolute: true })) rmSync(path);
};
const withFlags = (flags, prepare) => ({
  ...RUNNERS.tapframe,
  prepare,
  command: () => [...RUNNERS.tapframe.command(), ...flags],
});
const MODES = {
  plain: [],
  recording: ['--reuse'],
  unchanged: ['--reuse', '--reuse-audit=0'],
  audited: ['--reuse'],
};

export function reuse(rounds) {
  const workloads = {
    '2,000 files': project(2000),
    project: WORKLOADS.project,
    package: WORKLOADS.package,
    deep: WORKLOADS.deep,
  };
  const rows = Object.entries(workloads).map(([name, workload]) => {
    const projects = Object.entries(MODES).map(([mode, flags]) =>
      layOut(
        `reuse ${name} ${mode}`,
        workload,
        withFlags(flags, mode === 'recording' ? dropResults : undefined),
      ),
    );
    const [plain, recording, unchanged, audited] = race(projects, rounds).map(({ time }) => time);
    return [
      name,
      duration(plain),
      `${duration(recording)}, ${(recording / plain).toFixed(2)}`,
      duration(unchanged),
      duration(audited),
    ];
  });
  printTable(
    ['Workload', 'Without --reuse', 'Recording every file', 'Nothing changed', 'With the audit'],
    rows,
  );
}
