import { readEntry, writeEntry } from '../../../core/inputs/cache.ts';
import { portable, tieToCheckout } from '../../../core/inputs/checkout.ts';
import { compacted, InputChecker, type InputRecord } from '../../../core/inputs/record.ts';
import { Recording, recordedBy, recorder } from '../../../core/inputs/recording.ts';
import { States, type Variables } from '../../../core/inputs/states.ts';
import { toJson } from '../../../core/unpatched/builtins.ts';
import { debug } from '../../../core/util/debug.ts';
import { displayPath } from '../../../core/util/paths.ts';
import type { TransformInput } from '../compile/compiled-form.ts';

/** `inputs` is what a result was made from, besides its source and settings. */
export type Recorded<Result> = Result & { inputs?: InputRecord };

let checker = new InputChecker(new States());

/** Call it before each test file. With `isNewRound`, the tools and their configuration are looked at again too. */
export function lookAgain(variables: Variables | undefined, isNewRound: boolean): void {
  if (isNewRound) checker = new InputChecker(new States(variables));
  else checker.lookAgain(new States(variables));
}

export function cacheChecker(): InputChecker {
  return checker;
}

/** Gives what `compute` would, from the disk if it can. Each source file has one entry for each variant. */
export function cached<Result extends object>(
  { source, ...settings }: Pick<TransformInput, 'path' | 'source'>,
  variant: string,
  compute: () => Result,
): Recorded<Result> {
  const name = `${variant} ${settings.path}`;
  const version = `${portable(toJson(settings))}${tieToCheckout(source)}\n${source}`;
  const known = readEntry<Recorded<Result>>(name, version);
  const isHit = known !== undefined && isCurrent(known);
  debug('cache', () => `${isHit ? 'hit' : 'miss'} for ${displayPath(settings.path)} (${variant})`);
  if (isHit && known.inputs) recorder()?.include(known.inputs);
  if (isHit) return known;
  const result = around(() => recorded(compute));
  writeEntry(name, version, result);
  return result;
}

/** Adds what `compute` has noted to its result. The current recorder gets that too, even if it throws. */
export function recorded<Result extends object>(compute: () => Result): Recorded<Result> {
  const recording = new Recording();
  // tapframe's compilers note their inputs themselves, also when nothing is observed.
  recording.sees = () => {};
  let inputs: InputRecord;
  let result: Result;
  try {
    result = recordedBy(recording, compute);
  } finally {
    inputs = compacted(recording.record);
    recorder()?.include(inputs);
  }
  return inputs.inputs.length + inputs.parts.length > 0 ? { ...result, inputs } : result;
}

export function isCurrent({ inputs }: Recorded<object>): boolean {
  return !inputs || checker.changeIn(inputs) === undefined;
}

let around = <Result>(compute: () => Result): Result => compute();

/** Has each transform that is in no cache run inside `wrapper`. */
export function aroundCompiling(wrapper: typeof around): void {
  around = wrapper;
}
