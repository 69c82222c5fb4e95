// Node's own coverage, which only its runner can count.
import { KINDS, type Threshold } from '../../../core/model/coverage.ts';
import type { CoverageTool } from '../../../core/settings/coverage-tool.ts';
import { matcher } from '../../../core/util/globs.ts';
import type { NodeCall } from './script.ts';

export function coverageToolOf({ flags }: NodeCall, root: string): CoverageTool | undefined {
  const valuesOf = (wanted: string): string[] =>
    flags.flatMap(([name, value = '']) => (name === `test-coverage-${wanted}` ? value : []));
  const isOn = flags.some(([name]) => name === 'experimental-test-coverage');
  const thresholds = KINDS.flatMap((each): Threshold[] => {
    const limit = Number.parseInt(`${valuesOf(each).at(-1)}`, 10);
    return limit ? [{ kind: each, limit }] : [];
  });
  if (!isOn && thresholds.length === 0) return undefined;
  const [isIncluded, isExcluded] = [matcher(valuesOf('include'), root), matcher(valuesOf('exclude'), root)];
  return {
    name: 'Node',
    root,
    thresholds,
    isOn,
    unsummable: KINDS,
    needsRunner: () => true,
    includes: (path) => (valuesOf('include').length === 0 || isIncluded(path)) && !isExcluded(path),
  };
}
