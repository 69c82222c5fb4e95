import { test } from 'tapframe';
import { cli, project } from '../../helpers/project.js';

const FILES = {
  'a.test.js': "import { test } from 'tapframe'; test('x', (t) => t.log.info(process.execArgv.join()));",
};

test("a test sees the user's flags for Node, and none of ours", async (t) => {
  const p = project(t, FILES);
  const { stdout } = await p.node(['--max-semi-space-size=2', cli, '--reporter=events']);
  t.match(stdout, /"message":"--max-semi-space-size=2"/);
});

test('a worker that was started ahead of a refusal runs nothing and holds no pipe open', async (t) => {
  const p = project(t, { ...FILES, 'tapframe.config.json': '{' });
  const { code, stderr } = await p.run();
  t.eq([code, p.exists('.tapframe/cache')], [2, false]);
  t.match(stderr, /^tapframe: tapframe.config.json/);
});
