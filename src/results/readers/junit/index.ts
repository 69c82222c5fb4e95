import { type Policy, RUN_GROUP, type Shard } from '../../../core/model/events.ts';
import { LIMITS } from '../../../core/model/limits.ts';
import { isRed } from '../../../core/model/policy.ts';
import type { OutputChunk, Problem, Property } from '../../../core/model/results.ts';
import { toRepositoryPath } from '../../../core/util/repository.ts';
import { Group } from '../group.ts';
import { shapes } from '../log/shapes.ts';
import { InputError, keptName, type ReaderSink, type SourceRun, type TextReader } from '../reader.ts';
import { caseOf, printedBy, type Surroundings } from './cases.ts';
import { Claims, claimedFailures } from './claims.ts';
import { Element } from './element.ts';
import { problemOf } from './problems.ts';
import { parseDuration, parseTimestamp } from './values.ts';
import { type Attributes, isSuite, JunitXml, localName, type XmlListener } from './xml.ts';

/** A `testsuites` or a `testsuite` that is open. */
interface OpenSuite extends Surroundings {
  element: Element;
  /** Takes its cases. */
  target: Group;
  ownsTarget: boolean;
  casesBefore: number;
  notes: GroupNotes;
}

/** What the suites of a group printed, their properties, and the warnings about them. */
interface GroupNotes {
  output: OutputChunk[];
  warnings: Problem[];
  properties: Property[];
}

/** Reads JUnit XML case by case. Each outermost suite that has a name is a group. */
export class JunitReader implements TextReader, XmlListener {
  readonly #sink: ReaderSink;
  readonly #xml: JunitXml;
  /** For the cases that are in no named suite. */
  readonly #rest: Group;
  readonly #restNotes: GroupNotes = { output: [], warnings: [], properties: [] };
  readonly #claims: Claims;
  readonly #open: Element[] = [];
  readonly #suites: OpenSuite[] = [];
  readonly #document: SourceRun & { duration: number } = { duration: 0 };
  #inShard = false;
  #cases = 0;
  #groupsDuration = 0;

