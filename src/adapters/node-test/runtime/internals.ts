// Where no loader of ours stands between a file and node:test, Node's own harness runs its tests.

import { fault } from '../../../core/model/faults.ts';
import { NativePromise } from '../../../core/unpatched/builtins.ts';
import { captureStack } from '../../../core/util/call-site.ts';
import { quoteWord } from '../../../core/util/shell-words.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';
import { nextTurn } from '../../../runtime/engine/step.ts';

const MOST_TURNS = 100;

function isLoaded(): boolean {
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  return moduleLoadList.includes('NativeModule internal/test_runner/harness');
}

/** The harness starts with the first declaration, and listens for the process's end until it has reported. */
function isRunning(): boolean {
  return isLoaded() && process.listeners('beforeExit').some(({ name }) => name === 'exitHandler');
}

export function onHarnessStart(listener: () => void): void {
  process.on('newListener', (event, added) => {
    if (
      event === 'beforeExit' &&
      added.name === 'exitHandler' &&
      /internal\/test_runner\/harness/.test(captureStack())
    )
      listener();
  });
}

/** For a file that runs alone: lets the harness finish, if it has started, and makes its failure a red case. */
export async function awaitOwnHarness(session: FileSession): Promise<void> {
  if (!isRunning()) return;
  await new NativePromise((resolve) => process.once('beforeExit', resolve));
  for (let turn = 0; turn < MOST_TURNS; turn++) await nextTurn();
  if (!process.exitCode && !isRunning()) return;
  process.exitCode = undefined;
  const message =
    "A test that is declared to node:test failed or did not finish. Node's report is in the file's output.\n" +
    `For one report of all its tests, run: npx tapframe ${quoteWord(session.file)}`;
  session.red = true;
  session.send({ type: 'fault', fault: fault('load', '(node:test)', message) });
}
