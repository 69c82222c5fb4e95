// Every option of Mocha's. Any other is one of Node's, or is delegated.
import { onlyWrites, type SettingsTable, whenSet } from '../../kit/settings-table.ts';

const OWN_REPORTERS =
  /^(spec|dot|nyan|tap|landing|list|progress|json|json-stream|min|doc|markdown|xunit|html|github-actions)$/i;

export const MOCHA_SETTINGS: SettingsTable = {
  honoured: `
    bail check-leaks config extension fgrep file forbid-only global grep ignore import invert jobs node-option opts
    package parallel recursive require retries sort spec timeout`,
  harmless: `
    $schema clear-screen color diff exit fail-hook-affected-tests fail-zero full-trace growl inline-diffs
    posix-exit-codes reporter-option slow watch watch-files watch-ignore`,
  delegated: {
    'allow-uncaught': whenSet,
    'async-only': whenSet,
    delay: whenSet,
    'dry-run': whenSet,
    'forbid-pending': whenSet,
    'list-interfaces': whenSet,
    'list-reporters': whenSet,
    'pass-on-failing-test-suite': whenSet,
    reporter: (name: string) => !OWN_REPORTERS.test(name) && !onlyWrites(name),
    ui: (name: string) => !/^(bdd|tdd)$/.test(name),
  },
};