  constructor(name: string, sink: ReaderSink, firstLine = 1) {
    this.#sink = sink;
    this.#xml = new JunitXml(this, firstLine);
    this.#claims = new Claims(name);
    this.#rest = new Group(name, sink, { time: 0, sourceless: true });
    sink.run(this.#document);
  }

  write(text: string): void {
    this.#xml.write(text);
  }

  end(): void {
    this.#xml.end();
    const rest = this.#rest.end(this.#restNotes);
    this.#document.duration ||= rest;
  }

  open(tag: string, attributes: Attributes): void {
    const element = new Element(localName(tag), attributes);
    this.#open.push(element);
    if (isSuite(element.name)) this.#openSuite(element);
  }

  text(text: string): void {
    const element = this.#open.at(-1) as Element;
    if (element !== this.#suites.at(-1)?.element) element.addText(text);
  }

  close(): void {
    const element = this.#open.pop() as Element;
    const suite = this.#suites.at(-1) as OpenSuite;
    const parent = this.#open.at(-1) as Element;
    if (element === suite.element) this.#closeSuite(suite);
    else if (element.name === 'testcase') {
      this.#cases++;
      const result = caseOf(element, suite);
      this.#claims.addFailures(element.all('failure', 'error').length || Number(isRed(result.status)));
      this.#claims.addAttempts(result.failedAttempts?.length ?? 0);
      suite.target.add(result);
    } else if (parent === suite.element && (element.name === 'error' || element.name === 'failure')) {
      this.#claims.addFailures(1);
      this.#addSuiteFault(suite, problemOf(element, false));
    } else {
      parent.addChild(element);
      if (parent === suite.element && element.name === 'properties') this.#readRunFacts(element);
    }
  }

  #openSuite(element: Element): void {
    const { file, timestamp } = element.attributes;
    const outer = this.#suites.at(-1);
    const given = keptName(element.attributes.name?.trim() ?? '');
    const name = element.name === 'testsuite' ? given : '';
    const time = parseTimestamp(timestamp);
    if (time > 0) this.#document.time = Math.min(time, this.#document.time ?? time);
    const outerTarget = outer?.target ?? this.#rest;
    const outermost = outerTarget === this.#rest;
    const ownsTarget = outermost && name !== '' && name !== this.#rest.name;
    const path = file && file !== name ? keptName(file) : undefined;
    // After a merge the root is no longer ours, and a suite named after its file is the remaining sign.
    const ours = name === '' ? given === 'tapframe' : isNamedAfter(name, file) || name === RUN_GROUP;
    this.#claims.openSuite();
    this.#suites.push({
      element,
      target: ownsTarget
        ? new Group(name, this.#sink, { time, path, sourceless: !file || undefined })
        : outerTarget,
      ownsTarget,
      group: ownsTarget ? name : outerTarget.name,
      suites: [...(outer?.suites ?? []), ...(name === '' || outermost ? [] : [name])],
      ours: outermost && (ours || outer?.ours === true),
      casesBefore: this.#cases,
      // The root has no counterpart in the events, so its properties go to each group.
      notes: ownsTarget
        ? {
            output: [],
            warnings: [],
            properties: (outer && printedBy(outer.element, false).properties) ?? [],
          }
        : (outer?.notes ?? this.#restNotes),
    });
  }

  #closeSuite(suite: OpenSuite): void {
    const { element, target, notes } = suite;
    const claim = this.#cases === suite.casesBefore && claimedFailures(element.attributes);
    if (claim) this.#addSuiteFault(suite, { kind: 'error', message: claim });
    this.#suites.pop();
    const printed = printedBy(element, false);
    notes.output.push(...(printed.output ?? []));
    notes.properties.push(
      ...(printed.properties ?? []).slice(0, LIMITS.properties - notes.properties.length),
    );
    // A file has no list of attachments, so those of its hooks are lines of its output.
    for (const path of printed.attachments ?? [])
      notes.output.push({ stream: 'stdout', text: `[[ATTACHMENT|${toRepositoryPath(path)}]]\n` });
    const lost = this.#claims.closeSuite(element.name, element.attributes);
    const warnings = printed.warnings ?? [];
    if (lost && !claim) warnings.unshift({ kind: 'failure', message: lost });
    notes.warnings.push(...warnings.slice(0, LIMITS.warnings - notes.warnings.length));
    const { time } = element.attributes;
    const duration = time === undefined ? undefined : parseDuration(time);
    if (suite.ownsTarget) this.#groupsDuration += target.end({ duration, ...notes });
    if (this.#suites.length === 0) {
      this.#document.duration += duration || this.#groupsDuration;
      this.#groupsDuration = 0;
    }
    // The suite of a run's own faults is its last.
    if (this.#inShard && (target.name === RUN_GROUP || this.#suites.length === 0)) {
      this.#inShard = false;
      this.#sink.run(this.#document);
    }
  }

  #addSuiteFault({ target, suites }: OpenSuite, problem: Problem): void {
    this.#cases++;
    const problems = [{ ...problem, kind: 'error' as const }];
    target.add({
      suite: suites,
      name: '(suite)',
      status: 'error',
      fault: 'program',
      time: 0,
      duration: 0,
      problems,
    });
  }

  /** A shard, or an allowed empty run, says so in its first suite. A merged file holds several in a row. */
  #readRunFacts(properties: Element): void {
    const shard = this.#property<Shard>(properties, 'shard');
    const policy = this.#property<Policy>(properties, 'policy');
    if (!shard) {
      // The rest of its policy must not judge the tests that it was merged with.
      if (policy?.allowEmpty) this.#document.policy = { allowEmpty: true };
      return;
    }
    this.#inShard = true;
    this.#document.parallel = true;
    this.#sink.run({ shard, policy });
  }

  #property<Value>(properties: Element, key: 'shard' | 'policy'): Value | undefined {
    const [text] = properties.properties(`tapframe.${key}`);
    if (text === undefined) return undefined;
    try {
      const value = JSON.parse(text);
      if (shapes()[key](value) === undefined) return value;
    } catch {
      // Reported below, like a value of the wrong shape.
    }
    const remedy = 'Use an unchanged copy of the file, or run the shard again.';
    throw new InputError(`its property tapframe.${key} is damaged`, remedy, this.#xml.line);
  }
}

function isNamedAfter(name: string, file: string | undefined): boolean {
  return name === file || (name.startsWith('[') && name.endsWith(`] ${file}`));
}
