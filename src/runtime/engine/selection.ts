import type { Selection } from '../../core/protocol/engine-settings.ts';
import { lineage, type PlannedTest, titleOf } from './planned.ts';

type Condition = (test: PlannedTest) => boolean;

/** The condition that a test has to meet to run, or undefined when all do. */
export function selector(all: PlannedTest[], file: string, selection: Selection): Condition | undefined {
  const { grep, tags, lines, names } = selection;
  const conditions: Condition[] = [];
  if (grep) {
    const pattern = new RegExp(grep.source, grep.flags.replace(/[gy]/g, ''));
    conditions.push((test) => pattern.test(titleOf(test)));
  }
  if (names) {
    const wanted = new Set(names);
    // A test that is gone may only have a new name, as when a value in its row was edited. Then all run.
    const found = all.filter((test) => wanted.has(titleOf(test)));
    if (found.length === wanted.size) conditions.push((test) => wanted.has(titleOf(test)));
  }
  if (tags?.length) conditions.push(byTags(tags));
  if (lines) conditions.push(byLines(all, file, lines));
  return conditions.length > 0 ? (test) => conditions.every((holds) => holds(test)) : undefined;
}

function byTags(tags: readonly string[]): Condition {
  const banned = tags.filter((tag) => tag.startsWith('!')).map((tag) => tag.slice(1));
  const wanted = tags.filter((tag) => !tag.startsWith('!'));
  return ({ options }) => {
    const has = (tag: string): boolean => options.tags.includes(tag);
    return !banned.some(has) && (wanted.length === 0 || wanted.some(has));
  };
}

function byLines(all: PlannedTest[], file: string, lines: number[]): Condition {
  const declarationLines = (test: PlannedTest): number[] => {
    const locations = [test.frame.location, ...lineage(test.suite).map(({ node }) => node.location)];
    return locations.flatMap((location) => (location?.file === file ? [location.line] : []));
  };
  const declared = [...new Set(all.flatMap(declarationLines))].sort((a, b) => a - b);
  const chosen = new Set(lines.map((line) => declared.findLast((candidate) => candidate <= line)));
  // A line above all declarations stands for the file.
  return (test) => chosen.has(undefined) || declarationLines(test).some((line) => chosen.has(line));
}
