// Inside a delegated Mocha: changes its arguments before it reads them.
import { join } from 'node:path';
import type { DelegationRequest } from '../../../core/protocol/delegation.ts';
import { ownFolder } from '../../../core/util/file-kinds.ts';
import { Arguments, beforeProgram } from '../../kit/delegated/arguments.ts';
import type { DelegatedAdapter } from '../../kit/delegated/report.ts';
import { type DelegationData, REPORTER_VARIABLE } from '../data.ts';

export const attachMocha: DelegatedAdapter = (request, claim) =>
  beforeProgram(/[\\/]mocha[\\/]bin[\\/]_?mocha(\.js)?$/, () => {
    claim();
    changeArguments(request);
  });

function changeArguments(request: DelegationRequest): void {
  const { files = [], otherFiles = [], grep, timeout, bail, allowOnly, listOnly } = request;
  const { reporter, hasGrep, watches } = (request.data ?? {}) as DelegationData;
  const args = new Arguments().remove('--watch -w');
  process.env[REPORTER_VARIABLE] = args.take('--reporter -R') ?? reporter ?? '';
  args.add(`--reporter=${join(ownFolder, 'mocha-reporter.cjs')}`, '--full-trace');
  // Mocha 5 refuses a flag that it does not know.
  if (watches) args.add('--no-watch');
  // Files on the command line are added to those of the configuration, so the others have to be ignored.
  const asGlob = (path: string): string => path.replaceAll('\\', '/').replace(/[*?[\]{}()!+@]/g, '[$&]');
  args.add(...files, ...otherFiles.map((path) => `--exclude=${asGlob(path)}`));
  if (!hasGrep && !args.has('--grep -g --fgrep -f')) args.set('--grep', grep && `/${grep}/`);
  if (bail !== undefined) args.remove('--bail -b').add(bail ? '--bail' : '--no-bail');
  if (allowOnly) args.remove('--forbid-only').add('--no-forbid-only');
  if (listOnly) args.add('--dry-run');
  args.set('--timeout -t', timeout).apply();
}
