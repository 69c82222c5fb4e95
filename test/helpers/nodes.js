// Installs other versions of Node, as conda-forge builds them.
import { emptyProject, succeeds } from './packed.js';

/** Gives the folder of the installation, which ends with `t`. `flags` are micromamba's. */
export async function installNode(t, version, ...flags) {
  const p = emptyProject(t);
  const prefix = p.path('node');
  const create = ['create', '--yes', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  await t.call(succeeds, p, 'micromamba', [...create, ...flags, `nodejs=${version}`]);
  return prefix;
}
