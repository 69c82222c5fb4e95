// Runs the Windows build of Node under Wine, in a Windows folder of its own.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installNode } from './nodes.js';
import { emptyProject, succeeds } from './packed.js';

/** Wine 8 lacks this library, of which oxc needs one function. advapi32 has the same under another name. */
const BCRYPT_PRIMITIVES = 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n';

export const windowsPath = (path) => `Z:${path.replaceAll('/', '\\')}`;

/** Gives the Windows path of node.exe, and `start`. All that runs in this Wine ends with `t`. */
export async function setUpWine(t) {
  const node = join(await installNode(t, '20', '--platform', 'win-64'), 'node.exe');
  const home = emptyProject(t, { 'exports.def': BCRYPT_PRIMITIVES, 'empty.s': '' });
  const wineEnv = { WINEPREFIX: home.path('prefix'), WINEDEBUG: '-all', LC_ALL: 'C.UTF-8' };
  // The prefix has a server of its own, which ends the programs in it.
  t.defer(() => home.spawn('sh', ['-c', 'wineserver -k; wineserver -w'], { env: wineEnv }).done);
  const steps = [
    'mkdir prefix',
    'wineserver --persistent=60',
    'wineboot --init',
    'wine winecfg -v win10',
    'x86_64-w64-mingw32-as -o empty.o empty.s',
    'x86_64-w64-mingw32-ld --shared -e 0 -o prefix/drive_c/windows/system32/bcryptprimitives.dll empty.o exports.def',
  ];
  // Wine's services outlive these commands, and would keep a pipe open.
  const script = `{ ${steps.join(' && ')}; } >log 2>&1 </dev/null || { cat log; exit 1; }`;
  await t.call(succeeds, home, 'sh', ['-c', script], { env: wineEnv });

  let runs = 0;
  /** Starts node.exe in the project `p`. Under Wine 8 it cannot write to a pipe of Linux, so a file takes it all. */
  function start(p, args, env) {
    const log = `output-${++runs}`;
    writeFileSync(home.path(log), '');
    const redirected = ['-c', 'exec wine "$@" >"$LOG" 2>&1 </dev/null', 'sh', node, ...args];
    const { done } = p.spawn('sh', redirected, { env: { ...wineEnv, LOG: home.path(log), ...env } });
    const output = () => home.read(log);
    return { output, done: done.then(({ code }) => ({ code, output: output() })) };
  }
  return { node: windowsPath(node), start };
}
