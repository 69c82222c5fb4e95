import { join } from 'node:path';
import { statOf } from '../../../core/util/files.ts';
import { OTHER_RUNNERS } from '../unsupported-runners.ts';
import { programName, testCommands } from './scripts.ts';

/** For a project in which no file was found: how to run the tests of the TAP runner that its test script calls. */
export function adviceForScript(root: string): string | undefined {
  const [advice] = testCommands(root, {
    program: /^(tape|tap|ava)$/,
    parse({ words }, at) {
      const name = programName(words[at] as string);
      const files = words
        .slice(at + 1)
        .find(
          (word, index, all) =>
            /[*/]|\.[cm]?[jt]s$/.test(word) &&
            !/^-/.test(word) &&
            !/^(-r|--require)$/.test(all[index - 1] ?? ''),
        );
      const usual = statOf(join(root, 'test.js')) ? 'test.js' : 'test/*.js';
      return `The test script runs ${name}, whose tests cannot run here.\n${OTHER_RUNNERS.get(name)?.remedy(files ?? usual)}`;
    },
  }).commands;
  return advice;
}
