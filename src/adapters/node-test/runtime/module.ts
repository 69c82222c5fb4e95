// What `node:test` gives in a worker, whichever runner the file is for.
import { NeedsRunner, UsageError } from '../../../core/model/errors.ts';
import { callSite } from '../../../core/util/call-site.ts';
import type { TestFileHandle } from '../../kit/runtime/file-handle.ts';
import { hasSnapshots } from '../version.ts';
import type { Assertion } from './assertions.ts';
import { hookOf } from './context.ts';
import { invalidArgument, type Options } from './declared.ts';
import type { HookKind } from './hooks.ts';
import { realModule, watchHarness } from './internals.ts';
import type { Snapshots } from './snapshots.ts';
import { TestFile } from './test-file.ts';

let handle: TestFileHandle | undefined;
let file: TestFile | undefined;
let exported: object | undefined;
let isInRun = false;

/** Looked up at each call, since a package that stays loaded keeps the functions from its first file. */
export function currentFile(): TestFile {
  file ??= new TestFile(handle as TestFileHandle);
  return file;
}

function declarer(kind: 'test' | 'suite'): object {
  const create = (marks: Options): object =>
    function test(...args: unknown[]): Promise<void> {
      return currentFile().declare(kind, args, marks, callSite(test));
    };
  const marks = ['expectFailure', 'skip', 'todo', 'only'].filter((mark) => mark in realModule());
  return Object.assign(create({}), Object.fromEntries(marks.map((mark) => [mark, create({ [mark]: true })])));
}

function hookFunction(kind: HookKind): object {
  return function hook(body: unknown, options?: { timeout?: number }): void {
    currentFile().addHook(kind, hookOf(body, options, callSite(hook)));
  };
}

function createModule(): object {
  const real = realModule();
  const test = declarer('test');
  const suite = declarer('suite');
  const own: Record<string, unknown> = {
    test,
    it: test,
    suite,
    describe: suite,
    before: hookFunction('before'),
    after: hookFunction('after'),
    beforeEach: hookFunction('beforeEach'),
    afterEach: hookFunction('afterEach'),
    getTestContext: () => currentFile().context,
    snapshot: {
      setDefaultSnapshotSerializers(serializers: Snapshots['serializers']): void {
        currentFile().snapshots.serializers = [...serializers];
      },
      setResolveSnapshotPath(resolvePath: Snapshots['resolvePath']): void {
        currentFile().snapshots.resolvePath = resolvePath;
      },
    },
    assert: {
      register(name: string, assertion: Assertion): void {
        if (typeof assertion !== 'function') throw invalidArgument('The assertion', assertion, 'a function');
        currentFile().assertions.set(name, assertion);
      },
    },
  };
  // It has the names that this Node has. Those that declare nothing, such as `run`, are the real ones.
  for (const name of [...Object.keys(real), ...(hasSnapshots ? ['snapshot'] : [])])
    if (name !== 'mock' && !Object.hasOwn(test, name))
      Object.assign(test, { [name]: own[name] ?? real[name] });
  // For an `import()` in `eval` or `new Function`, which Node's own loader serves.
  for (const name in own) if (typeof real[name] === 'function') real[name] = own[name];
  const run = (...args: unknown[]): unknown => {
    isInRun = true;
    try {
      return (real.run as (...args: unknown[]) => unknown)(...args);
    } finally {
      isInRun = false;
    }
  };
  Object.assign(test, { run });
  const get = (): object => currentFile().mocks.shared;
  return Object.defineProperty(test, 'mock', { get, enumerable: true, configurable: true });
}

export const builtinRunner = {
  specifier: 'node:test',
  /** Call it before each file, and with undefined to let go of the last one's modules. */
  begin(next: TestFileHandle | undefined): void {
    handle = next;
    file = exported = undefined;
  },
  /** Call it once. If Node's own harness starts, and not through `run`, it has got a test that we cannot see. */
  guardHarness(): void {
    const message =
      "A test or hook is declared to Node's own copy of node:test, whose results cannot be collected.\n" +
      'Load its module with a plain import or require, not from eval, new Function or NODE_OPTIONS.';
    const reason = "a test is declared to Node's own copy of node:test";
    watchHarness(() => {
      if (isInRun) return;
      if (handle?.job.adapter === 'node') handle.handOver(new NeedsRunner(reason));
      else handle?.blame(new UsageError(message));
    });
  },
  /** Call it after a file, unless the next shares its state. */
  restoreMocks(): void {
    file?.mocks.releaseAll();
  },
  exports(): object {
    // A global setup is no test file.
    if (!handle) return realModule();
    exported ??= createModule();
    return exported;
  },
};
