// Every flag of Node's test runner, and those of tsx and borp.
import { onlyWrites, type SettingsTable, whenSet } from '../../kit/settings-table.ts';

export const NODE_TEST_SETTINGS: SettingsTable = {
  honoured: `
    experimental-test-coverage experimental-test-isolation experimental-test-module-mocks
    experimental-test-snapshots ignore pattern test test-concurrency test-coverage-branches test-coverage-exclude
    test-coverage-functions test-coverage-include test-coverage-include-all test-coverage-lines test-isolation
    test-name-pattern test-only test-skip-pattern test-timeout test-update-snapshots`,
  harmless: 'no-cache test-force-exit test-reporter-destination watch',
  delegated: {
    'experimental-test-tag-filter': whenSet,
    'test-global-setup': whenSet,
    'test-random-seed': whenSet,
    'test-randomize': whenSet,
    'test-reporter': (name: string) =>
      !/^(spec|tap|dot|junit|lcov|gh|md)(:|$)/.test(name) && !onlyWrites(name),
    'test-rerun-failures': whenSet,
    'test-shard': whenSet,
    tsconfig: (path: string) => !/^(\.\/)?tsconfig\.json$/.test(path),
  },
};
