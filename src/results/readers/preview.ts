import { reportReader } from './any-report.ts';
import { Decoder } from './decoder.ts';
import { type Input, readable } from './inputs.ts';
import { InputError, type SourceRun } from './reader.ts';

export interface Previewed {
  input: Input;
  /** What the start of the input says about its run. */
  runs: SourceRun[];
}

/**
 * Reads an input only as far as it takes to learn when and how its run started, since the first event of a
 * report has to say that. The input that comes back gives all of its bytes again, also if it is a pipe.
 */
export async function preview(input: Input): Promise<Previewed> {
  const runs: SourceRun[] = [];
  const reader = reportReader(input.name, {
    run: (run) => runs.push(run),
    // A damaged log may have results and no start.
    event: () => runs.length > 0 || runs.push({}),
  });
  const decoder = new Decoder();
  const rest = readable(input);
  const seen: Uint8Array[] = [];
  let failure: InputError | undefined;
  try {
    while (runs.length === 0) {
      const { done, value } = await rest.next();
      if (done) {
        reader.write(decoder.end());
        reader.end();
        break;
      }
      seen.push(value);
      // In small steps, so that little is parsed twice.
      for (let at = 0; at < value.length && runs.length === 0; at += 2048) {
        reader.write(decoder.write(value.subarray(at, at + 2048)));
      }
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (seen.length === 0) failure = error;
  }
  if (runs.length === 0) runs.push({});
  if (input.identity) {
    await rest.return(undefined);
    return { input, runs };
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      if (failure) throw failure;
      yield* seen.splice(0);
      yield* rest;
    } finally {
      await rest.return(undefined);
    }
  }
  return { input: { ...input, chunks }, runs };
}
