import { UsageError } from '../../core/model/errors.ts';
import { formatInline } from '../checks/format-value.ts';

type ModuleMocker = (specifier: string, replacements: Record<string, unknown>) => Promise<unknown>;

let mocker: ModuleMocker | undefined;

/** The loader offers itself here for each test file. */
export function useModuleMocker(offered: ModuleMocker): void {
  mocker = offered;
}

export async function importMocked(specifier: unknown, replacements: unknown = {}): Promise<unknown> {
  if (typeof specifier !== 'string' || specifier === '') {
    throw new UsageError(
      `t.mock.import() was given ${formatInline(specifier, 60)} to import.\nGive it a specifier, such as './cart.js'.`,
    );
  }
  if (Object.prototype.toString.call(replacements) !== '[object Object]') {
    throw new UsageError(
      `t.mock.import() was given ${formatInline(replacements, 60)} as its replacements.\n` +
        "Give it an object, such as { './prices.js': { price: () => 1 } }.",
    );
  }
  if (!mocker) {
    throw new UsageError(
      "t.mock.import() needs tapframe's loader, and Node has loaded this file by itself.\nRun the file with npx tapframe.",
    );
  }
  return mocker(specifier, replacements as Record<string, unknown>);
}
