import { realpathSync } from 'node:fs';

/**
 * Windows keeps the current folder as it was typed: in any case, with short names such as RUNNER~1, or
 * through a junction. Modules go by their real paths, which coverage and watching would then not know.
 */
export function enterRealFolder(): void {
  if (process.platform !== 'win32') return;
  try {
    const real = realpathSync.native('.');
    // Behind a network drive is a share, in which cmd.exe cannot start.
    if (!real.startsWith('\\\\')) process.chdir(real);
  } catch {
    // Some RAM disks cannot tell.
  }
}
