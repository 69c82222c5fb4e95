import { test } from 'tapframe';
import { project } from '../../helpers/project.js';

const FILES = {
  'only.test.mjs': "import { test } from 'tapframe'; test.only('one', (t) => t.assert(true));",
  'snapshot.test.mjs': "import { test } from 'tapframe'; test('new', (t) => t.snapshot(1));",
};

const AZURE = { TF_BUILD: 'True' };
const IN_CI = {
  'Azure Pipelines': AZURE,
  TeamCity: { TEAMCITY_VERSION: '2025.07' },
  Bamboo: { bamboo_planKey: 'SHOP-TEST' },
  'AWS CodeBuild': { CODEBUILD_BUILD_ARN: 'arn:aws:codebuild:build' },
};
const ON_A_DESK = {
  'no variable': {},
  ...Object.fromEntries(['false', 'FALSE', '0', ''].map((CI) => [`CI=${CI} on Azure`, { ...AZURE, CI }])),
};

for (const [name, env] of Object.entries({ ...IN_CI, ...ON_A_DESK })) {
  const isCi = name in IN_CI;
  test(`${name}: only and a missing snapshot are ${isCi ? 'red' : 'accepted'}`, async (t) => {
    const p = project(t, FILES);
    const { code, counts, stdout } = await p.results([], { env });
    t.eq([code, counts.failed + counts.errors], isCi ? [1, 2] : [0, 0]);
    t.eq(p.exists('snapshot.test.mjs.snap'), !isCi);
    t.eq(stdout.includes('and this is a CI run.'), isCi);
    t.eq((await p.node(['only.test.mjs'], { env })).code, code, 'a file that runs alone');
  });
}
