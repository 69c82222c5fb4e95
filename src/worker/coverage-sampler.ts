// The worker's part of coverage: it only reads V8's counters. The main process does the rest.
import type { Profiler, Session } from 'node:inspector';
import { fileURLToPath } from 'node:url';
import { unlessThrown } from '../core/model/errors.ts';
import type { CountedRange, Sample } from '../core/protocol/worker-messages.ts';
import { max, min } from '../core/unpatched/builtins.ts';
import { isProjectFile } from '../core/util/file-kinds.ts';
import { digest } from '../core/util/hash.ts';
import { loadPackage } from '../core/util/load-package.ts';
import { NODE_MODULES } from '../core/util/paths.ts';
import type { CompileSettings } from '../runtime/loader/compile/compiled-form.ts';
import type { Script } from '../runtime/loader/compile/script.ts';
import { scripts } from '../runtime/loader/compile/scripts.ts';
import { type ExternalScript, externalScripts } from '../runtime/loader/positions/stack-format.ts';
import { send } from './channel.ts';

/** `shift` is the length of a wrapper's start before an unchanged source. */
type Origin = Omit<Sample<CompileSettings>, 'ranges'> & { shift?: number };

/** The length of the line break and the brackets that close a module's wrapper. */
const SUFFIX = 3;

let post: Session['post'] | undefined;
/** By script id, from the first sight of it: only then does V8 give its length. Null if it is not the project's. */
const origins = new Map<string, Origin | null>();

/** V8 counts only in code that it compiles afterwards, so this comes before any of the project is loaded. */
export function startCoverage(): void {
  if (post) return;
  const session = new (loadPackage<typeof import('node:inspector')>('node:inspector').Session)();
  session.connect();
  post = session.post.bind(session);
  post('Profiler.enable');
  post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
}

/** Sends what ran since the last call, if coverage is on. V8 answers at once, and resets its counters. */
export function sendCoverage(): void {
  if (!post) return;
  send({ type: 'own-work' });
  let taken: Profiler.ScriptCoverage[] = [];
  post('Profiler.takePreciseCoverage', (error, answer) => {
    if (!error) taken = answer.result;
  });
  send({ type: 'coverage', samples: taken.flatMap(toSample) });
}

function toSample(script: Profiler.ScriptCoverage): Sample[] {
  if (!origins.has(script.scriptId)) origins.set(script.scriptId, originOf(script));
  const known = origins.get(script.scriptId);
  if (!known) return [];
  const { shift = 0, ...origin } = known;
  const at = (offset: number): number => (shift ? min(max(offset - shift, 0), origin.length) : offset);
  const ranges = script.functions.flatMap((each) =>
    each.ranges.map(
      ({ startOffset, endOffset, count }): CountedRange => [at(startOffset), at(endOffset), count],
    ),
  );
  return [{ ...origin, ranges }];
}

function originOf({ url, functions }: Profiler.ScriptCoverage): Origin | null {
  const path = pathOf(url);
  if (!path || !isProjectFile(path) || path.includes(NODE_MODULES)) return null;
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

function pathOf(url: string): string | undefined {
  // A script's URL may be any text, since tests can name their own `vm` scripts.
  return unlessThrown(() => (url.startsWith('file:') ? fileURLToPath(url) : undefined));
}
