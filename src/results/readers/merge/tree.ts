import { countResult, isRed } from '../../../core/model/policy.ts';
import type { Counts, TestResult } from '../../../core/model/results.ts';
import { Claims, claimedFailures, claimedTotal } from '../junit/claims.ts';
import { noteMark, outcomeOf, parseDuration } from '../junit/values.ts';
import { type Attributes, isSuite, localName, type XmlListener } from '../junit/xml.ts';
import {
  addWarning,
  append,
  type Content,
  contentOf,
  escapeText,
  type Node,
  newNode,
  reserve,
  startTag,
} from './node.ts';

/** A child of the merged root. */
export interface Part {
  name: string;
  attributes: Attributes;
  content: Content;
  counts: Counts;
  duration: number;
}

/** Cuts a JUnit file into the children of the merged root, with true counts on every suite. */
export class Splitter implements XmlListener {
  readonly #name: string;
  readonly #claims: Claims;
  readonly #open: Node[] = [];
  /** Cases that stand directly under the root, where most viewers do not look. */
  #loose: Node | undefined;
  #partsBefore = 0;
  readonly parts: Part[] = [];
  readonly roots: Attributes[] = [];
  /** About failures that a suite counts and has no case for. Each is also written into the suite. */
  readonly warnings: string[] = [];

  /** `name` is for the suite that takes the cases which have none. */
  constructor(name: string) {
    this.#name = name;
    this.#claims = new Claims(name);
  }

  open(name: string, attributes: Attributes): void {
    if (this.#open.length === 0) this.#partsBefore = this.parts.length;
    const parent = this.#open.at(-1);
    if (parent) noteMark(parent.marks, localName(name), attributes);
    if (isSuite(localName(name))) this.#claims.openSuite();
    this.#open.push(newNode(name, attributes));
  }

  text(text: string): void {
    append(this.#open.at(-1) as Node, escapeText(text));
  }

  close(): void {
    const node = this.#open.pop() as Node;
    const kind = localName(node.name);
    const parent = this.#open.at(-1);
    let lost: string | undefined;
    if (kind === 'testcase') {
      const status = outcomeOf(node.attributes, node.marks);
      countResult(node.counts, { status } as TestResult);
      node.duration = parseDuration(node.attributes.time);
      this.#claims.addFailures(node.failures || Number(isRed(status)));
    } else if (parent && (kind === 'error' || kind === 'failure')) {
      if (isSuite(localName(parent.name))) this.#claims.addFailures(1);
      parent.failures++;
    } else if (/^(?:flaky|rerun)(?:Failure|Error)$/.test(kind)) this.#claims.addAttempts(1);
    else if (isSuite(kind)) lost = this.#claims.closeSuite(kind, node.attributes);
    if (lost && kind === 'testsuite' && !lacksCases(node)) this.#warn(node, lost);
    if (this.#open.some(({ name }) => !isWrapper(name))) adopt(parent as Node, node);
    else if (isWrapper(node.name)) this.#closeWrapper(node, lost);
    else if (kind === 'testsuite') this.parts.push(partOf(node));
    else if (node.counts.total > 0 || kind === 'error' || kind === 'failure') {
      this.#loose ??= newNode('testsuite', { name: this.#name });
      adopt(this.#loose, node);
    } else this.parts.push(partOf(node));
  }

  #warn(suite: Node, warning: string): void {
    addWarning(suite, warning);
    this.warnings.push(warning);
  }

  #closeWrapper({ attributes }: Node, lost: string | undefined): void {
    if (this.#loose) this.parts.push(partOf(this.#loose));
    this.#loose = undefined;
    const { errors, failures } = attributes;
    const hasCases = this.parts.slice(this.#partsBefore).some(({ counts }) => counts.total > 0);
    if (!hasCases && claimedFailures(attributes)) {
      const claimed = { errors: errors ?? '0', failures: failures ?? '0' };
      this.parts.push(partOf(newNode('testsuite', { name: this.#name, ...claimed })));
    } else if (lost) {
      const suite = newNode('testsuite', { name: this.#name });
      this.#warn(suite, lost);
      this.parts.push(partOf(suite));
    }
    this.roots.push(attributes);
  }
}

function isWrapper(name: string): boolean {
  return isSuite(localName(name)) && localName(name) !== 'testsuite';
}

function lacksCases({ counts, failures }: Node): boolean {
  return counts.total === 0 && failures === 0;
}

function adopt(parent: Node, child: Node): void {
  const { name, attributes, content, counts, duration } = partOf(child);
  const tag = startTag(name, attributes);
  const takesWarning =
    (name === 'properties' || name === 'system-out') && claimedTotal(parent.attributes) > 0;
  if (content.length === 0 && !takesWarning) append(parent, `${tag.slice(0, -1)}/>`);
  else {
    append(parent, tag);
    if (takesWarning) reserve(parent, name);
    for (const piece of [...content, `</${name}>`]) append(parent, piece);
  }
  addCounts(parent.counts, counts);
  parent.duration += duration;
}

export function addCounts(sum: Counts, counts: Counts): void {
  for (const key of ['total', 'failed', 'errors', 'skipped', 'todo'] as const) sum[key] += counts[key];
}

function partOf(node: Node): Part {
  const { name, attributes, counts } = node;
  if (localName(name) !== 'testsuite') return { ...node, content: contentOf(node) };
  const claim = lacksCases(node) && claimedFailures(attributes);
  // Recounting would wipe out the only sign that this suite failed.
  if (claim) {
    const testcase = newNode('testcase', { name: '(suite)', classname: attributes.name ?? '' });
    testcase.markup = `${startTag('error', { message: claim })}${escapeText(claim)}</error>`;
    countResult(testcase.counts, { status: 'error' } as TestResult);
    adopt(node, testcase);
  }
  const recounted = {
    ...attributes,
    tests: String(counts.total),
    failures: String(counts.failed),
    errors: String(counts.errors),
    skipped: String(counts.skipped + counts.todo),
  };
  const duration = parseDuration(attributes.time) || node.duration;
  return { name, attributes: recounted, content: contentOf(node), counts, duration };
}
