import { isAbsolute, normalize } from 'node:path';
import type { FSWatcher } from 'chokidar';
import { States } from '../../core/inputs/states.ts';
import { causeOf } from '../../core/model/errors.ts';
import { isFile, stampOf, statFile } from '../../core/util/files.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { displayPath, runFolder } from '../../core/util/paths.ts';
import type { Change } from './affected.ts';

/** An editor's save, or a checkout, is several events in a row. */
const QUIET_PERIOD = 10;
/** chokidar drops a file's further changes for 50 ms after it reports one. */
const BLIND_PERIOD = 60;
const LARGEST_READ = 10_000_000;

/** Collects the changes to the project's files, and to the inputs outside it. */
export class FileWatcher {
  readonly #watcher: FSWatcher;
  readonly #onQuiet: () => void;
  readonly #changes = new Map<string, Change>();
  readonly #followed = new Set<string>();
  readonly #contents = new Map<string, string>();
  #hasNewPaths = false;
  #timer: NodeJS.Timeout | undefined;
  /** Set while tests run, since they may write the very files that they import. */
  busy = false;
  readonly ready: Promise<void>;

  constructor(onQuiet: () => void) {
    // On Windows, chokidar gives paths with forward slashes, and the records have backslashes.
    const ignored = (path: string): boolean =>
      !this.#followed.has(normalize(path)) && isSkipped(normalize(path));
    const { watch } = loadPackage<typeof import('chokidar')>('chokidar');
    this.#onQuiet = onQuiet;
    this.#watcher = watch(runFolder, {
      ignoreInitial: true,
      ignored,
      followSymlinks: false,
      ignorePermissionErrors: true,
    });
    for (const kind of ['add', 'change', 'unlink'] as const)
      this.#watcher.on(kind, (path) => this.#note(kind, normalize(path)));
    this.#watcher.on('addDir', (path) => this.#note('add', normalize(path)));
    this.#watcher.on('unlinkDir', (path) => this.#note('unlink', normalize(path)));
    this.#watcher.on('error', (error) =>
      process.stderr.write(`tapframe: cannot watch a file: ${causeOf(error)}\n`),
    );
    this.ready = new Promise((resolve) => this.#watcher.once('ready', resolve));
  }

  /** Also watches those of `paths` that lie outside the project or in a dot folder. */
  follow(paths: string[]): void {
    for (const path of paths) {
      if (this.#followed.has(path) || !isSkipped(path)) continue;
      this.#followed.add(path);
      // A missing one shows up through its folder, if that is watched.
      if (!isFile(path)) continue;
      this.#watcher.add(path);
      this.#hasNewPaths = true;
    }
  }

  /** Whether `follow` has added a file since the last call. */
  takeNewPaths(): boolean {
    const answer = this.#hasNewPaths;
    this.#hasNewPaths = false;
    return answer;
  }

  take(): Change[] {
    const changes = [...this.#changes.values()];
    this.#changes.clear();
    return changes;
  }

  close(): Promise<void> {
    clearTimeout(this.#timer);
    return this.#watcher.close();
  }

  #note(kind: Change['kind'], path: string): void {
    const content = contentDigest(path);
    const repeats = this.#contents.get(path) === content;
    this.#contents.set(path, content);
    if (kind === 'change') {
      setTimeout(() => {
        if (contentDigest(path) !== this.#contents.get(path)) this.#note(kind, path);
      }, BLIND_PERIOD).unref();
    }
    if (this.busy && repeats) return;
    const earlier = this.#changes.get(path);
    this.#changes.set(path, {
      path,
      kind: kind === 'change' ? (earlier?.kind ?? kind) : kind,
      duringRun: this.busy,
    });
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#onQuiet, QUIET_PERIOD);
  }
}

/** node_modules, dot folders, and with `..` everything outside the project. */
function isSkipped(path: string): boolean {
  const shown = displayPath(path);
  // A path on another drive stays absolute.
  return isAbsolute(shown) || /(^|\/)(\.|node_modules(\/|$))/.test(shown);
}

function contentDigest(path: string): string {
  const { size = 0 } = statFile(path) ?? {};
  return size > LARGEST_READ ? stampOf(path) : new States().of(`file ${path}`);
}
