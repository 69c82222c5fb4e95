// A command's output can be among its inputs: left by an earlier run of the same command and matched by its
// glob, or as a report that is to be replaced in place. The first must not count twice, and the second must
// be read before it is overwritten.

import { readFileSync } from 'node:fs';
import { UsageError } from '../../core/model/errors.ts';
import { RUN_GROUP } from '../../core/model/events.ts';
import { isRed } from '../../core/model/policy.ts';
import { reportReader } from './any-report.ts';
import { feed, type Input } from './inputs.ts';
import { InputError } from './reader.ts';

export interface Output {
  /** The files that it will replace: one, or those of a folder. */
  files: Input[];
  /** Whether tapframe can have written a file with this text at its start. */
  couldBeEarlier(head: string): boolean;
}

/** The inputs without earlier outputs, and with the content of any other that is about to be replaced. */
export async function apartFromOutputs(inputs: Input[], outputs: Output[]): Promise<Input[]> {
  const overlaps = outputs.map((output) => {
    const identities = new Set(output.files.map(({ identity }) => identity));
    return { output, found: inputs.filter(({ identity }) => identity && identities.has(identity)) };
  });
  const threatened = new Set(overlaps.flatMap(({ found }) => found));
  if (threatened.size === 0) return inputs;
  const others = inputs.filter((input) => !threatened.has(input));
  const supplied = await testNames(others.filter(({ identity }) => identity));
  const keep = new Map<Input, Input>();
  for (const { output, found } of overlaps) {
    const copies = found.map(inMemory);
    const ours = copies.every(({ head }) => output.couldBeEarlier(head));
    if (ours && others.length > 0 && (await isEarlier(found, supplied))) continue;
    for (const [index, input] of found.entries()) keep.set(input, copies[index] as Input);
  }
  return inputs.flatMap((input) => (threatened.has(input) ? (keep.get(input) ?? []) : input));
}

async function isEarlier(files: Input[], supplied: Map<string, boolean>): Promise<boolean> {
  const tests = [...(await testNames(files))];
  const own = tests.filter(([name]) => !supplied.has(name));
  if (own.length === 0) return true;
  if (own.length === tests.length) return false;
  // Tests come and go between runs, but a failure that no other input has must not be dropped unseen.
  const failure = own.find(([, red]) => red);
  if (!failure && files.every(({ matched }) => matched)) return true;
  throw new UsageError(
    `${files[0]?.name} is both an input and the output. It repeats tests of the other inputs, and also has its own, such as "${(failure ?? own[0])?.[0]}".\n` +
      'Delete it if an earlier run left it, or choose another output.',
  );
}

/** In a form that a trip through any report leaves the same, each with whether it is red. */
async function testNames(inputs: Input[]): Promise<Map<string, boolean>> {
  const names = new Map<string, boolean>();
  for (const input of inputs) {
    const reader = reportReader(input.name, {
      run() {},
      event(event) {
        if (event.type !== 'test:end' || event.file === RUN_GROUP || event.fault === 'input') return;
        const last = event.name.split(' > ').at(-1) as string;
        const name = last.replace(/( \(\d+\)){1,4}$/, '').replace(/[^\p{L}\p{N}]+/gu, ' ');
        names.set(name, names.get(name) || isRed(event.status));
      },
    });
    await feed(input, reader).catch((error) => {
      if (!(error instanceof InputError)) throw error;
    });
  }
  return names;
}

function inMemory(input: Input): Input & { head: string } {
  const CHUNK = 64 * 1024;
  try {
    const bytes = readFileSync(input.name);
    const chunks = function* (): Generator<Uint8Array> {
      for (let at = 0; at < bytes.length; at += CHUNK) yield bytes.subarray(at, at + CHUNK);
    };
    return { ...input, chunks, head: bytes.toString('utf8', 0, 1024) };
  } catch {
    return { ...input, head: '' };
  }
}
