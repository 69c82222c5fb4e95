import type { FileEnd } from '../../src/core/model/events.ts';
import { fullName } from '../../src/core/model/names.ts';
import { isRed } from '../../src/core/model/policy.ts';
import { problemMessage } from '../../src/core/model/problem-text.ts';
import type { Attempt, TestResult } from '../../src/core/model/results.ts';
import { cleanText, oneLine } from '../shared/clean-text.ts';
import { problemsOf, propertyText, skipText, warningLines } from '../shared/result-text.ts';
import { diagnosticsOf, kindOf, severityOf } from './diagnostics.ts';
import type { Layout } from './layout.ts';
import { directive, hashlessName, inertLines, outputComments, plainName } from './lines.ts';
import { type YamlMap, yamlBlock } from './yaml.ts';

/** A comment that starts like this means something else to our reader, tap-spec or tap-arc. */
const NO_HEADING =
  /^(?=Subtest\b|WARNING:|FLAKY:|end of |duration_ms|time=|\[\.{3}|\w+\||[A-Za-z]{2,}\s+\d|ok|skip|todo|(?:tests|pass|fail|failed|SKIP|TODO) |test count)/;

/** TAP 13: a point for each test, and YAML on the failing ones only. */
export class FlatLayout implements Layout {
  readonly version = 13;
  points = 0;
  #inFile = false;
  /** Whether the last comment is the file's name. Most consumers take that comment for a test's heading. */
  #underHeading = false;

  test(result: TestResult): string {
    const { status, failedAttempts } = result;
    const name = hashlessName(`${result.file} > ${fullName(result)}`);
    let text = this.#underHeading ? '' : `# ${headingOf(result.file)}\n`;
    text += `${isRed(status) ? 'not ok' : 'ok'} ${++this.points} - ${name}`;
    if (status === 'skipped' || status === 'todo') text += skipDirective(result);
    text += '\n';
    let notes = '';
    if (isRed(status)) {
      text += yamlBlock(
        forFormatters({
          ...diagnosticsOf(result),
          warnings: undefined,
          omitted_warnings: undefined,
          properties: undefined,
        }),
        '',
      );
    } else if (failedAttempts) notes += comments(failedAttempts.map(flakyLine));
    if (result.warnings) notes += comments(warningLines(result));
    notes += propertyComments(result) + outputComments(result, '');
    this.#inFile = true;
    this.#underHeading = notes === '';
    return text + notes;
  }

  endFile(end: FileEnd): string {
    const notes = comments(warningLines(end)) + propertyComments(end) + outputComments(end, '');
    const heading = this.#inFile ? '' : `# ${headingOf(end.file)}\n`;
    this.#inFile = false;
    this.#underHeading = false;
    // Without a line between them, these would seem to belong to the file's last test.
    return notes && `${heading}# end of ${plainName(end.file)}\n${notes}`;
  }
}

/** tap-xunit crashes on a character that XML forbids, and tap-spec on a line of YAML that has no colon. */
function forFormatters(map: YamlMap): YamlMap {
  const entries = Object.entries(map).map(([key, value]) => {
    if (!Array.isArray(value)) return [key, typeof value === 'string' ? cleanText(value) : value];
    const items = value.map((item) => (typeof item === 'string' ? cleanText(item) : forFormatters(item)));
    // A colon before a space may be written as an escape.
    const lacksColon = items.some((item) => typeof item === 'string' && !/:\S/.test(item));
    return [key, lacksColon ? items.join('\n') : items];
  });
  return Object.fromEntries(entries);
}

// tap-spec takes any line that holds `# word 3` for a count, and drops it.
function headingOf(file: string): string {
  return plainName(file)
    .replace(/#(?=\s+[a-z]{2,}\s+\d)/gi, '\uff03')
    .replace(NO_HEADING, './');
}

function skipDirective(result: TestResult): string {
  return directive('SKIP', skipText(result), hashlessName).replace(/^ # SKIP(?= \d)/, '$&:');
}

function comments(lines: string[]): string {
  return inertLines(lines.map((line) => `# ${line}\n`).join(''));
}

function propertyComments({ properties }: Pick<Attempt, 'properties'>): string {
  return properties ? comments(properties.map((each) => `property| ${propertyText(each)}`)) : '';
}

function flakyLine(attempt: Attempt, index: number): string {
  const kind = kindOf(attempt);
  const message = oneLine(problemMessage(problemsOf(attempt, kind)[0]));
  return `FLAKY: attempt ${index + 1} (${severityOf(kind)}): ${message}`;
}
