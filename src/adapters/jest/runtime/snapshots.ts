// Jest's own snapshot files and inline snapshots, which its own package reads and writes.
import type { SnapshotMode } from '../../../core/protocol/engine-settings.ts';
import type { Foreign, JestData } from '../data.ts';
import { fullNameOf, type JestTest } from './declarations.ts';
import type { Sandbox } from './sandbox.ts';

export class Snapshots {
  /** Jest's `SnapshotState`. */
  readonly state: Foreign;
  /** Only a test that has passed shows that a snapshot of its name is obsolete. */
  readonly passed: Set<JestTest> = new Set();

  private constructor(state: Foreign) {
    this.state = state;
  }

  static async open(
    { config, globalConfig }: JestData,
    sandbox: Sandbox,
    mode: SnapshotMode,
  ): Promise<Snapshots> {
    const { addSerializer, buildSnapshotResolver, SnapshotState } = sandbox.internal('jest-snapshot');
    const require = (path: string): unknown => sandbox.runtime.requireModule(path);
    // The one that is added last is asked first.
    for (const path of config.snapshotSerializers.toReversed()) addSerializer(require(path));
    const resolver = await buildSnapshotResolver(config, require);
    const { prettierPath, rootDir, snapshotFormat } = config;
    // Jest's own mode has the test script's --ci and --updateSnapshot in it.
    const updateSnapshot =
      mode === 'update' ? 'all' : mode === 'check' ? 'none' : globalConfig.updateSnapshot;
    const options = { expand: globalConfig.expand, prettierPath, rootDir, snapshotFormat, updateSnapshot };
    return new Snapshots(new SnapshotState(resolver.resolveSnapshotPath(sandbox.path), options));
  }

  retry(test: JestTest): void {
    this.state.clear(test);
  }

  save(tests: JestTest[]): void {
    const { state } = this;
    if (state.getUncheckedCount() > 0) {
      for (const test of tests)
        if (!this.passed.has(test)) state.markSnapshotsAsCheckedForTest(fullNameOf(test));
      state.removeUncheckedKeys();
    }
    state.save();
  }
}
