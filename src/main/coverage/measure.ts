import { readFileSync } from 'node:fs';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import type { CountedRange, Sample } from '../../core/protocol/worker-messages.ts';
import { decodeSource } from '../../core/util/files.ts';
import { digest } from '../../core/util/hash.ts';
import { parseScript } from '../../core/util/imports.ts';
import { displayPath, physicalPath } from '../../core/util/paths.ts';
import { getOrCreate } from '../../core/util/polyfills.ts';
import type { CompileSettings } from '../../runtime/loader/compile/compiled-form.ts';
import { countSource } from './counters.ts';
import { type Measurement, sourceHash } from './measurement.ts';
import { Tally } from './tally.ts';
import { type Syntax, traceToSource } from './trace.ts';

/** One text that ran under a file's name, with the counts of every script that had it. */
interface Variant extends Omit<Sample<CompileSettings>, 'ranges'> {
  tally: Tally;
}

/** Adds up the workers' samples as they come, and turns them into figures for source files. */
export class Measurer {
  readonly #variants = new Map<string, Map<string, Variant>>();

  add(samples: Sample[]): void {
    for (const { ranges, ...origin } of samples as Sample<CompileSettings>[]) {
      origin.path = physicalPath(origin.path);
      const variants = getOrCreate(this.#variants, origin.path, () => new Map());
      getOrCreate(variants, JSON.stringify(origin), () => ({ ...origin, tally: new Tally() })).tally.add(
        ranges,
      );
    }
  }

  /** The absolute paths of the files that tests ran, as opposed to a compiler's plugins. */
  get loaded(): string[] {
    return [...this.#variants]
      .filter(([, variants]) => [...variants.values()].some((each) => each.digest !== undefined))
      .map(([path]) => path);
  }

  /** `paths` are absolute. Those that never ran get their totals, with counts of 0. */
  async measure(paths: string[]): Promise<Measurement> {
    const measurement: Measurement = { files: [], notes: [] };
    for (const path of paths) {
      const file = displayPath(path);
      const source = decodeSource(readSource(path));
      const syntax = parseScript(path, source);
      const sum = new Tally();
      for (const variant of this.#variants.get(path)?.values() ?? []) {
        const ranges = inSource(variant, source, syntax);
        if (typeof ranges === 'string') measurement.notes.push(`${file}: ${ranges}`);
        else sum.add(ranges);
      }
      const { counters, syntaxError } = await countSource(path, source, syntax, sum.ranges);
      if (counters) measurement.files.push({ file, hash: sourceHash(source), ...counters });
      if (syntaxError) {
        const { line, message } = syntaxError;
        measurement.notes.push(
          `${file}:${line}: it cannot be parsed (${message}), so each of its lines counts as not covered.`,
        );
      }
    }
    return { ...measurement, notes: [...new Set(measurement.notes)] };
  }
}

function readSource(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new UsageError(
      `Cannot read ${displayPath(path)} for coverage: ${causeOf(error)}.\n` +
        'Make it readable, or leave it out with --coverage-exclude.',
    );
  }
}

/** A variant's counts by offset in the source, or the reason why they do not belong there. */
function inSource(
  { path, length, digest: ran, compiled, tally }: Variant,
  source: string,
  { program }: Syntax,
): CountedRange[] | string {
  if (ran !== undefined && ran !== digest(source))
    return 'it changed during the run, and what ran of its other versions is not counted.';
  if (compiled) {
    const { prefix, ...settings } = compiled;
    return traceToSource(tally.ranges, { path, source, ...settings }, prefix, program);
  }
  if (length === source.length) return tally.ranges;
  return 'another tool ran a changed copy of it, which is not counted.';
}
