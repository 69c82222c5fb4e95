import { notRun, type Outcome, type Resume, STOPPED } from '../../core/protocol/engine-messages.ts';
import { NativePromise } from '../../core/unpatched/builtins.ts';
import { declarationFaults, onlyFault, unwritableOutputFiles } from './announce.ts';
import { ConcurrentGroup } from './concurrent-group.ts';
import type { FileSession } from './file-session.ts';
import { type HookedSuite, runSuiteCleanups, runSuiteHook } from './phases.ts';
import { type Plan, type PlannedSuite, type PlannedTest, titleOf } from './planned.ts';
import { runTest } from './run-test.ts';
import { nextTurn } from './step.ts';

export interface PlanRun {
  resume?: Resume;
  /** Asked before each test. A reason ends the file early. */
  stopReason?(): string | undefined;
  /** The outcome of every test, if something outside the file keeps them from running. */
  forcedOutcome?: Outcome;
}

/**
 * Runs the planned tests with their hooks. Each of them gets an end, whether it could run or not. Resolves
 * to false if the file was stopped early.
 */
export async function runPlan(session: FileSession, plan: Plan, run: PlanRun = {}): Promise<boolean> {
  // The assembler refuses such a plan. Until this process is ended, no test may run unreported, or twice.
  if (run.resume && !isSamePlan(plan, run.resume)) return false;
  const unwritable = unwritableOutputFiles(session, plan);
  const faults = run.resume ? [] : [...declarationFaults(plan), ...onlyFault(session, plan), ...unwritable];
  for (const fault of faults) session.fault(fault);
  const forcedOutcome = unwritable.length > 0 ? notRun('an outputFile cannot be written') : run.forcedOutcome;
  return runPlannedTests(session, plan, { ...run, forcedOutcome });
}

/** As `runPlan`, for a plan that has been checked. */
export async function runPlannedTests(session: FileSession, plan: Plan, run: PlanRun): Promise<boolean> {
  const runner = new PlanRunner(session, plan, run);
  await runner.runSuite(plan.root, run.forcedOutcome, undefined);
  return !runner.wasStopped && !run.forcedOutcome;
}

function isSamePlan({ tests }: Plan, { finished, unfinished }: Resume): boolean {
  const names = new Set([...finished, ...unfinished.map(([name]) => name)]);
  return tests.length === names.size && tests.every((test) => names.has(titleOf(test)));
}

class PlanRunner {
  readonly #session: FileSession;
  readonly #plan: Plan;
  readonly #stopReason: PlanRun['stopReason'];
  readonly #finished: Set<string> | undefined;
  readonly #attempts: Map<string, number> | undefined;
  wasStopped = false;

  constructor(session: FileSession, plan: Plan, { resume, stopReason }: PlanRun) {
    this.#session = session;
    this.#plan = plan;
    this.#stopReason = stopReason;
    this.#finished = resume && new Set(resume.finished);
    this.#attempts = resume && new Map(resume.unfinished);
  }

  /** In the `outer` group of a concurrent suite, this resolves once the last test has started. */
  async runSuite(
    suite: PlannedSuite,
    outerOutcome: Outcome | undefined,
    outer: ConcurrentGroup | undefined,
  ): Promise<void> {
    const session = this.#session;
    const { concurrency, timeout } = suite.options;
    const joinsOuter = outer !== undefined;
    const group = outer ?? (concurrency > 1 ? new ConcurrentGroup(concurrency) : undefined);
    const firstWork = group?.work.length;

    let forcedOutcome =
      outerOutcome ?? (suite.mistake ? notRun('its suite could not be declared') : undefined);
    const { beforeAll, afterAll } = suite.node.hooks;
    const usesHooks =
      beforeAll.length + afterAll.length > 0 && !forcedOutcome && this.#hasWork(suite) && !this.#stopped();
    const blocks = { first: suite.first, end: suite.end };
    const hooked: HookedSuite = { path: suite.path, blocks, timeout, concurrent: joinsOuter };
    const cleanups: (() => unknown)[] = [];
    for (const hook of usesHooks ? beforeAll : [])
      forcedOutcome ??= await runSuiteHook(session, hooked, 'beforeAll', hook, cleanups);

    await this.#runMembers(suite.members, forcedOutcome, group);

    const finish = async (): Promise<void> => {
      if (group) await group.ended(firstWork);
      if (!usesHooks) return;
      for (const hook of afterAll) await runSuiteHook(session, hooked, 'afterAll', hook, cleanups);
      await runSuiteCleanups(session, hooked, cleanups);
    };
    if (joinsOuter) outer.work.push(finish());
    else await finish();
  }

