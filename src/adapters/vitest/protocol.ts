// What the main process, the Vite server's process and the workers say to each other.
import type { Socket } from 'node:net';
import type { CacheSettings } from '../../core/inputs/cache.ts';
import type { InputRecord } from '../../core/inputs/record.ts';
import type { Threshold } from '../../core/model/coverage.ts';
import type { OutputChunk } from '../../core/model/results.ts';
import { fromJson, toJson } from '../../core/unpatched/builtins.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import type { Installation } from '../kit/installation.ts';

/** Which of Vite's pipelines transforms a file: that for Node or that for a DOM. A custom one has its own name. */
export type Pipeline = string;

/** How vitest would have been started. */
export interface VitestCall {
  root: string;
  vitest: Installation;
  args: string[];
  /** Those of the script, and those of npm. */
  env: Record<string, string>;
  nodeFlags: string[];
}

/** Ends the `key` of a project's type tests. */
export const TYPE_TESTS = ' (type tests)';
export const OWN_REPORTERS =
  /^(default|basic|verbose|dot|json|junit|tap|tap-flat|tree|html|blob|hanging-process|github-actions|agent|minimal)$/;

/** Where vitest looks for test files. */
export interface FileSearch {
  searchFolder: string;
  include: string[];
  exclude: string[];
  includeSource: string[];
}

export interface ResolvedProject extends FileSearch {
  name: string;
  /** The settings for which vitest itself has to run it. */
  delegated: string[];
  /** Whether its tests cannot run in Node, or in a worker such as ours. */
  runsElsewhere: boolean;
  typeTests?: FileSearch;
  /** What vitest gives its own workers, as `encode` writes it. */
  config: string;
  root: string;
  /** What `test.provide` holds, as `encode` writes it. */
  provided: string;
  conditions: string[];
  /** Only where `resolveSnapshotPath` is set. */
  snapshotPaths?: Record<string, string>;
  nodeFlags: string[];
  hasConsoleListener: boolean;
  ignoresStrayErrors: boolean;
  serial: boolean;
  timeout: number;
}

export interface GlobalSetup {
  /** Undefined for one that serves all projects. */
  project: string | undefined;
  file: string;
}

export interface ResolvedCoverage {
  root: string;
  enabled: boolean;
  provider: string;
  reporters: string[];
  thresholds: Threshold[];
  /** Whether it counts V8's blocks, and not the branches of the syntax. */
  countsBlocks: boolean;
  /** Whether only vitest's own workers can measure in this way. */
  needsRunner: boolean;
  /** Globs from the call's folder. */
  include: string[];
  exclude: string[];
}

export interface ResolvedConfiguration {
  configFile: string | undefined;
  files: string[];
  projects: ResolvedProject[];
  /** The words after `vitest run`, which select files. */
  filters: string[];
  globalSetups: GlobalSetup[];
  /** What loading the configuration has put into `process.env`. */
  env: Record<string, string>;
  runSettings: Record<string, unknown>;
  coverage: ResolvedCoverage;
  refusesCache: boolean;
  /** Globs for the files on which every test depends. */
  triggers: string[];
  /** The settings for which vitest itself has to run all the projects. */
  delegated: string[];
}

/** Where an import leads. Vite transforms it, unless Node is to load `external`. */
export interface Target {
  id: string;
  external?: string;
}

/** With all that it was made from, besides a module's own source. */
export type Answer<Value> = Value & { inputs: InputRecord };

export interface ViteModule {
  code: string;
  mappings?: string;
  /** Where the specifiers in its code lead. */
  imports: Record<string, Target | null>;
}

/** Which project's Vite a request is for. */
export interface RequestScope {
  project: string | undefined;
  pipeline: Pipeline;
}

export type LoadRequest = RequestScope & { type: 'load'; id: string };
export type Request = (
  | LoadRequest
  | (RequestScope & { type: 'resolve'; specifier: string; importer?: string })
) & {
  /** The test file that asks, and the modules that it has taken since its last request. */
  asker?: string;
  earlier?: LoadRequest[];
};

/** Hands a file's output to the configuration's `onConsoleLog`. */
export type LogRequest = { type: 'log'; output: OutputChunk[] };

/** For vitest's coverage provider: starts a run, adds what a worker has counted of a file, and asks for the figures. */
export type CoverageRequest =
  | { type: 'coverage-start'; instrumented: boolean }
  | ({ type: 'coverage-counts' } & FileCounts)
  | { type: 'coverage-end' };

export type ServerRequest = Request | LogRequest | CoverageRequest | { type: 'configure' };

export interface FileCounts extends RequestScope {
  counts: unknown;
}

export interface Failure {
  message: string;
  name?: string;
  file?: string;
  line?: number;
  column?: number;
  /** What had been read by then. */
  inputs?: InputRecord;
}

export type Reply = { serial: number; value?: unknown; failure?: Failure };

export interface WorkerData {
  vitest: Installation;
  project: ResolvedProject;
  globalSetups: GlobalSetup[];
  env: Record<string, string>;
  /** Whether --allow-only is given. */
  allowsOnly: boolean;
  /** The socket through which the Vite server is reached. */
  address: string;
  /** Where the server keeps its answers. */
  store: Store;
}

export interface Store {
  /** A digest of how vitest is called. */
  call: string;
  /** Set under vitest's --no-cache, and once a coverage provider changes the code, which has to see every transform. */
  isOff?: boolean;
  instrumented?: boolean;
  /** Those of the configuration, if the main process has just found that they hold. */
  checked?: InputRecord;
}

/** What the Vite server's process starts with. */
export interface ServerStart {
  invocation: VitestCall;
  store: Store;
  cache: CacheSettings;
}

/** By a test file's comment. */
export function environmentNamedIn(source: string): string | undefined {
  return /@(?:vitest|jest)-environment\s+([\w-]+)\b/.exec(source)?.[1];
}

/** The file that a module's id stands for. */
export function fileOf(id: string): string {
  return id.replace(/\?.*$/, '');
}

const SERIALISED = 'tapframe:serialised';

/** JSON, in which the cache can find paths. What JSON would change, such as a regular expression, is serialised. */
export function encode(value: unknown): string {
  return toJson(value, function (this: Record<string, unknown>, key: string): unknown {
    const own = this[key];
    const isPlain =
      typeof own === 'object'
        ? own === null || Array.isArray(own) || Object.getPrototypeOf(own) === Object.prototype
        : typeof own === 'number'
          ? Number.isFinite(own)
          : typeof own !== 'bigint' && own !== undefined;
    return isPlain ? own : { [SERIALISED]: v8().serialize(own).toString('base64') };
  });
}

export function decode<Value>(text: string): Value {
  const revive = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    const holder = value as Record<string, unknown>;
    if (SERIALISED in holder) return v8().deserialize(Buffer.from(holder[SERIALISED] as string, 'base64'));
    for (const key of Object.keys(holder)) holder[key] = revive(holder[key]);
    return holder;
  };
  return revive(fromJson(text)) as Value;
}

function v8(): typeof import('node:v8') {
  return loadPackage('node:v8');
}

/** Reads one JSON value from each line. */
export function readLines<Message>(socket: Socket, take: (message: Message) => void): void {
  let rest = '';
  socket.setEncoding('utf8').on('data', (text: string) => {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    for (const line of lines) take(fromJson(line));
  });
}
