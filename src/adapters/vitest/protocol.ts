// What the main process, the Vite server's process and the workers say to each other.
import type { Socket } from 'node:net';
import type { Threshold } from '../../core/model/coverage.ts';
import type { OutputChunk } from '../../core/model/results.ts';
import { fromJson } from '../../core/unpatched/builtins.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import type { Installation } from '../kit/installation.ts';

/** Which of Vite's pipelines transforms a file: that for Node or that for a DOM. A custom one has its own name. */
export type Pipeline = string;

/** How vitest would have been started. */
export interface VitestCall {
  root: string;
  vitest: Installation;
  args: string[];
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
  /** The settings for which vitest itself has to run all the projects. */
  delegated: string[];
}

/** Where an import leads. Vite transforms it, unless Node is to load `external`. */
export interface Target {
  id: string;
  external?: string;
}

/** Matches a source whose transformed code depends on which files exist. */
export const LISTS_FILES: RegExp = /import\.meta\.glob|\bimport\(\s*`/;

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

export type Request = RequestScope &
  ({ type: 'load'; id: string } | { type: 'resolve'; specifier: string; importer?: string });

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
  folder: string;
  generation: string;
  /** Set once a coverage provider changes the code. It has to see every transform, so no answer is stored or read. */
  instrumented?: boolean;
}

/** The file that a module's id stands for. */
export function fileOf(id: string): string {
  return id.replace(/\?.*$/, '');
}

/** For values that JSON would change, such as a configuration's regular expressions. */
export function encode(value: unknown): string {
  return loadPackage<typeof import('node:v8')>('node:v8').serialize(value).toString('base64');
}

export function decode<Value>(text: string): Value {
  return loadPackage<typeof import('node:v8')>('node:v8').deserialize(Buffer.from(text, 'base64'));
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
