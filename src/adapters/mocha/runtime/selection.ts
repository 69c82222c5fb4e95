import type { Collection } from '../../../api/frames/collection.ts';
import type { FrameNode, SuiteNode } from '../../../api/frames/nodes.ts';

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
