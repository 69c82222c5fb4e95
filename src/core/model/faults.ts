import type { TestEnd } from './events.ts';
import { testId } from './names.ts';
import type { FaultCause, Problem } from './results.ts';

/** Something that spoils a run although no running test is to blame. */
export interface Fault {
  cause: FaultCause;
  /** The name of its red case, in brackets by convention: `(loading)`. */
  name: string;
  suite?: string[];
  problems: Problem[];
}

export function fault(cause: FaultCause, name: string, message: string, detail?: string): Fault {
  return { cause, name, problems: [{ kind: 'error', message, ...(detail ? { detail } : {}) }] };
}

/** The red case that stands for a fault in every report. */
export function faultCase(file: string, { cause, name, suite = [], problems }: Fault, time: number): TestEnd {
  const id = testId(file, suite, name);
  return {
    type: 'test:end',
    id,
    file,
    suite,
    name,
    status: 'error',
    fault: cause,
    time,
    duration: 0,
    problems,
  };
}
