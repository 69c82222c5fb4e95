import { types } from 'node:util';
import { NativeError } from '../../core/unpatched/builtins.ts';

const NAME = 'TestStopped';
const { isNativeError, isProxy } = types;
const { getOwnPropertyDescriptor } = Object;

/** Thrown to leave a test's body after the reason has been recorded. */
export function stopSignal(): Error {
  const signal = new NativeError('The test has stopped; its report gives the reason.');
  signal.name = NAME;
  return signal;
}

/** Runs no getter and no proxy trap of the value. */
export function isStopSignal(value: unknown): boolean {
  return !isProxy(value) && isNativeError(value) && getOwnPropertyDescriptor(value, 'name')?.value === NAME;
}
