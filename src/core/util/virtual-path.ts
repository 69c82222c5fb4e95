import { resolve } from 'node:path';
import { IS_PNP } from './pnp.ts';

/** The folder, then a hash, then how many levels to go up, then the rest. */
const VIRTUAL = /^(.*?)[\\/]__virtual__[\\/][^\\/]+[\\/](\d+)[\\/](.*)$/s;

/**
 * Under Yarn Plug'n'Play, a workspace with peer dependencies is loaded by a path that exists only for
 * Yarn's hooks. This gives the file behind it, which is the one to show, to measure and to watch.
 */
export function physicalPath(path: string): string {
  const [, base, levels, rest] = (IS_PNP && VIRTUAL.exec(path)) || [];
  return base && rest ? resolve(base, '../'.repeat(Number(levels)), rest) : path;
}
