// --inspect and --inspect-brk. As Node's own flags, they would be passed on to the processes that tests start.
import type { Session } from 'node:inspector';
import { pathToFileURL } from 'node:url';
import { unlessThrown } from '../core/model/errors.ts';
import type { Job } from '../core/protocol/worker-messages.ts';
import { realpathSync } from '../core/unpatched/builtins.ts';
import { loadPackage } from '../core/util/load-package.ts';

/** Where Chrome and editors look by themselves. */
const USUAL_PORT = 9229;
const LOOPBACK = '127.0.0.1';

let isOpen = false;
let breakpoints: Session | undefined;

/** Call it before each job. */
export function prepareInspector({ inspect, path }: Job): void {
  breakpoints?.disconnect();
  breakpoints = undefined;
  if (!inspect || isOpen) return;
  isOpen = true;
  const inspector = loadPackage<typeof import('node:inspector')>('node:inspector');
  for (const port of [USUAL_PORT, 0]) if (!inspector.url()) inspector.open(port, LOOPBACK);
  if (inspect !== 'break') return;
  inspector.waitForDebugger();
  breakpoints = new inspector.Session();
  breakpoints.connect();
  breakpoints.post('Debugger.enable');
  const url = pathToFileURL(unlessThrown(() => realpathSync(path)) ?? path).href;
  breakpoints.post('Debugger.setBreakpointByUrl', { url, lineNumber: 0 });
}

/** Node would otherwise not exit until the debugger lets go. */
export function closeInspector(): void {
  breakpoints?.disconnect();
  if (isOpen) loadPackage<typeof import('node:inspector')>('node:inspector').close();
}
