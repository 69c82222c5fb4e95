// How the values in a failed condition get from the code that the loader has rewritten to the check.
import { isNativeError } from './values.ts';

/** The rewritten code finds `HOOKS` under this global name, and also runs where there is none. */
export const HOOKS_NAME = '__tapframe__';
/** The value of a part that a short circuit has passed over. */
export const NOT_EVALUATED = '\0not evaluated';

const VARIABLE = '__tapframe_value_';
const NAMED_VARIABLE = /__tapframe_value_\d+_\d+_([\da-f]+)/g;

/** An expression within a condition, by its offsets there. */
export interface Part {
  start: number;
  end: number;
  /** An `owner` is only there to have a property read or a method called. A `hidden` part is not listed. */
  role?: 'owner' | 'hidden';
  /** The method that is called on it, if that is known to change its object. */
  changedBy?: string;
}

export interface ConditionLayout {
  text: string;
  /** Each before those within it, and else from left to right. */
  parts: Part[];
  /** The parts that have to be equal for the check to hold, by their index. */
  equalities: [left: number, right: number][];
}

/** A `ConditionLayout` as JSON, and then the value of each part. */
export type ConditionRecord = [layout: string, ...values: unknown[]];

let pending: ConditionRecord | undefined;

const HOOKS = {
  /** Called just before a check that is about to fail. */
  keep(record: ConditionRecord): void {
    pending = record;
  },
  /** Called with what a `catch` around a check has caught. */
  restore(error: unknown): void {
    if (!isNativeError(error)) return;
    const message: unknown = Object.getOwnPropertyDescriptor(error, 'message')?.value;
    if (typeof message !== 'string' || !message.includes(VARIABLE)) return;
    Reflect.set(error, 'stack', withoutValueVariables(String(error.stack)));
    Reflect.set(error, 'message', withoutValueVariables(message));
  },
};

export function installConditionHooks(): void {
  if (!(HOOKS_NAME in globalThis)) Object.defineProperty(globalThis, HOOKS_NAME, { value: HOOKS });
}

export function takeConditionRecord(): ConditionRecord | undefined {
  const record = pending;
  pending = undefined;
  return record;
}

/**
 * The variable for a value. V8 words the failure of `(v = cart.items).sum()` as "v.sum is not a function", so
 * a variable in such a place carries in its name what V8 would have `printed`.
 */
export function valueVariable(depth: number, index: number, printed?: string): string {
  return `${VARIABLE}${depth}_${index}${printed ? `_${Buffer.from(printed).toString('hex')}` : ''}`;
}

export function withoutValueVariables(text: string): string {
  if (!text.includes(VARIABLE)) return text;
  return text.replace(NAMED_VARIABLE, (_, hex: string) => Buffer.from(hex, 'hex').toString());
}
