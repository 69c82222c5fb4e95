// What KTAP, the Linux kernel's dialect, adds to TAP.
import { textOf } from '../../../core/model/output-buffer.ts';
import type { DescribedPoint } from './scanner.ts';

const DIRECTIVE = /(?:^| )# *(XFAIL|TIMEOUT|ERROR)(?: +(.*))?$/;

/** Applies KTAP's own directives, and takes a failure's explanation from before its point. */
export function readAsKtap(point: DescribedPoint): void {
  const directive = DIRECTIVE.exec(point.name);
  if (directive && !point.skip && !point.todo) {
    const [, word, data] = directive;
    point.name = point.name.slice(0, directive.index).trimEnd();
    if (word === 'XFAIL') {
      point.todo = data ?? true;
      point.expectedFailure = true;
    } else {
      point.ok = false;
      point.error = data ? `${word}: ${data}` : word;
    }
  }
  if (point.ok) return;
  point.detail ??= textOf(point.output, 'stdout').trimEnd();
  point.output = undefined;
}
