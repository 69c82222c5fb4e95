import type { Writable } from 'node:stream';
import { shared } from '../../../api/frames/scope.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import type { FileSession } from '../../../runtime/engine/file-session.ts';

/** As in Jest, it does not write to `process.stdout`, where a test's spy would see it. */
export function createConsole(session: FileSession, isSilent: boolean): Console {
  const { Console } = loadPackage<typeof import('node:console')>('node:console');
  const stream = (name: 'stdout' | 'stderr'): Writable =>
    ({
      write(text: string): boolean {
        if (!isSilent) (shared.scopes.getStore()?.owner ?? session).print(name, text);
        return true;
      },
    }) as Writable;
  return new Console({
    stdout: stream('stdout'),
    stderr: stream('stderr'),
    ignoreErrors: false,
    colorMode: false,
  });
}
