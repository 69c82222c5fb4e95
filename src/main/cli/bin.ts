#!/usr/bin/env node
import { realpathSync } from 'node:fs';
import { launch } from '../../core/util/launch.ts';
import { withWorkerAhead } from '../pool/spawn-worker.ts';

/** A wrong guess only costs time. */
const NEEDS_NO_WORKER =
  /^(report|merge|init|list|explain|-[hvw]|--(help|version|watch|exec|global-setup)(=.*)?)$/;

enterRealFolder();
if (process.argv.some((word) => NEEDS_NO_WORKER.test(word))) launch('cli');
else withWorkerAhead(() => launch('cli'));

/**
 * Windows keeps the current folder as it was typed: in any case, with short names such as RUNNER~1, or
 * through a junction. Modules go by their real paths, which coverage and watching would then not know.
 */
function enterRealFolder(): void {
  if (process.platform !== 'win32') return;
  try {
    const real = realpathSync.native('.');
    // Behind a network drive is a share, in which cmd.exe cannot start.
    if (!real.startsWith('\\\\')) process.chdir(real);
  } catch {
    // Some RAM disks cannot tell.
  }
}
