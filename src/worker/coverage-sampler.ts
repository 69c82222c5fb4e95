// The worker's part of coverage: it only reads counters. The main process does the rest.
import type { Profiler } from 'node:inspector';
import { fileURLToPath } from 'node:url';
import type {
  CountedRange,
  CoverageCounts,
  Sample,
  WorkerCoverage,
} from '../core/protocol/worker-messages.ts';
import { max, min } from '../core/unpatched/builtins.ts';
import { digest } from '../core/util/hash.ts';
import { getOrCreate } from '../core/util/polyfills.ts';
import { startV8Counts, takeIstanbulCounts, takeV8Counts } from '../runtime/coverage/counts.ts';
import type { CompileSettings } from '../runtime/loader/compile/compiled-form.ts';
import type { Script } from '../runtime/loader/compile/script.ts';
import { scripts } from '../runtime/loader/compile/scripts.ts';
import { type ExternalScript, externalScripts } from '../runtime/loader/positions/stack-format.ts';
import { send } from './channel.ts';

/** `shift` is the length of a wrapper's start before an unchanged source. */
type Origin = Omit<Sample<CompileSettings>, 'ranges'> & { shift?: number };

/** The length of the line break and the brackets that close a module's wrapper. */
const SUFFIX = 3;

let take: (() => CoverageCounts) | undefined;
/** By script id, from the first sight of it: only then does V8 give its length. */
const origins = new Map<string, Origin>();

/** Call it before each file. `takeFromAdapter` gives what the runner's own tool has counted. */
export function startCoverage({ by }: Partial<WorkerCoverage> = {}, takeFromAdapter: () => unknown): void {
  const takers = {
    tapframe: () => ({ samples: takeV8Counts().map(toSample) }),
    runner: () => ({ forTool: takeFromAdapter() }),
    c8: () => ({ forTool: { result: takeV8Counts() } }),
    nyc: () => ({ forTool: takeIstanbulCounts(Reflect.get(globalThis, '__coverage__')) }),
  };
  take = by && takers[by];
  if (by === 'tapframe' || by === 'c8') startV8Counts();
}

/** Sends what ran since the last call, if coverage is on. */
export function sendCoverage(): void {
  if (!take) return;
  send({ type: 'own-work' });
  send({ type: 'coverage', ...take() });
}

/** Whether c8 or nyc would count this script as they do where Node loads it. */
export function countsAsInNode(
  { by }: Partial<WorkerCoverage> = {},
  script: Script,
  isOutput: boolean,
): boolean {
  if (!script.inProject || (by !== 'c8' && by !== 'nyc')) return true;
  // c8 takes source maps from Node's loader.
  const isMapped = isOutput || script.input.source.includes('sourceMappingURL=');
  return script.format === 'commonjs' && (by === 'nyc' || !(isMapped || script.input.precompiled));
}

function toSample(script: Profiler.ScriptCoverage): Sample {
  const { shift = 0, ...origin } = getOrCreate(origins, script.scriptId, () => originOf(script));
  const at = (offset: number): number => (shift ? min(max(offset - shift, 0), origin.length) : offset);
  const ranges = script.functions.flatMap((each) =>
    each.ranges.map(
      ({ startOffset, endOffset, count }): CountedRange => [at(startOffset), at(endOffset), count],
    ),
  );
  return { ...origin, ranges };
}

function originOf({ url, functions }: Profiler.ScriptCoverage): Origin {
  const path = fileURLToPath(url);
  const length = functions[0]?.ranges[0]?.endOffset ?? 0;
  const external = externalScripts.get(path);
  if (external) return externalOrigin(path, length, external);
  const script = scripts.get(path);
  if (!script) return { path, length };
  const { source, path: _, ...settings } = script.input;
  const origin = { path, length, digest: digest(source) };
  if (!isCompiledText(script, length)) return origin;
  return { ...origin, compiled: { ...settings, prefix: script.prefix.length } };
}

function externalOrigin(
  path: string,
  length: number,
  { source, precompiled, prefix }: ExternalScript,
): Origin {
  const origin = { path, length, digest: digest(source) };
  if (!precompiled) return { ...origin, length: source.length, shift: prefix };
  if (precompiled.mappings === undefined) return origin;
  return { ...origin, compiled: { precompiled, declaredModule: false, options: {}, prefix } };
}

/** Node's own loader, or a tool such as rewire, may have run another text under the same name. */
function isCompiledText({ format, prefix, transformed, isMapped }: Script, length: number): boolean {
  return (
    isMapped && length === prefix.length + transformed.code.length + (format === 'commonjs' ? 0 : SUFFIX)
  );
}
