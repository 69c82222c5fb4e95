import { LIMITS } from '../../../core/model/limits.ts';
import { OutputBuffer } from '../../../core/model/output-buffer.ts';
import { REUSED } from '../../../core/model/problem-text.ts';
import type { Attempt } from '../../../core/model/results.ts';
import type { Case } from '../case-names.ts';
import { cutWarnings, logsOf, propertiesOf, propertyEntry, warningsOf } from '../parse-phrases.ts';
import { compact, kept, tidyDuration } from '../reader.ts';
import { withBailOuts } from './syntax.ts';

const PREFIXED = /^(stdout|stderr|log|attachment|property)\|(?: |$)/;
const FLAKY = /^FLAKY: attempt \d+ \((fail|error)\): (.+)/;

/** The comments that tapframe's own TAP puts after a point. */
export class Notes {
  duration: number | undefined;
  #output: OutputBuffer | undefined;
  readonly #logs: string[] = [];
  readonly #attachments: string[] = [];
  readonly #properties: [string, string][] = [];
  readonly #warnings: string[] = [];
  readonly #attempts: Attempt[] = [];
  #cutWarnings = 0;
  #reused: true | undefined;

  /**
   * Takes a comment without its `# `, if it is one of ours. Only the flat form has warnings and
   * attempts in comments; anywhere else `WARNING:` is another tool's text.
   */
  take(written: string, flat: boolean): boolean {
    const comment = withBailOuts(written);
    if (/^duration_ms: [\d.e+-]+$/.test(comment)) {
      this.duration = tidyDuration(Number(comment.slice('duration_ms: '.length)));
      return true;
    }
    if (comment === REUSED) {
      this.#reused = true;
      return true;
    }
    const prefix = PREFIXED.exec(comment);
    if (!prefix) return flat && this.#takeFlat(comment);
    const text = comment.slice(prefix[0].length);
    if (prefix[1] === 'log') this.#logs.push(text);
    else if (prefix[1] === 'property') this.#properties.push(propertyEntry(text));
    else if (prefix[1] === 'attachment') this.#attachments.push(kept(text, LIMITS.name));
    else {
      this.#output ??= new OutputBuffer();
      this.#output.write(prefix[1] === 'stderr' ? 'stderr' : 'stdout', `${text}\n`);
    }
    return true;
  }

  fields(): Partial<Case> {
    return compact({
      duration: this.duration,
      reused: this.#reused,
      ...warningsOf(this.#warnings, this.#cutWarnings),
      logs: this.#logs.length > 0 ? logsOf(this.#logs) : undefined,
      output: this.#output?.chunks(),
      attachments: this.#attachments,
      properties: propertiesOf(this.#properties),
      failedAttempts: this.#attempts,
    });
  }

  #takeFlat(comment: string): boolean {
    const flaky = FLAKY.exec(comment);
    const cut = cutWarnings(comment);
    if (flaky) {
      const kind = flaky[1] === 'error' ? 'error' : 'failure';
      const message = kept(flaky[2] as string, LIMITS.message);
      this.#attempts.push({ time: 0, duration: 0, problems: [{ kind, message }] });
    } else if (cut) this.#cutWarnings += cut;
    else if (comment.startsWith('WARNING: ')) this.#warnings.push(comment.slice('WARNING: '.length));
    else return false;
    return true;
  }
}
