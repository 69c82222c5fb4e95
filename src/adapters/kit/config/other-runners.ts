// What is always delegated: the runners that print TAP, and a script that cannot be read.
import { resolve } from 'node:path';
import { NeedsRunner } from '../../../core/model/errors.ts';
import type { DelegationRequest } from '../../../core/protocol/delegation.ts';
import { statOf } from '../../../core/util/files.ts';
import { scanImports } from '../../../core/util/imports.ts';
import { relativePath } from '../../../core/util/paths.ts';
import { programOf } from '../installation.ts';
import type { ConfigAdapter } from './adapter.ts';
import { programName } from './wrappers.ts';

interface TapRunner {
  /** Its flags that take a separate value. */
  valueFlags: RegExp;
  /** Its flags that choose another format, or keep it running. */
  replaced: RegExp;
  flags(request: DelegationRequest): (string | false | undefined)[];
}

const TAP_RUNNERS: Record<string, TapRunner> = {
  tape: { valueFlags: /^(-[ri]|--(require|ignore(-pattern)?))$/, replaced: /^$/, flags: () => [] },
  tap: {
    valueFlags:
      /^(-[Rjtgo]|--(reporter|jobs|timeout|grep|include|exclude|before|after|(node|test)-(arg|env)|coverage-(map|report)))$/,
    replaced: /^(-R|--reporter(=|$)|--watch)/,
    flags: ({ snapshots, bail }) => [
      '--reporter=tap',
      snapshots === 'update' && '--snapshot',
      bail && '--bail',
    ],
  },
  ava: {
    valueFlags: /^(-[mcT]|--(match|concurrency|timeout|config|node-arguments))$/,
    replaced: /^(-[vwt]|--(verbose|watch|tap))$/,
    flags: ({ snapshots, bail }) => [
      '--tap',
      snapshots === 'update' && '--update-snapshots',
      bail && '--fail-fast',
    ],
  },
};
const PRINTS_TAP = /^(tape|tape-promise\/tape|blue-tape|zora|brittle|tap)$/;

export const otherRunners: ConfigAdapter<never> = {
  name: 'script',
  title: 'The test script',
  specifiers: [],
  programs: /^(tape|tap|ava)$/,
  usualScripts: [],
  isCalledBy: (program, { args, folder }) =>
    Object.hasOwn(TAP_RUNNERS, program) ||
    (program === 'node' &&
      args.some(
        (word) =>
          !word.startsWith('-') &&
          scanImports(resolve(folder, word)).imports.some(({ specifier }) => PRINTS_TAP.test(specifier)),
      )),
  detect: () => undefined,
  configure(_, { unreadable }) {
    throw new NeedsRunner(unreadable ?? 'tapframe has no adapter for it, and reads its TAP');
  },
  command(invocation, request) {
    const { unreadable, text, program, args, folder } = invocation;
    const name = programName(program);
    const runner = TAP_RUNNERS[name];
    if (unreadable) return program ? [program, ...args] : text;
    if (!runner) return [process.execPath, ...args];
    const isValue = (at: number): boolean => runner.valueFlags.test(args[at - 1] ?? '');
    const isKept = (word: string, at: number): boolean =>
      isValue(at)
        ? !runner.replaced.test(args[at - 1] as string)
        : word.startsWith('-')
          ? !runner.replaced.test(word)
          : !request.files;
    const files = (request.files ?? []).map((path) => {
      const isGlobbed = name === 'tape' && statOf(path)?.isDirectory();
      return relativePath(folder, path) + (isGlobbed ? '/**/*.{js,cjs,mjs}' : '');
    });
    const flags = runner.flags(request).filter((flag) => typeof flag === 'string');
    return [...programOf(name, invocation), ...flags, ...args.filter(isKept), ...files];
  },
};
