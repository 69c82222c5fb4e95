// `tapframe cart`: a word that is no path selects the test files whose path holds it.
import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { nearest, UsageError } from '../../core/model/errors.ts';
import type { Configuration } from '../../core/settings/project.ts';
import { displayPath } from '../../core/util/paths.ts';
import { COMMAND_NAMES } from '../config/options.ts';
import type { TestFile } from '../pool/tasks.ts';
import { discover, type Found } from './discovery.ts';

function isWord(given: string): boolean {
  return !/[/\\*?{[]|:\d+$|^$/.test(given) && !existsSync(given);
}

/** As `discover`, with words among the paths. */
export async function findTests(
  typed: string[],
  configuration: Configuration,
  lenient = false,
): Promise<Found> {
  // Reports show the tests of a call whose files are not known under its package.json.
  const given = typed.map((path) =>
    basename(path) === 'package.json' && !configuration.settings.exec ? `${dirname(path)}/` : path,
  );
  const words = configuration.settings.exec ? [] : given.filter(isWord);
  if (words.length === 0)
    return { ...(await discover(given, configuration, lenient)), narrowed: given.length > 0 };
  const all = await discover([], configuration, lenient);
  const unused = words.find((word) => !all.files.some((file) => holds(file, word)));
  if (unused !== undefined && !lenient && all.faults.length === 0) throw selectsNothing(unused);
  const files = all.files.filter((file) => words.some((word) => holds(file, word)));
  const paths = given.filter((each) => !words.includes(each));
  const named = paths.length > 0 ? (await discover(paths, configuration, lenient)).files : [];
  const chosen = new Set(files.map(({ file }) => file));
  return {
    ...all,
    files: [...files, ...named.filter(({ file }) => !chosen.has(file))],
    notRun: [],
    narrowed: true,
  };
}

function holds({ path }: TestFile, word: string): boolean {
  const folded = (text: string): string => text.normalize().toLowerCase();
  return folded(displayPath(path)).includes(folded(word));
}

function selectsNothing(word: string): UsageError {
  const command = /^[a-z]+$/.test(word) && nearest(word, COMMAND_NAMES);
  const [kinds, hint] = command
    ? ['file, folder or command', `, or did you mean "tapframe ${command}"?`]
    : ['file or folder', '.'];
  return new UsageError(
    `${word}: there is no such ${kinds}, and no test file has it in its path.\n` +
      `Check the path${hint} To select tests by name, use --grep.`,
  );
}
