// Runs the commands of the CI recipes, and plays the part of each system between them.
import { cpSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'tapframe';
import { globSync } from 'tinyglobby';
import { parse } from 'yaml';
import { judgeJunit } from './helpers/judges.js';
import { cli, project, repository } from './helpers/project.js';

const recipe = (name) => readFileSync(join(repository, 'examples/ci', name), 'utf8');
const pluck = (steps, key) => steps.flatMap((step) => step[key] ?? []);
const fill = (text, pattern, values) => text.replace(pattern, (whole, name) => values[name] ?? whole);

// What each system sets in every job, as far as it says which system it is. Jenkins sets CI only in its
// newer versions, and Azure Pipelines never does.
const VARIABLES = {
  'GitHub Actions': { CI: 'true', GITHUB_ACTIONS: 'true' },
  GitLab: { CI: 'true', GITLAB_CI: 'true' },
  Jenkins: { JENKINS_URL: 'http://localhost:8080/', BUILD_ID: '7', BUILD_NUMBER: '7' },
  CircleCI: { CI: 'true', CIRCLECI: 'true' },
  'Azure Pipelines': { TF_BUILD: 'True' },
};

// Each gives the number of shards; for a shard, its commands, its variables, the folder that it keeps and
// where the report job finds that; the report job's commands; and the JUnit files that the system reads.
const SYSTEMS = {
  'GitHub Actions'() {
    const { shard, report } = parse(recipe('github-actions.yml')).jobs;
    const inputs = (job, action) => job.steps.find((step) => step.uses?.includes(action)).with;
    const numbers = shard.strategy.matrix.shard;
    const values = (index) => ({ 'matrix.shard': numbers[index], 'strategy.job-total': numbers.length });
    return {
      total: numbers.length,
      shard: (index) => ({
        commands: pluck(shard.steps, 'run').map((run) => fill(run, /\$\{\{ (\S+) \}\}/g, values(index))),
        kept: inputs(shard, 'upload-artifact').path,
        foundIn: inputs(report, 'download-artifact').path,
        cache: inputs(shard, 'cache/save').path,
      }),
      report: pluck(report.steps, 'run'),
      junit: `${inputs(report, 'upload-artifact').path}/*.xml`,
    };
  },
  GitLab() {
    const { shard, report } = parse(recipe('gitlab-ci.yml'));
    const [kept] = shard.artifacts.paths;
    const env = (index) => ({ CI_NODE_INDEX: index + 1, CI_NODE_TOTAL: shard.parallel });
    return {
      total: shard.parallel,
      shard: (index) => ({
        commands: shard.script,
        env: env(index),
        kept,
        foundIn: kept,
        cache: shard.cache[0].paths[0],
      }),
      report: report.script,
      junit: report.artifacts.reports.junit,
    };
  },
  Jenkins() {
    const [, shard, report] = recipe('Jenkinsfile').split(/stage\('(?:Shards|Report)'\)/);
    const quoted = (text, word) =>
      [...text.matchAll(new RegExp(`\\b${word} '(.*?)'`, 'g'))].map((match) => match[1]);
    const numbers = shard.match(/values (.*)/)[1].match(/\d+/g);
    const kept = dirname(quoted(shard, 'includes:')[0]);
    return {
      total: numbers.length,
      shard: (index) => ({
        commands: quoted(shard, 'sh'),
        env: { SHARD: numbers[index] },
        cache: /archiveArtifacts "(.*)\/\*\*"/.exec(shard)[1].replace(/\$\{SHARD\}/, numbers[index]),
        kept,
        foundIn: quoted(report, 'unstash').includes(`shard-${numbers[index]}`) ? kept : 'nowhere',
      }),
      report: quoted(report.slice(report.lastIndexOf('unstash')), 'sh'),
      junit: quoted(report, 'junit')[0],
    };
  },
  CircleCI() {
    const { shard, report } = parse(recipe('circleci.yml')).jobs;
    const [kept] = pluck(shard.steps, 'persist_to_workspace')[0].paths;
    return {
      total: shard.parallelism,
      shard: (index) => ({
        commands: pluck(shard.steps, 'run'),
        env: { CIRCLE_NODE_INDEX: index, CIRCLE_NODE_TOTAL: shard.parallelism },
        kept,
        foundIn: join(pluck(report.steps, 'attach_workspace')[0].at, kept),
        cache: pluck(shard.steps, 'when')[0].steps[0].save_cache.paths[0],
      }),
      report: pluck(report.steps, 'run'),
      junit: pluck(report.steps, 'store_test_results')[0].path,
    };
  },
  'Azure Pipelines'() {
    const [shard, report] = parse(recipe('azure-pipelines.yml')).jobs;
    const inputs = (task) => report.steps.find((step) => step.task?.startsWith(task)).inputs;
    const expand = (text, index) =>
      fill(text, /\$\(([\w.]+)\)/g, {
        'System.JobPositionInPhase': index + 1,
        'System.TotalJobsInPhase': shard.strategy.parallel,
        'System.JobAttempt': 1,
        'Build.SourcesDirectory': '.',
      });
    const { publish, artifact } = shard.steps.find((step) => step.publish);
    return {
      total: shard.strategy.parallel,
      shard: (index) => ({
        commands: pluck(shard.steps, 'script').map((script) => expand(script, index)),
        kept: publish,
        cache: shard.steps.find(({ task }) => task === 'Cache@2').inputs.path,
        foundIn: expand(join(inputs('DownloadPipelineArtifact').targetPath, artifact), index),
      }),
      report: pluck(
        report.steps.filter(({ condition }) => !condition),
        'script',
      ),
      junit: inputs('PublishTestResults').testResultsFiles,
    };
  },
};

const NAMES = ['a', 'b', 'c', 'd'];
const withTests = (code) => `import { test } from 'tapframe'; ${code}`;
const testFile = (name) => withTests(`test('${name}', (t) => t.assert(true));`);
const FILES = {
  ...Object.fromEntries(NAMES.map((name) => [`test/${name}.test.js`, testFile(name)])),
  'src/unused.js': 'export const unused = 1;',
};

/** The first shard has this file. */
const withFirst = (code) => ({ ...FILES, 'test/a.test.js': withTests(code) });

// The project is installed already, so `npm ci` has nothing to do and `npx tapframe` is our build.
const PRELUDE = 'npm() { :; }; npx() { test "$1" = tapframe; shift; "$NODE" "$TAPFRAME" "$@"; }';

const CHECKOUT =
  'git init -q; git -c user.name=t -c user.email=t@example.com commit -q --allow-empty -m first; git update-ref refs/remotes/origin/main HEAD';

function runJob(machine, commands, env) {
  const script = [PRELUDE, ...commands].join('\n');
  return machine.spawn('sh', ['-ec', script], {
    env: { HOME: machine.root, NODE: process.execPath, TAPFRAME: cli, ...env },
  }).done;
}

/** Runs a shard on a machine of its own, and gives a function that hands its artifact to another. */
async function runShard(t, system, index, files = FILES) {
  const { commands, env, kept, foundIn } = system.shard(index);
  const machine = project(t, files);
  await runJob(machine, commands, { ...system.variables, ...env });
  return (target) => cpSync(machine.path(kept), target.path(foundIn), { recursive: true });
}

async function runReport(t, system, artifacts, env) {
  const machine = project(t, FILES);
  for (const download of artifacts) download(machine);
  const { code } = await runJob(machine, [CHECKOUT, ...system.report], { ...system.variables, ...env });
  t.match(machine.read('results/coverage/cobertura-coverage.xml'), 'src/unused.js');
  const cases = globSync(system.junit, { cwd: machine.root }).flatMap(
    (name) => judgeJunit(machine.read(name)).cases,
  );
  t.assert(machine.exists('reports/index.html'));
  t.eq(JSON.parse(machine.read('history/tests.json')).runs.length, 1);
  return { code, cases, red: cases.filter(({ outcome }) => outcome !== 'passed') };
}

async function reusedBySecondRun(t, system) {
  const { commands, env, kept, cache } = system.shard(0);
  const [first, second] = [project(t, FILES), project(t, FILES)];
  await runJob(first, commands, { ...system.variables, ...env });
  // The cache arrives after a job has cleaned its workspace.
  const restore = `mkdir -p ${cache} && cp -R '${first.path(cache)}'/. ${cache}`;
  await runJob(second, commands.toSpliced(-1, 0, restore), { ...system.variables, ...env });
  return (await second.results(['report', kept, '--allow-partial'])).counts.reused;
}

describe('CI recipes', { skip: process.platform === 'win32' && 'the recipes use a POSIX shell' }, () => {
  for (const [name, read] of Object.entries(SYSTEMS)) {
    test(`${name}: the folder that it keeps lets another machine reuse a shard's results`, async (t) => {
      t.eq(await reusedBySecondRun(t, { ...read(), variables: VARIABLES[name] }), 2);
    });

    test(`${name}: green with every shard, red with a lost shard or report, a failure, an only, a missed threshold or a missing snapshot`, async (t) => {
      const system = { ...read(), variables: VARIABLES[name] };
      const artifacts = [];
      for (let index = 0; index < system.total; index++) artifacts.push(await runShard(t, system, index));

      const whole = await runReport(t, system, artifacts);
      t.eq([whole.code, whole.red], [0, []]);
      t.eq(whole.cases.map((each) => each.name).sort(), NAMES);

      const lost = await runReport(t, system, artifacts.toSpliced(1, 1));
      t.eq([lost.code, lost.red.map(({ type }) => type)], [1, ['tapframe.coverage', 'tapframe.shard']]);

      const awaited = await runReport(t, system, artifacts, { EXPECTED_REPORTS: 'results/pytest.xml' });
      t.eq(
        [awaited.code, awaited.red.map(({ classname }) => classname)],
        [2, [name === 'Jenkins' ? 'results.pytest' : 'results/pytest.xml']],
      );

      const reportWith = async (code) =>
        runReport(t, system, artifacts.with(0, await runShard(t, system, 0, withFirst(code))));
      const failing = await reportWith("test('a', (t) => t.assert(false));");
      t.eq([failing.code, failing.cases.length, failing.red[0].outcome], [1, NAMES.length, 'failed']);

      const focused = await reportWith(
        "test.only('a', (t) => t.assert(true)); test('hidden', (t) => t.fail());",
      );
      t.eq([focused.code, focused.red.some(({ type }) => type === 'tapframe.only')], [1, true]);

      const gated = { ...FILES, 'tapframe.config.json': { coverageThreshold: 'lines=1' } };
      const missed = await runReport(t, system, artifacts.with(0, await runShard(t, system, 0, gated)));
      t.eq([missed.code, missed.red.map(({ type }) => type)], [1, ['tapframe.coverage']]);

      const unstored = await reportWith("test('a', (t) => t.snapshot(1));");
      t.eq([unstored.code, unstored.red.map((each) => each.name)], [1, ['a']]);
    });
  }
});
