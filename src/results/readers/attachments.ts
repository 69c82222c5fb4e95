// Events give attachments relative to the project. These bring a report's paths into that form.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Attempt, TestResult } from '../../core/model/results.ts';
import { runFolder } from '../../core/util/paths.ts';
import { projectFolder, toProjectPath, toRepositoryPath } from '../../core/util/repository.ts';

/** For a result from the log of a run in `folder` of the repository. */
export function moveAttachments(result: TestResult, folder: string | undefined): void {
  if (folder === undefined || folder === projectFolder()) return;
  for (const attempt of [result, ...(result.failedAttempts ?? [])] as Attempt[]) {
    attempt.attachments &&= attempt.attachments.map((path) => toProjectPath(toRepositoryPath(path, folder)));
  }
}

/** In JUnit a path starts at the repository's root, unless its file is only to be found from the project. */
export function junitAttachment(path: string): string {
  const fromRoot = toProjectPath(path);
  const exists = (each: string): boolean => existsSync(resolve(runFolder, each));
  return fromRoot !== path && !exists(fromRoot) && exists(path) ? path : fromRoot;
}
