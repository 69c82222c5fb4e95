import type { ChangeSelection } from '../../src/core/model/events.ts';
import { plural } from '../../src/core/model/names.ts';

const REASONS_SHOWN = 5;

/** What `--changed` found, and how many test files it left out. */
export function changePhrase({ since, changedFiles, leftOut, reasons }: ChangeSelection): string {
  const total = reasons.reduce((sum, { files }) => sum + files, leftOut);
  const changes = `${plural(changedFiles, 'file')} changed since ${since ?? 'the last commit'}`;
  return `${changes}: ${leftOut} of ${plural(total, 'test file')} left out`;
}

/** Why the other test files were selected. */
export function reasonPhrases({ reasons }: ChangeSelection): string[] {
  const others = reasons.slice(REASONS_SHOWN).reduce((sum, { files }) => sum + files, 0);
  return [
    ...reasons.slice(0, REASONS_SHOWN).map(({ reason, files }) => `${files} selected because ${reason}`),
    ...(others > 0
      ? [`${others} selected for ${plural(reasons.length - REASONS_SHOWN, 'other reason')}`]
      : []),
  ];
}
