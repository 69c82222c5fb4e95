// The two ways in which a worker learns what ran: from V8's own counters, and from those in instrumented code.
import type { Profiler, Session } from 'node:inspector';
import { fileURLToPath } from 'node:url';
import type { CoverageMapData } from 'istanbul-lib-coverage';
import { unlessThrown } from '../../core/model/errors.ts';
import { isProjectFile } from '../../core/util/file-kinds.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { NODE_MODULES } from '../../core/util/paths.ts';

let post: Session['post'] | undefined;

/** V8 counts only in code that it compiles afterwards, so this comes before any of the project is loaded. */
export function startV8Counts(): void {
  if (post) return;
  const session = new (loadPackage<typeof import('node:inspector')>('node:inspector').Session)();
  session.connect();
  post = session.post.bind(session);
  post('Profiler.enable');
  post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
}

export function countsWithV8(): boolean {
  return post !== undefined;
}

/** What ran of the project's scripts since the last call. V8 answers at once, and resets its counters. */
export function takeV8Counts(): Profiler.ScriptCoverage[] {
  let taken: Profiler.ScriptCoverage[] = [];
  post?.('Profiler.takePreciseCoverage', (error, answer) => {
    if (!error) taken = answer.result;
  });
  return taken.filter(({ url }) => {
    // A script's URL may be any text, since tests can name their own `vm` scripts.
    const path = url.startsWith('file:') && unlessThrown(() => fileURLToPath(url));
    return path && isProjectFile(path) && !path.includes(NODE_MODULES);
  });
}

/** The same for the object in which Istanbul's instrumentation counts. Loaded modules keep their entries in it. */
export function takeIstanbulCounts(store: unknown): CoverageMapData {
  const taken: CoverageMapData = {};
  for (const [path, entry] of Object.entries(Object(store) as CoverageMapData)) {
    const { s, f, b } = entry as CoverageMapData[string] & { s: object; f: object; b: object };
    taken[path] = { ...entry };
    Object.assign(entry, { s: zeroed(s), f: zeroed(f), b: zeroed(b) });
  }
  return taken;
}

function zeroed(counts: object): object {
  const entries = Object.entries(counts).map(([key, count]) => [key, count?.map?.(() => 0) ?? 0]);
  return Object.fromEntries(entries);
}
