// The commit that a run tests, and the run's page in the CI system.
import { spawnSync } from 'node:child_process';
import type { Origin } from '../../core/model/events.ts';
import { runFolder } from '../../core/util/paths.ts';
import { projectFolder } from '../../core/util/repository.ts';

/** For each system, the variable with the commit, and the link with its variables in braces. */
const SYSTEMS = [
  ['GITHUB_SHA', '{GITHUB_SERVER_URL}/{GITHUB_REPOSITORY}/actions/runs/{GITHUB_RUN_ID}'],
  ['CI_COMMIT_SHA', '{CI_PIPELINE_URL}'],
  ['CIRCLE_SHA1', '{CIRCLE_BUILD_URL}'],
  ['BUILDKITE_COMMIT', '{BUILDKITE_BUILD_URL}'],
  [
    'BUILD_SOURCEVERSION',
    '{SYSTEM_COLLECTIONURI}{SYSTEM_TEAMPROJECT}/_build/results?buildId={BUILD_BUILDID}',
  ],
  ['GIT_COMMIT', '{BUILD_URL}'],
] as const;

const isCommit = (text: string | undefined): boolean => /^[\da-f]{7,64}$/.test(text ?? '');

/** Asking git takes a process, so `asksGit` is for the runs whose results are kept. */
export function currentOrigin(asksGit: boolean): Origin {
  const commit =
    SYSTEMS.map(([name]) => process.env[name]).find(isCommit) ?? (asksGit ? headCommit() : undefined);
  const url = SYSTEMS.map(([, template]) => linkFrom(template)).find(Boolean);
  return { ...(commit && { commit }), ...(url && { url }) };
}

function linkFrom(template: string): string | undefined {
  const text = template.replace(/\{(\w+)\}/g, (whole, name) => process.env[name] || whole);
  if (text.includes('{') || !/^https?:/.test(text) || !URL.canParse(text)) return undefined;
  // Reports are passed around.
  return Object.assign(new URL(text), { username: '', password: '' }).href;
}

function headCommit(): string | undefined {
  if (projectFolder() === undefined) return undefined;
  const commit = spawnSync('git', ['rev-parse', 'HEAD'], { cwd: runFolder, encoding: 'utf8' }).stdout?.trim();
  return isCommit(commit) ? commit : undefined;
}
