import { loadPackage } from './load-package.ts';

export const NODE_MAJOR: number = Number.parseInt(process.versions.node, 10);

/** The flags that Node was started with, in the order in which it reads them: the last one wins. */
export function nodeFlags(): string {
  return `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
}

/** From this many files on, a run is mostly code that is warm but never hot. */
export const MANY_FILES = 20;

const USUAL_BUDGET = 66 * 1024;
const PATIENT_BUDGET = 1024 * 1024;
let patient = false;

/**
 * Node 20's V8 has no middle tier, and sends every warm function to its costly optimiser, whose threads then
 * take a third of all the time that the cores have. This makes it wait for code that is really hot.
 */
export function optimiseOnlyHotCode(): void {
  if (patient || !process.versions.v8.startsWith('11.3.')) return;
  patient = true;
  const { setFlagsFromString } = loadPackage<typeof import('node:v8')>('node:v8');
  setFlagsFromString(`--interrupt-budget=${PATIENT_BUDGET}`);
  // The code cache is written at exit, and is good only for the flags that hold then.
  process.prependOnceListener('exit', () => setFlagsFromString(`--interrupt-budget=${USUAL_BUDGET}`));
}

/** The `gc` of --expose-gc, in a process that was started without that flag. */
export function garbageCollector(): () => void {
  const { setFlagsFromString } = loadPackage<typeof import('node:v8')>('node:v8');
  setFlagsFromString('--expose-gc');
  const collect = loadPackage<typeof import('node:vm')>('node:vm').runInNewContext('gc');
  setFlagsFromString('--no-expose-gc');
  return collect;
}
