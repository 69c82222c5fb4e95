import { AsyncLocalStorage } from 'node:async_hooks';
import type { Location, OutputChunk } from '../../core/model/results.ts';
import type { SuiteNode } from './nodes.ts';

/** The attempt, hook or load that answers for a piece of running code. */
export interface Owner {
  /** A test or a hook, where nothing may be declared, as opposed to a file that loads. */
  readonly isRunningTests: boolean;
  readonly ended: boolean;
  /** Takes an error that no caller will see. `origin` says how it surfaced. */
  blame(error: unknown, origin?: string): void;
  print(stream: OutputChunk['stream'], text: string): void;
}

/** Takes what one file declares while it loads. */
export interface Collector {
  readonly root: SuiteNode;
  readonly open: boolean;
  /** Runs the body of a `describe`. */
  fill(suite: SuiteNode, depth: number, body: () => unknown): void;
}

/** A suite that is taking declarations. */
export interface OpenSuite {
  collection: Collector;
  suite: SuiteNode;
  depth: number;
}

export interface SubroutineCall {
  name: string;
  args: unknown[];
  location: Location | undefined;
  caller: SubroutineCall | undefined;
}

/** What follows code through its callbacks and promises. */
export interface Scope {
  owner?: Owner;
  /** The `describe` whose body this is. */
  declaring?: OpenSuite;
  call?: SubroutineCall;
}

interface Shared {
  scopes: AsyncLocalStorage<Scope | undefined>;
  /** Takes the declarations of the file that is loading, or that loaded last. */
  collection?: Collector;
}

const KEY = Symbol.for('tapframe.shared.v1');
const holder = globalThis as { [KEY]?: Shared };

/** On `globalThis`, so that a package which imports its own copy of tapframe declares into the same file. */
export const shared: Shared =
  holder[KEY] ??
  (Object.defineProperty(holder, KEY, { value: { scopes: new AsyncLocalStorage() } })[KEY] as Shared);

/** Runs `action` outside any test's async context, so that no test is blamed for what it starts. */
export function outsideTests<Result>(action: () => Result): Result {
  return shared.scopes.run(undefined, action);
}
