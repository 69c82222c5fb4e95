import { type Command, flagName, OPTIONS } from '../config/options.ts';

const WIDTH = 80;
const COLUMN = 29;

const USAGE: Record<Command, [usage: string, help: string]> = {
  run: ['[run] [PATH|GLOB|FILE:LINE|WORD ...]', 'Run tests; a word selects the files whose path holds it'],
  list: ['list [PATH ...]', 'Show the tests that would run'],
  report: [
    'report [INPUT ...]',
    'Turn event logs, TAP, JUnit and CTRF (files, folders, globs, or - for stdin) into any reports; with no input, the last run',
  ],
  merge: ['merge -o OUT.xml INPUT ...', 'Join JUnit files'],
  verify: [
    'verify [PATH ...]',
    "Run another runner's tests under it and under tapframe, and show what differs",
  ],
  explain: [
    'explain [ID|FILE:LINE]',
    "Find out whether a test fails by itself, only sometimes, or only after other tests; with none, the last run's first failure",
  ],
  init: ['init', 'Add the configuration, a test script and a first test, where they are missing'],
};

const EXIT_CODES =
  'Exit codes: 0 passed; 1 failed or incomplete; 2 bad usage, an unreadable input or an unwritable report; ' +
  '3 no tests; 130 and 143 stopped by a signal.';
const OWN_EXIT_CODES: Partial<Record<Command, string>> = {
  merge: 'Exit codes: 0 merged; 2 bad usage or a bad input.',
  explain: 'Exit codes: 0 explained; 1 nothing was found; 2 bad usage.',
};
const CONFIGURATION =
  'The same settings, in camelCase, go in tapframe.config.json or under "tapframe" in package.json. Flags win.';

/** The help for one command, or for all when none was named. */
export function helpText(command: Command | undefined): string {
  const commands = command ? [USAGE[command]] : Object.values(USAGE);
  const flags = Object.entries(OPTIONS)
    .filter(([, option]) => option.commands.includes(command ?? 'run'))
    .map(([key, { short, value, help }]) =>
      row(`${short ? `-${short}, ` : ''}--${flagName(key)} ${value ?? ''}`, help),
    );
  return [
    'Usage:',
    ...commands.flatMap(([usage, help]) => [
      `  tapframe ${usage}`,
      ...wrap(help, WIDTH - 6).map((line) => `      ${line}`),
    ]),
    '',
    command ? 'Flags:' : 'Flags of run ("tapframe COMMAND --help" gives those of the others):',
    ...flags,
    row('-h, --help', 'Show this help'),
    row('-v, --version', 'Show the version'),
    '',
    ...(command === 'merge' ? [] : wrap(CONFIGURATION, WIDTH)),
    ...wrap(OWN_EXIT_CODES[command ?? 'run'] ?? EXIT_CODES, WIDTH),
    '',
  ].join('\n');
}

function row(name: string, help: string): string {
  const nextLine = `\n${' '.repeat(COLUMN)}`;
  const start = `  ${name} `.padEnd(COLUMN);
  return (
    (start.length > COLUMN ? start.trimEnd() + nextLine : start) + wrap(help, WIDTH - COLUMN).join(nextLine)
  );
}

function wrap(text: string, width: number): string[] {
  return (text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)`, 'g')) ?? []).map((line) => line.trimEnd());
}
