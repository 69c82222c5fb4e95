import { UsageError } from '../model/errors.ts';

/** Splits a command at spaces outside quotes. Nothing else is special, so Windows paths survive. */
export function splitCommand(command: string | string[]): string[] {
  if (Array.isArray(command)) return command;
  const word = /(?:"[^"]*"|'[^']*'|[^\s"'])+/g;
  if (command.replace(word, '').trim() !== '' || command.trim() === '') {
    throw new UsageError(
      `The command ${command} is empty or has an open quote.\nWrite it like "perl -Ilib".`,
    );
  }
  return (command.match(word) ?? []).map((each) => each.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}

export function quoteWord(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  return process.platform === 'win32'
    ? `"${word.replaceAll('"', '""')}"`
    : `'${word.replaceAll("'", "'\\''")}'`;
}
