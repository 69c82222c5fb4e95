// What the main process, the Vite server's process and the workers say to each other.
import type { Socket } from 'node:net';
import { fromJson } from '../../core/unpatched/builtins.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import type { Installation } from '../kit/installation.ts';

/** Which of Vite's pipelines transforms a file: that for Node or that for a DOM. A custom one has its own name. */
export type Pipeline = string;

/** How vitest would have been started. */
export interface Invocation {
  root: string;
  vitest: Installation;
  args: string[];
  env: Record<string, string>;
}

export interface ResolvedProject {
  name: string;
  /** What vitest gives its own workers, as `encode` writes it. */
  config: string;
  root: string;
  searchFolder: string;
  include: string[];
  exclude: string[];
  includeSource: string[];
  /** What `test.provide` holds, as `encode` writes it. */
  provided: string;
  conditions: string[];
  /** Only where `resolveSnapshotPath` is set. */
  snapshotPaths?: Record<string, string>;
  exposesGc: boolean;
  ignoresStrayErrors: boolean;
  serial: boolean;
  timeout: number;
}

export interface GlobalSetup {
  /** Undefined for one that serves all projects. */
  project: string | undefined;
  file: string;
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
  /** Whether vitest would measure coverage, and fail below a threshold. */
  enforcesCoverage: boolean;
  warnings: string[];
  faults: { project: string; message: string }[];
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
  /** The socket through which the Vite server is reached. */
  address: string;
  /** Where the server keeps its answers. */
  store: Store;
}

export interface Store {
  folder: string;
  generation: string;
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
