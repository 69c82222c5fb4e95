// The real Jest, vitest and Mocha. The repository has the current ones, and each other major has a folder.
import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { project } from './project.js';

/** Installs the packages of a folder's lock file, unless they are there. */
export function install(folder) {
  const receipt = join(folder, 'node_modules/.package-lock.json');
  const age = (path) => statSync(path).mtimeMs;
  if (existsSync(receipt) && age(receipt) >= age(join(folder, 'package-lock.json')) - 5000) return;
  execFileSync('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: folder });
}

/** The packages are links, so that each finds only its own dependencies, as under pnpm. */
export function projectWith(t, folder, packages, files) {
  const p = project(t, files);
  for (const name of packages) {
    const target = join(folder, 'node_modules', name);
    if (existsSync(target)) p.link(name, target);
  }
  return p;
}

/** A subtest for each of the runner's results, so that a difference is named. Both map names to verdicts. */
export async function sameVerdicts(t, ours, theirs) {
  t.op(Object.keys(theirs).length, '>', 0);
  for (const [name, verdict] of Object.entries(theirs)) await t.test(name, (t) => t.eq(ours[name], verdict));
  t.eq(Object.keys(ours).sort(), Object.keys(theirs).sort());
}

/**
 * Source text for a CommonJS test file. `turnsSince()` gives the number of promise turns since its last call,
 * up to 100.
 */
export const TURN_COUNTER = `let chain = { turns: 0 };
  function turnsSince() {
    const { turns } = chain;
    const own = (chain = { turns: 0 });
    const count = () => void (++own.turns < 100 && Promise.resolve().then(count));
    Promise.resolve().then(count);
    return turns;
  }`;
