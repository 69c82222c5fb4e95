// A preload gives the runner 16 cores, and the files of /proc and /sys from the project's folder.
import { test } from 'tapframe';
import { cli, project, repository } from '../../helpers/project.js';

const MACHINE = `const fs = require('node:fs');
  const { readFileSync } = fs;
  const moved = (path) => (/^\\/(proc|sys)\\//.test(path) ? __dirname + path : path);
  fs.readFileSync = (path, options) => readFileSync(moved(path), options);
  require('node:os').availableParallelism = () => 16;
  require('node:module').syncBuiltinESMExports();`;

const mount = (root, point, type, options) =>
  `31 22 0:28 ${root} ${point} rw shared:9 - ${type} cgroup ${options}\n`;
const TOP = 'sys/fs/cgroup';
const version2 = (group, limits, root = '/') => ({
  'proc/self/cgroup': `0::${group}\n`,
  'proc/self/mountinfo': mount(root, `/${TOP}`, 'cgroup2', 'rw'),
  ...Object.fromEntries(
    Object.entries(limits).map(([folder, max]) => [`${TOP}${folder}/cpu.max`, `${max}\n`]),
  ),
});
const version1 = (group, quotas, root = '/') => ({
  'proc/self/cgroup': `3:cpuset:/other\n2:cpu,cpuacct:${group}\n0::/\n`,
  'proc/self/mountinfo':
    mount('/', `/${TOP}/cpuset`, 'cgroup', 'rw,cpuset') +
    mount(root, `/${TOP}/cpu\\040time`, 'cgroup', 'rw,cpu,cpuacct') +
    mount('/', `/${TOP}/unified`, 'cgroup2', 'rw'),
  ...Object.fromEntries(
    Object.entries(quotas).flatMap(([folder, quota]) => [
      [`${TOP}/cpu time${folder}/cpu.cfs_quota_us`, `${quota}\n`],
      [`${TOP}/cpu time${folder}/cpu.cfs_period_us`, '50000\n'],
    ]),
  ),
});

const CASES = {
  'no control groups': [16, {}],
  'v2, no quota': [16, version2('/', { '': 'max 100000' })],
  'v2, a container': [2, version2('/', { '': '200000 100000' })],
  'v2, half a core': [1, version2('/', { '': '50000 100000' })],
  'v2, two and a half': [2, version2('/', { '': '250000 100000' })],
  'v2, more than there are': [16, version2('/', { '': '6400000 100000' })],
  'v2, the outer group is tighter': [
    3,
    version2('/pod/a:b', { '/pod': '300000 100000', '/pod/a:b': '800000 100000' }),
  ],
  'v2, the inner group is tighter': [
    4,
    version2('/pod/job', { '/pod': 'max 100000', '/pod/job': '400000 100000' }),
  ],
  "v2, a neighbour's quota": [16, version2('/pod/job', { '/pod/other': '100000 100000' })],
  'v2, an unreadable quota': [16, version2('/', { '': 'what' })],
  'v1, no quota': [16, version1('/', { '': -1 })],
  'v1, a container': [2, version1('/docker/f00', { '': 100_000 }, '/docker/f00')],
  'v1, a group in a container': [
    3,
    version1('/docker/f00/job', { '': 400_000, '/job': 150_000 }, '/docker/f00'),
  ],
  'v1, the outer group has the quota': [5, version1('/pod/job', { '': -1, '/pod': 250_000, '/pod/job': -1 })],
};

const skip = process.platform !== 'linux' && 'control groups are a part of Linux';

test('the usable cores follow the quota', { skip }, async (t) => {
  const machines = Object.values(CASES).flatMap(([, files], index) =>
    Object.entries(files).map(([name, text]) => [`${index}/${name}`, text]),
  );
  const p = project(t, {
    ...Object.fromEntries(machines),
    'machine.cjs': MACHINE.replace('__dirname', "__dirname + '/' + globalThis.machine"),
    'cores.test.js': `import { test } from 'tapframe';
      import { usableCores } from ${JSON.stringify(`${repository}src/main/cli/cores.ts`)};
      ${JSON.stringify(Object.entries(CASES).map(([name, [cores]]) => [name, cores]))}.forEach(([name, cores], index) =>
        test(name, (t) => { globalThis.machine = index; t.eq(usableCores(), cores); }));`,
  });
  const { code, stdout } = await p.node(['--require', './machine.cjs', cli]);
  t.eq(code, 0, '%s', stdout);
  t.match(stdout, `PASS ${Object.keys(CASES).length} tests`);
});

test('the quota limits the default of --jobs, and not the flag', { skip }, async (t) => {
  const file = "import { test } from 'tapframe'; test('passes', (t) => t.assert(true));";
  const p = project(t, {
    ...version2('/', { '': '200000 100000' }),
    ...Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [`${name}.test.js`, file])),
    'machine.cjs': MACHINE,
  });
  const workers = async (...args) => {
    const { stdout } = await p.node(['--require', './machine.cjs', cli, '--reporter=events', ...args]);
    return new Set(stdout.match(/"worker":\d+/g)).size;
  };
  t.eq([await workers(), await workers('--jobs=4')], [2, 4]);
});
