import { LIMITS } from '../../../core/model/limits.ts';
import type { Case } from '../case-names.ts';
import { kept } from '../reader.ts';
import { problemOf } from './yaml-problem.ts';

const HEADING = /^ *Failed test(?: '(.*)'$| at )/;
const BLOCKS_KEPT = 1000;

/** Perl's Test::More explains a failure on stderr, in comments under the test's name. */
export class StderrDiagnostics {
  readonly #blocks: { name: string | undefined; text: string }[] = [];
  #open: { text: string } | undefined;
  #partial = '';

  write(text: string): void {
    const lines = (this.#partial + text).split(/\r?\n/);
    this.#partial = kept(lines.pop() as string, LIMITS.message);
    for (const line of lines) this.#read(line);
  }

  /** The failed case with what stderr says about it, if anything. Each explanation is used once. */
  explain(result: Case): Case {
    const nameless = /^test \d+$/.test(result.name);
    const index = this.#blocks.findIndex(({ name }) =>
      name === undefined ? nameless : name === result.name,
    );
    const [block] = index < 0 ? [] : this.#blocks.splice(index, 1);
    return block
      ? { ...result, problems: [problemOf({}, block.text.trimEnd(), 'The test failed.')] }
      : result;
  }

  #read(line: string): void {
    const comment = /^\s*#(?! Looks like ) ?(.*)/.exec(line)?.[1];
    const heading = HEADING.exec(comment ?? '');
    if (comment === undefined) this.#open = undefined;
    else if (heading) {
      const block = { name: heading[1], text: '' };
      if (this.#blocks.push(block) > BLOCKS_KEPT) this.#blocks.shift();
      this.#open = block;
    }
    if (this.#open && this.#open.text.length < LIMITS.diff) this.#open.text += `${comment}\n`;
  }
}
