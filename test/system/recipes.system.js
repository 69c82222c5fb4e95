// Holds the CI recipes against their vendors' schemas, of which check-jsonschema has copies, and against actionlint.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'tapframe';
import { parse } from 'yaml';
import { project, repository } from '../helpers/project.js';

const recipe = (name) => join(repository, 'examples/ci', name);
const SCHEMAS = {
  'github-actions.yml': 'github-workflows',
  'gitlab-ci.yml': 'gitlab-ci',
  'circleci.yml': 'circle-ci',
  'azure-pipelines.yml': 'azure-pipelines',
};

/** The list of tasks in Azure's published schema is older than these two. */
function withoutNewTasks(name) {
  const text = readFileSync(recipe(name), 'utf8');
  if (name !== 'azure-pipelines.yml') return text;
  const pipeline = parse(text);
  for (const job of pipeline.jobs)
    job.steps = job.steps.filter(({ task }) => !['UseNode@1', 'PublishCodeCoverageResults@2'].includes(task));
  return JSON.stringify(pipeline);
}

describe('the CI recipes', () => {
  for (const [name, schema] of Object.entries(SCHEMAS))
    test(`${name} fits its schema`, async (t) => {
      const p = project(t, { [name]: withoutNewTasks(name), 'wrong.yml': 'jobs: 7\nstages: 7\n' });
      const transform = /gitlab|azure/.test(schema) ? ['--data-transform', schema] : [];
      const variant = schema === 'azure-pipelines' ? ['--regex-variant', 'nonunicode'] : [];
      const check = (file) =>
        p.spawn('check-jsonschema', ['--builtin-schema', `vendor.${schema}`, ...transform, ...variant, file])
          .done;
      const { code, stdout } = await check(name);
      t.eq(code, 0, stdout);
      t.eq((await check('wrong.yml')).code, 1);
    });

  test('actionlint accepts the workflow', async (t) => {
    // EXPECTED_REPORTS is meant to be split into words, which shellcheck would point out.
    const { code, stdout } = await project(t).spawn('actionlint', [
      '-shellcheck=',
      recipe('github-actions.yml'),
    ]).done;
    t.eq([code, stdout], [0, '']);
  });
});
