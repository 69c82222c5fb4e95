// For our code inside a delegated runner: what it is asked to do, and how it tells the main process of results.
import { appendFileSync, readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import {
  DELEGATION_VARIABLE,
  type DelegatedError,
  type DelegatedMessage,
  type DelegationRequest,
} from '../../../core/protocol/delegation.ts';

/** Runs before the process's main module. It calls `claim` if and when the process turns out to be its runner. */
export type DelegatedAdapter = (request: DelegationRequest, claim: () => void) => void;

// Tests may replace these while a reporter shares their process.
const append = appendFileSync;
const { stringify } = JSON;

export const request: DelegationRequest = JSON.parse(
  readFileSync(process.env[DELEGATION_VARIABLE] as string, 'utf8'),
);

export function report(message: DelegatedMessage): void {
  append(request.results, `${stringify(message)}\n`);
}

export function errorOf(thrown: unknown): DelegatedError {
  const { name, message, stack, expected, actual, diff, showDiff, code } = Object(thrown);
  if (typeof message !== 'string') return { message: typeof thrown === 'string' ? thrown : inspect(thrown) };
  const text = (value: unknown): string => (typeof value === 'string' ? value : inspect(value, { depth: 8 }));
  const compares = showDiff !== false && (expected !== undefined || actual !== undefined);
  return {
    name: code === 'ERR_ASSERTION' ? 'AssertionError' : name,
    message,
    stack,
    ...(compares && { expected: text(expected), actual: text(actual), diff }),
  };
}
