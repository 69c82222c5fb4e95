// Measures each call that has a tool of its own, and each that is delegated.
import { causeOf } from '../../core/model/errors.ts';
import { type Fault, fault } from '../../core/model/faults.ts';
import type { DelegatedMessage } from '../../core/protocol/delegation.ts';
import type { Sample } from '../../core/protocol/worker-messages.ts';
import type { Meter } from '../../core/settings/coverage-tool.ts';
import type { RunnerCall } from '../../core/settings/project.ts';
import { scratchFolder } from '../../core/util/replace-file.ts';
import type { CoverageWishes } from '../delegation/run.ts';
import type { TestFile } from '../pool/tasks.ts';
import { type MeasuredFile, type Measurement, measuredBy } from './measurement.ts';
import { addUp } from './merge.ts';
import { samplesIn } from './native.ts';
import type { CallPlan } from './plan.ts';

export interface CallFigures extends Measurement {
  /** For tapframe to count, where a delegated runner has no tool. */
  samples: Sample[];
  fault?: Fault;
}

/** The coverage of one call's files in this run or shard. */
export class CallCoverage {
  readonly #call: RunnerCall;
  readonly #plan: CallPlan | undefined;
  readonly #delivered: MeasuredFile[][] = [];
  #scratch: ReturnType<typeof scratchFolder> | undefined;
  #failure: unknown;
  #wasDelegated = false;
  meter: Meter | undefined;

  constructor(call: RunnerCall, plan: CallPlan | undefined) {
    this.#call = call;
    this.#plan = plan;
  }

  get #hasTool(): boolean {
    return this.#plan?.measuredBy === 'tool';
  }

  /** Whether the tool is the runner's own, and not a wrapper. */
  get #isInRunner(): boolean {
    return this.#plan?.tool === this.#call.coverageTool;
  }

  async open(files: TestFile[]): Promise<void> {
    // A runner that has all of the call's projects gives all the figures.
    const delegated = new Set(files.map(({ delegated, project }) => delegated && project.runner?.findTests));
    const needsNoMeter =
      this.#isInRunner &&
      this.#call.projects.every(({ findTests }) => delegated.has(findTests)) &&
      !delegated.has(undefined);
    if (!this.#hasTool || needsNoMeter) return;
    try {
      this.meter = await this.#plan?.tool.open?.();
    } catch (error) {
      this.#failure = error;
    }
  }

  /** What to ask of the runner. */
  delegate(): CoverageWishes {
    this.#wasDelegated = true;
    if (this.#hasTool && this.#isInRunner) return { coverage: true, skipsThresholds: true };
    if (this.#hasTool) return { replacesWrapper: true, coverageVariables: this.meter?.forWorkers.variables };
    const { projects, invocation } = this.#call;
    // Of a call that we could not read, the runner may have a tool all the same.
    const coverage = projects.some(({ isOpaque }) => isOpaque);
    if (/^(jest|vitest)$/.test(invocation.runner)) return { coverage };
    this.#scratch ??= scratchFolder();
    return { coverage, coverageVariables: { NODE_V8_COVERAGE: this.#scratch.path } };
  }

  deliver({ tool, files }: DelegatedMessage & { type: 'coverage' }): void {
    this.#delivered.push(measuredBy(tool, files));
  }

  async finish(): Promise<CallFigures> {
    const { title, name } = this.#call;
    const tool = this.#plan?.tool.name ?? '';
    const figures = await this.meter?.finish().catch((error) => {
      this.#failure = error;
    });
    const files = addUp([measuredBy(tool, figures?.files ?? []), ...this.#delivered]);
    const notes = figures?.notes ?? [];
    const samples = this.#scratch && this.#delivered.length === 0 ? samplesIn(this.#scratch.path) : [];
    const lacksPart = this.#wasDelegated && this.#delivered.length + samples.length === 0;
    if (!this.#hasTool) {
      if (lacksPart) notes.push(`What ${title} has run${name ? ` of ${name}` : ''} itself is not measured.`);
      return { files, notes, samples };
    }
    if (!this.#failure && !(lacksPart && this.#isInRunner)) return { files, notes, samples };
    const message =
      `${tool} gave no coverage${name ? ` for ${name}` : ''}${this.#failure ? `: ${causeOf(this.#failure)}` : '.'}\n` +
      `Run it by itself to see why, or pass --no-coverage: ${this.#call.invocation.text}`;
    return {
      files,
      notes,
      samples,
      fault: fault('coverage', `(coverage${name ? `: ${name}` : ''})`, message),
    };
  }

  close(): void {
    this.meter?.close?.();
    this.#scratch?.remove();
  }
}
