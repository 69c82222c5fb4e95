// The types of `test`, `describe` and the hooks.
import type { FrameOptions, HookBody, ParamTable, SharedOptions, SuiteOptions, TestBody } from './types.ts';

interface DeclareTest {
  (name: string, body: TestBody): void;
  <Table extends ParamTable | undefined = undefined, Fixture = undefined>(
    name: string,
    options: FrameOptions<Table, Fixture>,
    body: TestBody<Table, Fixture>,
  ): void;
  /** For a test that is skipped or todo. */
  (name: string, options: SharedOptions): void;
}

interface DeclareSuite {
  (name: string, body: () => unknown): void;
  (name: string, options: SuiteOptions, body: () => unknown): void;
}

type WithoutBody = (name: string, reason?: string) => void;
type WithReason<Body> = (name: string, reason: string, body: Body) => void;

type WithModifiers<Declare, Body> = Declare &
  Record<'only' | 'fails', Declare> &
  Record<'skip' | 'todo', Declare & WithoutBody & WithReason<Body>>;

export type TestFunction = WithModifiers<DeclareTest, TestBody>;
export type DescribeFunction = WithModifiers<DeclareSuite, () => unknown>;
export type HookFunction = (body: HookBody, options?: { timeout?: number }) => void;