  async #runMembers(
    members: PlannedSuite['members'],
    forcedOutcome: Outcome | undefined,
    group: ConcurrentGroup | undefined,
  ): Promise<void> {
    /** The group of the members that are running: the suite's, or one that neighbours form by themselves. */
    let open = group;
    for (let at = 0; at < members.length; ) {
      const member = members[at] as PlannedSuite | PlannedTest;
      const { concurrency } = member.options;
      const overlaps =
        concurrency > 1 &&
        (member.kind === 'test' || member.node.overlapsNeighbours || concurrency === group?.limit);
      if (!overlaps || open?.limit !== concurrency) {
        if (open) await open.ended();
        open = !overlaps
          ? undefined
          : concurrency === group?.limit
            ? group
            : new ConcurrentGroup(concurrency);
      }
      if (member.kind === 'test' && !open) {
        at = await new NativePromise<number>((resolve) =>
          this.#runInTurn(members, at, forcedOutcome, resolve),
        );
        continue;
      }
      if (member.kind === 'suite') await this.runSuite(member, forcedOutcome, open);
      else await this.#startInGroup(member, forcedOutcome, open as ConcurrentGroup);
      at++;
    }
    if (open !== group) await open?.ended();
  }

  /** Runs the members from `start` up to the next suite or concurrent test, and gives `done` the place where it stopped. */
  #runInTurn(
    members: PlannedSuite['members'],
    start: number,
    forcedOutcome: Outcome | undefined,
    done: (at: number) => void,
  ): void {
    for (let at = start; ; at++) {
      const test = members[at];
      if (test?.kind !== 'test' || test.options.concurrency > 1) {
        done(at);
        return;
      }
      if (this.#endsWithoutRunning(test, forcedOutcome)) continue;
      runTest(this.#session, test, this.#attemptOf(test), () =>
        this.#runInTurn(members, at + 1, forcedOutcome, done),
      );
      return;
    }
  }

  async #startInGroup(
    test: PlannedTest,
    forcedOutcome: Outcome | undefined,
    group: ConcurrentGroup,
  ): Promise<void> {
    const attempt = this.#attemptOf(test);
    // A test that died with its process tries again alone, so that a second crash cuts no other test short.
    const alone = attempt > 1;
    await (alone ? group.ended() : group.vacancy());
    if (this.#endsWithoutRunning(test, forcedOutcome)) return;
    group.start((done) => runTest(this.#session, test, attempt, done));
    if (alone) await group.ended();
    // Let a synchronous test end, which takes two turns, so that a crash of the next cannot cut it short.
    await nextTurn();
    await nextTurn();
  }

  #endsWithoutRunning(test: PlannedTest, forcedOutcome: Outcome | undefined): boolean {
    if (this.#isFinished(test)) return true;
    const outcome =
      test.options.skipOrTodo ??
      forcedOutcome ??
      this.#session.rules.forcedOutcome?.(test.frame) ??
      this.#stopped();
    if (outcome) this.#session.send({ type: 'test-end', id: test.id, duration: 0, outcome });
    return outcome !== undefined;
  }

  #isFinished(test: PlannedTest): boolean {
    return this.#finished?.has(titleOf(test)) === true;
  }

  #attemptOf(test: PlannedTest): number {
    return this.#attempts?.get(titleOf(test)) ?? 1;
  }

  #hasWork({ first, end }: PlannedSuite): boolean {
    return this.#plan.tests
      .slice(first, end)
      .some(
        (test) =>
          !test.options.skipOrTodo &&
          !this.#isFinished(test) &&
          !this.#session.rules.forcedOutcome?.(test.frame),
      );
  }

  #stopped(): Outcome | undefined {
    const { settings, red } = this.#session;
    const reason = settings.bail && red ? STOPPED.bail : this.#stopReason?.();
    if (reason === undefined) return undefined;
    this.wasStopped = true;
    return notRun(reason);
  }
}
