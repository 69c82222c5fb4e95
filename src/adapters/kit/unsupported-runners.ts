// The runners whose tests cannot run among a native file's, and what to do with such a file.
import { quoteWord } from '../../core/util/shell-words.ts';

export interface OtherRunner {
  remedy(file: string): string;
  /** Merely loading it ends the process or throws, so it is never loaded. */
  refusesToLoad?: true;
  /** Calling its export declares no test, since that is a class to make runners with. */
  exportsClass?: true;
}

const prints = (command: string): OtherRunner => ({
  remedy: (file) =>
    `Run it as a program that prints TAP: npx tapframe --exec ${quoteWord(command)} ${quoteWord(file)}`,
});
const hasAdapter = (name: string): OtherRunner => ({
  remedy: (file) =>
    `Keep the tests of one file to one runner, and name that: npx tapframe --framework ${name} ${quoteWord(file)}`,
});
const runsAlone = (command: string): OtherRunner => ({
  remedy: (file) =>
    `Run it with: ${command} ${quoteWord(file)}\nList it under "exclude" in the configuration.`,
});

export const OTHER_RUNNERS = new Map<string, OtherRunner>([
  ['vitest', hasAdapter('vitest')],
  ['mocha', { ...hasAdapter('mocha'), exportsClass: true }],
  ['@jest/globals', { ...hasAdapter('jest'), refusesToLoad: true }],
  ['tape', prints('node')],
  ['tape-promise/tape', prints('node')],
  ['blue-tape', prints('node')],
  ['zora', prints('node')],
  ['brittle', prints('node')],
  ['tap', { ...prints('node'), refusesToLoad: true }],
  ['ava', { ...prints('npx ava --tap'), refusesToLoad: true }],
  ['qunit', prints('npx qunit')],
  ['uvu', runsAlone('node')],
  ['@playwright/test', runsAlone('npx playwright test')],
  ['@japa/runner', runsAlone('node bin/test.js --files')],
  ['bun:test', { ...runsAlone('bun test'), refusesToLoad: true }],
]);
