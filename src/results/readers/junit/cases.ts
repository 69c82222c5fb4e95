import { LIMITS } from '../../../core/model/limits.ts';
import { isRed } from '../../../core/model/policy.ts';
import { RESERVED_PROPERTY, REUSED } from '../../../core/model/problem-text.ts';
import type { Attempt, OutputChunk } from '../../../core/model/results.ts';
import { junitAttachment } from '../attachments.ts';
import type { Case } from '../case-names.ts';
import {
  cutWarnings,
  faultCauseOf,
  propertiesOf,
  propertyEntry,
  skipOf,
  warningsOf,
} from '../parse-phrases.ts';
import { compact, firstLine, kept, keptName } from '../reader.ts';
import type { Element } from './element.ts';
import { locationOf, problemOf } from './problems.ts';
import { type Marks, noteMark, outcomeOf, parseDuration, parseTimestamp } from './values.ts';

/** Where a case stands. */
export interface Surroundings {
  group: string;
  /** The names of the suites inside the group's own. */
  suites: string[];
  /** Whether tapframe wrote the suite. */
  ours: boolean;
}

type Printed = Pick<Attempt, 'warnings' | 'omitted' | 'output' | 'attachments' | 'properties'>;

const ATTACHMENT = /^[ \t]*\[\[ATTACHMENT\|(.*)\]\][ \t]*(?:\n|$)/gm;
const PROPERTY = /^[ \t]*\[\[PROPERTY\|([^=\n]+=.*)\]\][ \t]*(?:\n|$)/gm;
const WARNING = 'WARNING: ';

export function caseOf(testcase: Element, where: Surroundings): Case {
  const { attributes, children } = testcase;
  const marks: Marks = {};
  for (const child of children) noteMark(marks, child.name, child.attributes);
  const result: Case = Object.assign(identityOf(testcase, where), {
    status: outcomeOf(attributes, marks),
    time: parseTimestamp(attributes.timestamp),
    duration: parseDuration(attributes.time ?? attributes.duration),
  });
  if (children.length === 0 && result.status === 'passed') return result;
  const reds = [...testcase.all('error'), ...testcase.all('failure')];
  const problems = reds.slice(0, LIMITS.problems).map((red) => problemOf(red, where.ours));
  if (!isRed(result.status) && result.status !== 'passed')
    Object.assign(result, skipFields(testcase, result));
  else if (problems.length === 0 && result.status !== 'passed') {
    const message = `The report gives the test the status "${attributes.status ?? attributes.result}".`;
    problems.push({ kind: result.status === 'error' ? 'error' : 'failure', message });
  }
  const retries = testcase.all('flakyFailure', 'flakyError', 'rerunFailure', 'rerunError');
  const strict = where.ours && attributes.file === undefined;
  const printed = printedBy(testcase, strict);
  const isReused = testcase.properties('reused').length > 0 || printed.output?.[0]?.text.includes(REUSED);
  return {
    ...result,
    ...printed,
    ...(where.ours && isReused && { reused: true }),
    ...compact({
      problems,
      failedAttempts: retries.map((retry) => attemptOf(retry, where.ours)),
      fault: faultCauseOf(/^tapframe\.(.+)/.exec(reds[0]?.attributes.type ?? '')?.[1]),
    }),
  };
}

/**
 * The output, warnings, properties and attachments of a case or a suite. `unlisted` says that its warnings have no
 * properties, so that the lines at the start of its output are the only record of them.
 */
