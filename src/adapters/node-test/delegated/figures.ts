// Node's coverage in Istanbul's form, with the same totals. As for c8, each line is a statement.
import type { TestEvent } from 'node:test/reporters';
import type { FileCoverageData, Range } from 'istanbul-lib-coverage';

type NodeFile = Extract<TestEvent, { type: 'test:coverage' }>['data']['summary']['files'][number];
type Counted = { line?: number; count: number };

const byIndex = <Item>(items: Item[]): Record<string, Item> => Object.fromEntries(items.entries());

export function inIstanbulForm(file: NodeFile): FileCoverageData {
  const counted = new Map(file.lines.map(({ line, count }) => [line, count]));
  // Node leaves out a line that a comment has it ignore, and counts it as covered.
  const lines = Array.from({ length: file.totalLineCount }, (_, at) => counted.get(at + 1) ?? 1);
  const countsOf = (items: Counted[], covered: number): number[] => {
    const uncovered = items.filter(({ count }) => count === 0);
    const isIgnored = ({ line = 0 }: Counted): number => Number(!counted.has(line));
    const excused = uncovered.sort((a, b) => isIgnored(a) - isIgnored(b)).slice(items.length - covered);
    return items.map((item) => item.count || Number(excused.includes(item)));
  };
  // Node gives no columns. These keep the places on one line apart.
  const placeOf = ({ line = 1 }: Partial<Counted>, column = 0): Range => ({
    start: { line, column: 0 },
    end: { line, column },
  });
  const functions = file.functions.map((each, at) => {
    const loc = placeOf(each, at);
    return { name: each.name || `(anonymous_${at})`, decl: loc, loc, line: loc.start.line };
  });
  const branches = file.branches
    .map(placeOf)
    .map((loc) => ({ type: 'branch', loc, locations: [loc], line: loc.start.line }));
  return {
    path: file.path,
    statementMap: byIndex(lines.map((_, at) => placeOf({ line: at + 1 }, Number.POSITIVE_INFINITY))),
    s: byIndex(lines),
    fnMap: byIndex(functions),
    f: byIndex(countsOf(file.functions, file.coveredFunctionCount)),
    branchMap: byIndex(branches),
    b: byIndex(countsOf(file.branches, file.coveredBranchCount).map((count) => [count])),
  };
}
