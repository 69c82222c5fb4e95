import { textOf } from '../../src/core/model/output-buffer.ts';
import { isRed, statusOf } from '../../src/core/model/policy.ts';
import { problemMessage, problemText, REUSED } from '../../src/core/model/problem-text.ts';
import type { Attempt, Problem, TestResult } from '../../src/core/model/results.ts';
import { toRepositoryPath } from '../../src/core/util/repository.ts';
import { cleanText, oneLine } from '../shared/clean-text.ts';
import {
  cutLines,
  logLines,
  problemsOf,
  propertyText,
  skipText,
  warningLines,
  warningTexts,
} from '../shared/result-text.ts';
import type { Attributes, XmlElement } from './xml.ts';

/** GitLab's XML reader takes these values of `type` for orders to convert the element. */
const CONVERTING_TYPE =
  /^(symbol|yaml|array|file|string|integer|float|double|decimal|boolean|date|date[tT]ime|duration|binary|(base64|hex)Binary)$/;

type Printed = Pick<Attempt, 'warnings' | 'logs' | 'output' | 'attachments' | 'omitted' | 'properties'>;

export function seconds(milliseconds: number): string {
  return milliseconds >= 0.5 ? (milliseconds / 1000).toFixed(3) : '0.000';
}

/** What goes inside a `testcase`. */
export function caseContent(result: TestResult, strict: boolean): XmlElement[] | undefined {
  const { status, warnings, failedAttempts = [], output, logs, attachments, reused } = result;
  const hasMore = warnings || failedAttempts.length || output || logs || attachments || reused;
  if (status === 'passed' && !hasMore && !result.properties) return undefined;
  const retry = status === 'passed' ? 'flaky' : 'rerun';
  return [
    ...(strict
      ? []
      : properties([...propertiesOf(result), ...(reused ? [['reused', 'true'] as [string, string]] : [])])),
    ...outcome(result),
    // The schema has no place for them in a case that counts as skipped.
    ...(result.quarantined && status === 'todo' ? [] : failedAttempts).map((attempt) =>
      earlierAttempt(attempt, retry, strict),
    ),
    ...streams(
      strict && reused
        ? { ...result, output: [...(output ?? []), { stream: 'stdout', text: `\n${REUSED}\n` }] }
        : result,
      strict,
    ),
  ];
}

/** Those of a case or a suite, and one for each of its warnings. */
export function propertiesOf(source: Pick<Attempt, 'warnings' | 'properties'>): [string, string][] {
  return [
    ...warningTexts(source.warnings).map((text): [string, string] => ['warning', text]),
    ...(source.properties ?? []).map(({ name, value }): [string, string] => [name, value]),
  ];
}

export function properties(entries: [name: string, value: string][]): XmlElement[] {
  const content = entries.map(([name, value]) => ({ name: 'property', attributes: { name, value } }));
  return content.length > 0 ? [{ name: 'properties', content }] : [];
}

/** `system-out` and `system-err`. `unlisted` says that there is no `properties` element beside them. */
export function streams(source: Printed, unlisted: boolean): XmlElement[] {
  const stdout = textOf(source.output, 'stdout');
  const stderr = textOf(source.output, 'stderr');
  // An empty line keeps printed text from reading back as one more warning.
  const gap = unlisted && !source.logs?.length && cleanText(stdout).startsWith('WARNING: ') ? '\n' : '';
  let text = lines([...warningLines(source), ...logLines(source)]) + gap + stdout;
  const marks = [
    ...((unlisted && source.properties) || []).map((each) => `[[PROPERTY|${propertyText(each)}]]`),
    ...cutLines(source, 'properties'),
    // GitLab and Jenkins look for them from the root of the checkout.
    ...(source.attachments ?? []).map((path) => `[[ATTACHMENT|${oneLine(toRepositoryPath(path))}]]`),
  ];
  if (marks.length > 0) text += (text === '' || text.endsWith('\n') ? '' : '\n') + lines(marks);
  const elements = [
    { name: 'system-out', content: text },
    { name: 'system-err', content: stderr },
  ];
  return elements.filter(({ content }) => content !== '');
}

function outcome(result: TestResult): XmlElement[] {
  const { status, fault, problems = [] } = result;
  if (status === 'passed') return [];
  if (!isRed(status)) {
    const message = orElse(skipText(result), 'skipped');
    const content = [message, ...problems.map(problemText)].join('\n\n');
    return [{ name: 'skipped', attributes: { message }, content }];
  }
  const kind = status === 'error' ? 'error' : 'failure';
  const { attributes, text } = describe(result, kind);
  if (fault) attributes.type = `tapframe.${fault}`;
  return [{ name: kind, attributes, content: text }];
}

function earlierAttempt(attempt: Attempt, retry: 'flaky' | 'rerun', strict: boolean): XmlElement {
  const kind = statusOf(attempt.problems) === 'error' ? 'error' : 'failure';
  const { attributes, text } = describe(attempt, kind);
  return {
    name: retry + (kind === 'error' ? 'Error' : 'Failure'),
    attributes: { ...attributes, time: strict ? undefined : seconds(attempt.duration) },
    content: [{ name: 'stackTrace', content: text }, ...streams(attempt, true)],
  };
}

function describe(attempt: Attempt, kind: Problem['kind']): { attributes: Attributes; text: string } {
  const problems = problemsOf(attempt, kind);
  const message = orElse(problemMessage(problems[0]), 'The test failed.');
  const type = orElse(cleanText(problems[0].type ?? ''), kind === 'error' ? 'Error' : 'AssertionError');
  const text = [...problems.map(problemText), ...cutLines(attempt, 'problems')].join('\n\n');
  return {
    attributes: { message, type: CONVERTING_TYPE.test(type) ? `Error(${type})` : type },
    text: orElse(text, message),
  };
}

/** Viewers take an element with no text for an absent one. */
function orElse(text: string, fallback: string): string {
  return cleanText(text).trim() === '' ? fallback : text;
}

function lines(texts: string[]): string {
  return texts.map((text) => `${text}\n`).join('');
}
