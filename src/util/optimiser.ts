import { unpatched } from '../unpatched/originals.ts';
import { loadPackage } from './load-package.ts';

/** From this many files on, a run is mostly code that is warm but never hot. */
export const MANY_FILES = 20;

const USUAL_BUDGET = 66 * 1024;
const PATIENT_BUDGET = 1024 * 1024;
let setBudget: ((budget: number) => void) | undefined;

/**
 * Node 20's V8 has no middle tier, and sends every warm function to its costly optimiser, whose threads then
 * take a third of all the time that the cores have. This makes it wait for code that is really hot.
 */
export function optimiseOnlyHotCode(): void {
  if (setBudget || !process.versions.v8.startsWith('11.3.')) return;
  const { setFlagsFromString } = loadPackage<typeof import('node:v8')>('node:v8');
  // As the runner's own work, this does not cost the worker.
  setBudget = (budget) => unpatched(() => setFlagsFromString(`--interrupt-budget=${budget}`));
  setBudget(PATIENT_BUDGET);
  // The bundle's code cache is written at exit.
  process.prependOnceListener('exit', () => setBudget?.(USUAL_BUDGET));
}

/** V8's cached code is good only for the flags that held when it was made. */
export function withUsualFlags<Result>(action: () => Result): Result {
  setBudget?.(USUAL_BUDGET);
  try {
    return action();
  } finally {
    setBudget?.(PATIENT_BUDGET);
  }
}
