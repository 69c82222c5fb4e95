import { isUsageError } from '../../../core/model/usage-error.ts';
import { DEFAULT_INCLUDE } from '../../../core/settings/defaults.ts';
import { readSource } from '../../../core/util/file-kinds.ts';
import { glob } from '../../../core/util/globs.ts';
import { detectBySigns } from '../../kit/config/manifest.ts';
import type { RunnerAdapter } from '../../kit/runtime/host.ts';
import type { JestData } from '../data.ts';
import { startDialect } from '../runtime/index.ts';
import { configure } from './configure.ts';

const EXTENSIONS = ['js', 'ts', 'mjs', 'cjs', 'mts', 'cts', 'json'];
const IN_TESTS_FOLDER = '**/__tests__/**/*.{js,jsx,ts,tsx}';
const IMPORTS_TAPFRAME =
  /^(?![ \t]*(?:\/\/|\/?\*|import\s+type\b))[^\n'"`]*\b(?:from|require\()\s*['"]tapframe['"]/m;

export const jest: RunnerAdapter<JestData> = {
  name: 'jest',
  specifiers: ['@jest/globals'],
  usualFiles: [IN_TESTS_FOLDER],
  detect: ({ root }) =>
    detectBySigns(root, {
      name: 'jest',
      command: /(^|[\s/&;(])jest(\.js)?(\s|$)|\b(react-scripts|craco) test\b/,
      configFiles: EXTENSIONS.map((extension) => `jest.config.${extension}`),
    }),
  async configure(project) {
    try {
      return await configure(project);
    } catch (error) {
      // What is left of Jest after a move must not fail the tests that no longer need it.
      if (isUsageError(error) && !project.settings.framework && hasOnlyNativeTests(project.root))
        return { projects: [] };
      throw error;
    }
  },
  start: startDialect,
};

function hasOnlyNativeTests(root: string): boolean {
  const files = glob([...DEFAULT_INCLUDE, IN_TESTS_FOLDER], root, true);
  return files.length > 0 && files.every((path) => IMPORTS_TAPFRAME.test(readSource(path)));
}
