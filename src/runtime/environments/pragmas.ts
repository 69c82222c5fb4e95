/** The comments before the first statement, and any directive such as 'use client' among them. */
const HEADER = /^(?:\s+|#!.*|\/\/.*|\/\*[\s\S]*?\*\/|(["'])use [\w ]+\1;?)*/;
const PRAGMA = /(?:^|\/\/|\/\*)[\s*/]*?@([\w-]+)(?=\s|\*\/|$)[ \t]*(.*?)[ \t]*(?:\*\/|$)/gm;

export interface Pragma {
  value: string;
  line: number;
}

/** The `@name value` lines in the comments at the top of a file. The first of a name counts. */
export function readPragmas(source: string): Map<string, Pragma> {
  const header = HEADER.exec(source)?.[0] ?? '';
  const pragmas = new Map<string, Pragma>();
  for (const { 0: text, 1: name = '', 2: value = '', index } of header.matchAll(PRAGMA)) {
    const line = header.slice(0, index + text.indexOf('@')).split(/\r\n?|\n/).length;
    if (!pragmas.has(name)) pragmas.set(name, { value, line });
  }
  return pragmas;
}
