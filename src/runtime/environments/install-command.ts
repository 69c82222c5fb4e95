import { dirname, join } from 'node:path';
import { statSync } from '../../core/unpatched/builtins.ts';

const COMMANDS = {
  'package-lock.json': 'npm install --save-dev',
  'pnpm-lock.yaml': 'pnpm add --save-dev',
  'yarn.lock': 'yarn add --dev',
  'bun.lock': 'bun add --dev',
};

/** The command that adds a package, for the package manager whose lock file is nearest to `folder`. */
export function installCommand(name: string, folder: string): string {
  for (const [lockFile, command] of Object.entries(COMMANDS)) {
    if (statSync(join(folder, lockFile), { throwIfNoEntry: false })) return `${command} ${name}`;
  }
  const parent = dirname(folder);
  return parent === folder ? `${COMMANDS['package-lock.json']} ${name}` : installCommand(name, parent);
}
