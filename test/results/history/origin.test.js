import { describe, test } from 'tapframe';
import { emptyHistory, failingSince, withRun } from '../../../src/results/history/history.ts';
import { project } from '../../helpers/project.js';

const FILES = {
  'a.test.js': "import { test } from 'tapframe'; test('a', (t) => t.assert(!process.env.BREAK));",
};
const COMMIT = 'abc1234'.padEnd(40, '0');

describe('the history keeps the commit and the link of a run', () => {
  for (const [name, variables, url] of [
    [
      'GitHub',
      {
        GITHUB_SHA: COMMIT,
        GITHUB_SERVER_URL: 'https://git.example',
        GITHUB_REPOSITORY: 'a/b',
        GITHUB_RUN_ID: '7',
      },
      'https://git.example/a/b/actions/runs/7',
    ],
    [
      'Jenkins, without a password',
      { GIT_COMMIT: COMMIT, BUILD_URL: 'https://me:secret@ci.example/job/7/' },
      'https://ci.example/job/7/',
    ],
    [
      'Azure',
      {
        BUILD_SOURCEVERSION: COMMIT,
        SYSTEM_COLLECTIONURI: 'https://ci.example/org/',
        SYSTEM_TEAMPROJECT: 'My Shop',
        BUILD_BUILDID: '7',
      },
      'https://ci.example/org/My%20Shop/_build/results?buildId=7',
    ],
    ['a link that is no page', { CIRCLE_SHA1: COMMIT, CIRCLE_BUILD_URL: 'javascript:alert(1)' }, undefined],
  ])
    test(name, async (t) => {
      const p = project(t, FILES);
      // As in the recipes, the job that adds it is not the one that ran the tests.
      await p.run(['--reporter=events=first.jsonl'], { env: { BREAK: '1', ...variables } });
      await p.run(['report', 'first.jsonl', '--history=h.json']);
      const { stdout, tests } = await p.results(['--history=h.json', '--reporter=html=page.html'], {
        env: { BREAK: '1' },
      });
      t.match(stdout, /failing since abc1234 \(\d{4}-\d\d-\d\d\)/);
      t.eq(tests.a.history.url, url);
      t.eq(/<a href="(?!#)([^"]*)">failing since/.exec(p.read('page.html'))?.[1], url);
    });

  test('from git, outside CI', async (t) => {
    const p = project(t, FILES);
    const git = async (...args) =>
      (await p.spawn('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args]).done).stdout;
    await git('init');
    await git('commit', '--allow-empty', '-m', 'first');
    await p.run(['--history=h.json']);
    t.eq(JSON.parse(p.read('h.json')).runs[0].commit, (await git('rev-parse', 'HEAD')).trim());
  });

  test('also once the run in which a test began to fail has been dropped', (t) => {
    let history = emptyHistory();
    for (let time = 1; time <= 60; time++) {
      const run = {
        time,
        duration: 0,
        passed: 0,
        failed: 1,
        flaky: 0,
        commit: `c${time}`,
        sources: [`${time}`],
      };
      history = withRun(
        history,
        run,
        new Map([['a', { letter: time < 3 ? 'p' : 'f', duration: 0 }]]),
        new Map(),
      );
    }
    t.eq(failingSince(history, history.tests.get('a')), { since: 3, commit: 'c3' });
  });
});
