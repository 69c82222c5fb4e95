// A worker's side of the adapter interface, with an adapter that is made up here.
import { test } from 'tapframe';
import { project, repository } from '../helpers/project.js';

const SCRIPT = `
import { TestFileHandle } from '${repository}src/adapters/kit/runtime/file-handle.ts';
import { Collection } from '${repository}src/api/frames/collection.ts';
import { FrameNode } from '${repository}src/api/frames/nodes.ts';
import { FileSession } from '${repository}src/runtime/engine/file-session.ts';
import { loadFile, runTests } from '${repository}src/worker/run-file.ts';
import { test } from 'tapframe';

async function callsOf({ applyOnly }, settings = {}, red = false) {
  const calls = [];
  const note = (text) => ({ body: () => calls.push(text) });
  const engine = { timeout: 0, retries: 0, logLevel: 'error', policy: {}, snapshots: 'update', ...settings };
  const session = new FileSession({ file: 'f', root: '.', settings: engine, send() {} });
  const file = new TestFileHandle(session, { engine, loadTimeout: 0 }, new Collection());
  const adapter = {
    async load({ collection }) {
      const { root } = collection;
      for (const name of 'ab') root.members.push(new FrameNode(name, {}, (t) => { calls.push(name); t.assert(!red); }));
      root.hooks.afterEach.push(note('each 1'), note('each 2'));
      root.hooks.afterAll.push(note('all 1'), note('all 2'));
      applyOnly?.(collection);
    },
    saveSnapshots: (whole) => calls.push(file.job.engine.snapshots + (whole ? ' whole' : ' part')),
  };
  await runTests(session, file, await loadFile(session, file, () => adapter), adapter);
  return calls.join(', ');
}

test('usual', async (t) => t.eq(await callsOf({}), 'a, each 1, each 2, b, each 1, each 2, all 1, all 2, update whole'));
test('filtered', async (t) => t.match(await callsOf({}, { names: ['b'] }), /^b, .* part$/));
test('red', async (t) => t.match(await callsOf({}, {}, true), / part$/));
test('pruned', async (t) => {
  const applyOnly = (collection) => { collection.root.members.pop(); collection.pruned = true; };
  t.eq(await callsOf({ applyOnly }), 'a, each 1, each 2, all 1, all 2, update part');
});`.replaceAll('\\', '/');

test('an adapter decides `only`, and hears when snapshots may be dropped', async (t) => {
  const { counts, stdout } = await project(t, { 'a.test.js': SCRIPT }).results();
  t.eq([counts.total, counts.passed], [4, 4], stdout);
});
