import type { Attempt, OutputChunk } from '../model/results.ts';
import { toRepositoryPath } from './repository.ts';

/** What a hook or a parent printed, logged and attached, for where only output can be kept. */
export function notesAsOutput({ output = [], logs = [], attachments = [] }: Attempt): OutputChunk[] {
  const lines = [
    ...logs.map(({ level, message }) => `${level}: ${message}\n`),
    ...attachments.map((path) => `[[ATTACHMENT|${toRepositoryPath(path)}]]\n`),
  ];
  return [...output, ...lines.map((text): OutputChunk => ({ stream: 'stdout', text }))];
}
