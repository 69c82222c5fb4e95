// Which tests exist, and whose they are: the rules, as two tables. runners.ts applies them.

/** What a project says about its runner. With no sign of any, it counts as `installed`. */
export type Evidence = 'globals' | 'framework' | 'script' | 'configured' | 'installed';

export interface Authority {
  /** Which of a file's imports overrule the detected runner. */
  heededImports: 'none' | 'tapframe' | 'any';
  /** When the user has chosen only files that import tapframe: does the runner still look for its own? */
  searchesBesideNativeChoice: boolean;
  /** Where it looks for its own files although "include" is set. */
  searchesBesideInclude: 'named folders' | 'nowhere';
  /** Beside native tests, its patterns may catch their helpers. Does it take only files that declare tests? */
  avoidsNativeHelpers: boolean;
  /** Whether a file that imports a runner which `npm test` does not call is left out, where the project keeps it apart. */
  followsScript: boolean;
  /** What a file counts as that imports no runner. */
  withoutImport: 'runner' | 'unclaimed';
}

// biome-ignore format: a table
export const AUTHORITY: Record<Evidence, Authority> = {
  globals:    { heededImports: 'none',     searchesBesideNativeChoice: true,  searchesBesideInclude: 'named folders', avoidsNativeHelpers: false, followsScript: false, withoutImport: 'runner' },
  framework:  { heededImports: 'tapframe', searchesBesideNativeChoice: true,  searchesBesideInclude: 'nowhere',       avoidsNativeHelpers: false, followsScript: false, withoutImport: 'runner' },
  script:     { heededImports: 'any',      searchesBesideNativeChoice: false, searchesBesideInclude: 'nowhere',       avoidsNativeHelpers: false, followsScript: true,  withoutImport: 'runner' },
  configured: { heededImports: 'any',      searchesBesideNativeChoice: false, searchesBesideInclude: 'nowhere',       avoidsNativeHelpers: false, followsScript: false, withoutImport: 'runner' },
  installed:  { heededImports: 'any',      searchesBesideNativeChoice: false, searchesBesideInclude: 'nowhere',       avoidsNativeHelpers: true,  followsScript: false, withoutImport: 'unclaimed' },
};

export type WrittenFor = 'tapframe' | 'runner' | 'unclaimed';
/** `user` is the command line or "include", `default` our own patterns, and `runner` only a runner's. */
export type FoundBy = 'user' | 'default' | 'runner';

export type Destination =
  /** The runner's projects whose configuration finds the file. */
  | 'owners'
  /** The runner's first project. */
  | 'first'
  /** The first that also takes the files of our own patterns. */
  | 'keeper'
  | 'native'
  /** The same, unless the file is only a helper. */
  | 'native test';

/** A file goes to the first destination that exists. With none it is left out, as its runner would leave it out. */
// biome-ignore format: a table
export const DESTINATIONS: Record<WrittenFor, Record<FoundBy, Destination[]>> = {
  tapframe:  { user: ['native'],                    default: ['native'],                     runner: ['native test'] },
  runner:    { user: ['owners', 'first'],           default: ['owners', 'keeper'],           runner: ['owners', 'keeper'] },
  unclaimed: { user: ['owners', 'first', 'native'], default: ['owners', 'keeper', 'native'], runner: ['owners', 'keeper'] },
};