export function printedBy(owner: Element, unlisted: boolean): Printed {
  const listed = owner.properties('warning');
  let stdout = streamOf(owner, 'system-out');
  const lines: string[] = [];
  const nextLine = (): string => stdout.slice(0, stdout.indexOf('\n') + 1);
  while ((unlisted || lines.length < listed.length) && nextLine().startsWith(WARNING)) {
    lines.push(nextLine().slice(WARNING.length, -1));
    stdout = stdout.slice(nextLine().length);
  }
  const cut = lines.length > 0 ? cutWarnings(nextLine().trimEnd()) : undefined;
  if (cut || (unlisted && stdout.startsWith(`\n${WARNING}`))) stdout = stdout.slice(nextLine().length);
  const attachments = [...stdout.matchAll(ATTACHMENT)].map(([, path = '']) =>
    junitAttachment(keptName(path)),
  );
  if (attachments.length > 0) stdout = stdout.replace(ATTACHMENT, '');
  const printedProperties = [...stdout.matchAll(PROPERTY)].map(([, text = '']) => propertyEntry(text));
  if (printedProperties.length > 0) stdout = stdout.replace(PROPERTY, '');
  const properties = propertiesOf(
    [...owner.allProperties, ...printedProperties].filter(([name]) => !RESERVED_PROPERTY.test(name)),
  );
  const streams: OutputChunk[] = [
    { stream: 'stdout', text: stdout },
    { stream: 'stderr', text: streamOf(owner, 'system-err') },
  ];
  const output = streams.filter(({ text }) => text.trim() !== '');
  return {
    ...warningsOf(listed.length > 0 ? listed : lines, cut),
    ...compact({ output, attachments, properties }),
  };
}

function streamOf(owner: Element, name: string): string {
  return owner.all(name).reduce((text, stream) => text + stream.text, '');
}

function identityOf(
  { attributes }: Element,
  { group, suites, ours }: Surroundings,
): Pick<Case, 'suite' | 'name' | 'classname' | 'location'> {
  const classname = keptName((attributes.classname ?? attributes.class ?? '').trim());
  const written = attributes.name?.trim() || classname || '(unnamed)';
  const parts = ours ? written.split(' > ') : [written];
  const whole = parts.length > LIMITS.suiteDepth + 1 || parts.includes('') ? [written] : parts;
  const suite = [...suites, ...whole.map(keptName)];
  const name = suite.pop() as string;
  // Names repeat from class to class, and formats other than JUnit have no field for it.
  if (!ours && classname && addsInformation(classname, [group, ...suite, name])) suite.push(classname);
  const location = locationOf(attributes);
  const derived = classname === '' || (ours && classname === group);
  return { suite, name, ...(derived ? {} : { classname }), ...(location ? { location } : {}) };
}

function addsInformation(classname: string, names: string[]): boolean {
  // node:test gives every case the classname "test", and PHPUnit writes `A.B` in a suite `A\B`.
  if (classname === 'test') return false;
  // bun's lists the suites, innermost first. Some of its versions escape the separator twice.
  if (classname.split(/ (?:>|&gt;) /).every((part) => names.includes(part))) return false;
  return !names.some((name) => name.includes(classname) || name.replace(/[\\/]/g, '.').includes(classname));
}

function skipFields(testcase: Element, { status }: Case): Partial<Case> {
  const [skipped] = testcase.all('skipped');
  const message = skipped?.attributes.message?.trim() ?? '';
  const text = skipped?.text.trim() ?? '';
  const reason = skipped ? message || text : (testcase.attributes.status ?? '');
  // node:test writes "true" where no reason was given.
  const fields = skipOf(reason === 'skipped' || reason === 'true' ? '' : reason);
  if (status === 'todo') fields.status = status;
  if (skipped?.attributes.type === 'pytest.xfail') fields.expectedFailure = true;
  const rest =
    fields.status === 'todo' && text.startsWith(`${message}\n\n`) ? text.slice(message.length) : '';
  if (rest === '') return fields;
  const [first, detail] = [firstLine(rest), rest.trimStart().replace(/^.*\n?/, '')];
  const problem = compact({ message: kept(first, LIMITS.message), detail: kept(detail, LIMITS.diff) });
  return { ...fields, problems: [{ kind: 'failure', ...problem }] };
}

function attemptOf(retry: Element, ours: boolean): Attempt {
  const { timestamp, time } = retry.attributes;
  const problems = [problemOf(retry, ours)];
  return {
    time: parseTimestamp(timestamp),
    duration: parseDuration(time),
    problems,
    ...printedBy(retry, ours),
  };
}
