import { DEFAULT_INCLUDE } from '../../config/defaults.ts';
import { readSource } from '../../loader/file-kinds.ts';
import { isUsageError } from '../../model/usage-error.ts';
import { glob } from '../../util/globs.ts';
import type { RunnerAdapter } from '../host.ts';
import { detectBySigns } from '../manifest.ts';
import { configure } from './configure.ts';
import { startDialect } from './dialect.ts';
import type { JestData } from './types.ts';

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
