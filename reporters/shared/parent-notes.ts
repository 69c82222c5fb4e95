import type { FileEnd } from '../../src/core/model/events.ts';
import { fullName } from '../../src/core/model/names.ts';
import type { OutputChunk, TestResult } from '../../src/core/model/results.ts';
import { notesAsOutput } from '../../src/core/util/notes-as-output.ts';

type Notes = Pick<FileEnd, 'output' | 'warnings' | 'properties'>;

export function hasNotes({ warnings, output, logs, attachments, properties }: TestResult): boolean {
  return Boolean(warnings ?? output ?? logs ?? attachments ?? properties);
}

/** A parent that is no case has nowhere to put its warnings and output, so its file takes them, under its name. */
export function withParentNotes<End extends Notes>(end: End, parents: TestResult[]): End {
  if (parents.length === 0) return end;
  const warnings = parents.flatMap((parent) =>
    (parent.warnings ?? []).map((warning) => ({ ...warning, phase: `"${fullName(parent)}"` })),
  );
  const output = parents.flatMap((parent): OutputChunk[] => {
    const chunks = notesAsOutput(parent);
    const streams = [...new Set(chunks.map(({ stream }) => stream))];
    return [...streams.map((stream) => ({ stream, text: `From "${fullName(parent)}":\n` })), ...chunks];
  });
  const properties = parents.flatMap((parent) => parent.properties ?? []);
  return {
    ...end,
    ...(properties.length > 0 && { properties: [...(end.properties ?? []), ...properties] }),
    ...(warnings.length > 0 && { warnings: [...warnings, ...(end.warnings ?? [])] }),
    ...(output.length > 0 && { output: [...(end.output ?? []), ...output] }),
  };
}
