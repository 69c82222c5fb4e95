import type { FileEnd } from '../../src/core/model/events.ts';
import { clip } from '../../src/core/model/limits.ts';
import { fullName, plural } from '../../src/core/model/names.ts';
import { isRed } from '../../src/core/model/policy.ts';
import { problemMessage } from '../../src/core/model/problem-text.ts';
import type { TestResult } from '../../src/core/model/results.ts';
import { oneLine } from '../shared/clean-text.ts';
import { problemsOf, propertyMap, warningTexts } from '../shared/result-text.ts';
import { diagnosticsOf, warningSummary } from './diagnostics.ts';
import type { Layout } from './layout.ts';
import { directive, escapedName, outputComments, plainName } from './lines.ts';
import { type YamlMap, yamlBlock } from './yaml.ts';

const NAMED_FAILURES = 5;
const FAILURE_LENGTH = 400;

/** The stream itself, or an open subtest. */
interface Level {
  name: string;
  /** Of the points inside it. */
  indent: string;
  points: number;
  tests: number;
  red: number;
  /** The first few red tests, for consumers that read only the parent. */
  failures: string[];
}

/** TAP 14: a subtest for each file and each suite. */
export class NestedLayout implements Layout {
  readonly version = 14;
  /** The stream, then the file, then its suites. */
  readonly #levels = [level('', '')];

  get points(): number {
    return (this.#levels[0] as Level).points;
  }

  test(result: TestResult): string {
    // A parent's own result is the last point among its subtests, so that every case is a leaf.
    const opening = this.#enter(result.file, result.subtests ? [...result.suite, result.name] : result.suite);
    const parent = this.#innermost;
    this.#count(result);
    const { status, reason = '', duration } = result;
    const ok = status === 'passed' || status === 'skipped';
    let text = point(parent, ok, result.name);
    if (status === 'skipped') text += directive('SKIP', reason, escapedName);
    else if (status === 'todo') text += directive('TODO', todoReason(result), escapedName);
    text += '\n';
    const diagnostics = diagnosticsOf(result);
    if (diagnostics) text += yamlBlock(diagnostics, parent.indent);
    else if (status === 'passed' || duration > 0) text += `${parent.indent}# duration_ms: ${duration}\n`;
    return opening + text + outputComments(result, parent.indent);
  }

  endFile(end: FileEnd): string {
    if (this.#levels.length === 1 && !end.warnings?.length && !end.output?.length) return '';
    return this.#enter(end.file, []) + this.#close(end) + outputComments(end, '');
  }

  get #innermost(): Level {
    return this.#levels[this.#levels.length - 1] as Level;
  }

  /** Closes and opens subtests until those of `suite` are the open ones. */
  #enter(file: string, suite: string[]): string {
    const levels = this.#levels;
    let text = levels.length === 1 ? this.#open(file) : '';
    let shared = 0;
    while (shared < suite.length && levels[shared + 2]?.name === suite[shared]) shared++;
    while (levels.length > shared + 2) text += this.#close();
    for (; shared < suite.length; shared++) text += this.#open(suite[shared] as string);
    return text;
  }

  #open(name: string): string {
    const { indent } = this.#innermost;
    this.#levels.push(level(name, `${indent}    `));
    return `${indent}# Subtest: ${plainName(name)}\n`;
  }

  #close(file?: FileEnd): string {
    const closed = this.#levels.pop() as Level;
    const parent = this.#innermost;
    const text = `${closed.indent}1..${closed.points}\n${point(parent, closed.red === 0, closed.name)}\n`;
    const summary =
      closed.red > 0
        ? failureSummary(closed)
        : file?.warnings?.length
          ? warningSummary(file.warnings)
          : file?.properties && { message: 'It passed.' };
    if (!summary) return file ? `${text}# duration_ms: ${file.duration}\n` : text;
    const diagnostics = {
      ...summary,
      duration_ms: file?.duration,
      warnings: warningTexts(file?.warnings),
      properties: propertyMap(file?.properties),
    };
    return text + yamlBlock(diagnostics, parent.indent);
  }

  #count(result: TestResult): void {
    const red = isRed(result.status);
    for (let depth = 1; depth < this.#levels.length; depth++) {
      const open = this.#levels[depth] as Level;
      open.tests++;
      if (!red || open.red++ >= NAMED_FAILURES) continue;
      const name = fullName({ suite: result.suite.slice(depth - 1), name: result.name });
      const message = problemMessage(problemsOf(result, 'failure')[0]);
      open.failures.push(oneLine(`${name}: ${clip(message, FAILURE_LENGTH)}`));
    }
  }
}

function level(name: string, indent: string): Level {
  return { name, indent, points: 0, tests: 0, red: 0, failures: [] };
}

function point(parent: Level, ok: boolean, name: string): string {
  return `${parent.indent}${ok ? 'ok' : 'not ok'} ${++parent.points} - ${escapedName(name)}`;
}

function todoReason({ reason, expectedFailure }: TestResult): string {
  return reason || (expectedFailure ? 'expected failure' : '');
}

function failureSummary({ red, tests, failures }: Level): YamlMap {
  const more = red > failures.length ? `; and ${red - failures.length} more` : '';
  return {
    message: `${red} of ${plural(tests, 'test')} failed: ${failures.join('; ')}${more}`,
    severity: 'fail',
  };
}
