// Mocha takes out the tests that `only` and `grep` do not choose, where tapframe would report them as skipped.
import type { Collection } from '../../../api/frames/collection.ts';
import type { FrameNode, SuiteNode } from '../../../api/frames/nodes.ts';
import type { MochaData } from '../data.ts';
import { fullTitleOf } from './interface.ts';

/** If any of these files has a mark, it applies to all of them. */
export function applyOnly(files: Collection[]): void {
  if (!files.some(({ root }) => hasOnly(root))) return;
  for (const file of files) {
    keepOnly(file.root);
    file.pruned = true;
  }
}

function hasOnly(suite: SuiteNode): boolean {
  return suite.members.some(isChosen);
}

function isChosen(member: FrameNode | SuiteNode): boolean {
  return member.options.only === true || (member.kind === 'suite' && hasOnly(member));
}

/** Applies `.only` as Mocha does: the rest is left out, and a marked test wins over the marks in suites beside it. */
function keepOnly(suite: SuiteNode): void {
  const tests = suite.members.filter((member) => member.kind === 'frame' && member.options.only);
  const kept = tests.length > 0 ? tests : suite.members.filter(isChosen);
  suite.members.splice(0, suite.members.length, ...kept);
  for (const member of kept) if (member.kind === 'suite' && hasOnly(member)) keepOnly(member);
}

/** Mocha's `grep`. Returns whether a test was taken out. */
export function keepMatching({ members }: SuiteNode, grep: NonNullable<MochaData['grep']>): boolean {
  const pattern = new RegExp(grep.source, grep.flags);
  let pruned = false;
  for (const member of members.splice(0)) {
    const isKept = member.kind === 'suite' || pattern.test(fullTitleOf(member)) !== grep.invert;
    if (isKept) members.push(member);
    pruned = (member.kind === 'suite' ? keepMatching(member, grep) : !isKept) || pruned;
  }
  return pruned;
}
