// Jest's own snapshot files and inline snapshots, which its own package reads and writes.
import type { SnapshotState } from 'jest-snapshot';
import type { SnapshotMode } from '../../../core/protocol/engine-messages.ts';
import type { GlobalConfig, JestData } from '../data.ts';
import { fullNameOf, type JestTest } from './declarations.ts';
import type { JestInternals } from './internals.ts';
import type { Sandbox } from './sandbox.ts';

/** Jest's own mode has the test script's --ci and --updateSnapshot in it. */
export function updateModeOf(
  { updateSnapshot }: GlobalConfig,
  mode: SnapshotMode,
): GlobalConfig['updateSnapshot'] {
  return mode === 'update' ? 'all' : mode === 'check' ? 'none' : updateSnapshot;
}

export async function openSnapshots(
  { config, globalConfig }: JestData,
  jest: JestInternals,
  { runtime, path: testFile }: Sandbox,
  mode: SnapshotMode,
): Promise<SnapshotState> {
  const { addSerializer, buildSnapshotResolver, SnapshotState } = jest.loadInside(runtime, 'jest-snapshot');
  const require = <Exports>(path: string): Exports => runtime.requireModule(path);
  // Add the serializers in reverse, since the last one added is asked first.
  for (const path of config.snapshotSerializers.toReversed()) addSerializer(require(path));
  const resolver = await buildSnapshotResolver(config, require);
  const { prettierPath, rootDir, snapshotFormat } = config;
  const updateSnapshot = updateModeOf(globalConfig, mode);
  const options = { expand: globalConfig.expand, prettierPath, rootDir, snapshotFormat, updateSnapshot };
  return new SnapshotState(resolver.resolveSnapshotPath(testFile), options);
}

/** Gives the obsolete snapshots. Only a test that has passed shows that one of its name is obsolete. */
export function saveSnapshots(state: SnapshotState, tests: JestTest[]): string[] {
  for (const test of state.getUncheckedCount() > 0 ? tests : [])
    if (!test.hasPassed) state.markSnapshotsAsCheckedForTest(fullNameOf(test));
  const obsolete = [...state.getUncheckedKeys()];
  if (obsolete.length > 0) state.removeUncheckedKeys();
  state.save();
  return obsolete;
}
