// Reads how the package's test script calls Jest, since its flags and variables change results.
import { nodeFlagsBefore, type ScriptReader } from '../../kit/config/scripts.ts';

export interface JestCommand {
  /** As the script has it. */
  text: string;
  nodeFlags: string[];
  variables: Record<string, string>;
  /** Jest's flags by their names in camelCase, with the other words under `_`. */
  argv: { _: string[]; [flag: string]: unknown };
}

const ALIASES: Record<string, string> = {
  b: 'bail',
  c: 'config',
  e: 'expand',
  f: 'onlyFailures',
  i: 'runInBand',
  o: 'onlyChanged',
  t: 'testNamePattern',
  u: 'updateSnapshot',
  w: 'maxWorkers',
  collectCoverage: 'coverage',
};
const TAKES_TEXT =
  /^(cacheDirectory|changedSince|config|coverageDirectory|coverageProvider|coverageThreshold|env|filter|globalSetup|globalTeardown|globals|haste|maxWorkers|moduleNameMapper|outputFile|preset|prettierPath|resolver|rootDir|runner|shard|testEnvironment|testEnvironmentOptions|testNamePattern|testResultsProcessor|testRunner|testSequencer|transform|workerIdleMemoryLimit)$/;
const TAKES_NUMBER = /^(maxConcurrency|openHandlesTimeout|seed|testFailureExitCode|testTimeout)$/;
const TAKES_LIST =
  /^(collectCoverageFrom|coverageReporters|ignoreProjects|moduleDirectories|moduleFileExtensions|modulePaths|projects|reporters|roots|selectProjects|setupFiles|setupFilesAfterEnv|snapshotSerializers|testMatch|testRegex|testPathPattern|\w+Patterns)$/;

export const JEST_SCRIPT: ScriptReader<JestCommand> = {
  program: /^jest$/,
  fallbacks: ['test:unit', 'unit', 'test:jest', 'jest', 'test:ci'],
  parse: ({ text, words, variables }, at) => ({
    text,
    variables,
    nodeFlags: nodeFlagsBefore(words, at),
    argv: parseFlags(words.slice(at + 1).filter((word) => word !== '--')),
  }),
};

export function plainCommand(): JestCommand {
  return { text: 'jest', nodeFlags: [], variables: {}, argv: { _: [] } };
}

function parseFlags(words: string[]): JestCommand['argv'] {
  const argv: JestCommand['argv'] = { _: [] };
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as string;
    const [, negated, given, attached] = /^--?(no-)?([A-Za-z][\w-]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (!given) {
      argv._.push(word);
      continue;
    }
    const [, short, digits] = /^([wb])(\d+)$/.exec(given) ?? [];
    const camel = short ?? given.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
    const name = ALIASES[camel] ?? camel;
    const inline = attached ?? digits;
    const takeIf = (pattern: RegExp): string | undefined =>
      pattern.test(words[at + 1] ?? '-') ? words[++at] : undefined;
    if (negated) argv[name] = false;
    else if (TAKES_LIST.test(name)) {
      const list = [...((argv[name] as string[]) ?? []), ...(inline === undefined ? [] : [inline])];
      for (let next = takeIf(/^[^-]/); next; next = takeIf(/^[^-]/)) list.push(next);
      argv[name] = list;
    } else if (TAKES_TEXT.test(name)) argv[name] = inline ?? words[++at];
    else if (TAKES_NUMBER.test(name)) argv[name] = Number(inline ?? words[++at]);
    else if (name === 'bail') argv.bail = Number(inline ?? takeIf(/^\d+$/) ?? 1);
    else argv[name] = (inline ?? takeIf(/^(true|false)$/)) !== 'false';
  }
  return argv;
}
