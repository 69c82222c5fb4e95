/** A test, or what a file has to say for itself. A tuple, since a page may hold a million of them. */
export type Row = [
  /** Names for the filter and the style, such as `passed flaky`. The first is the status. */
  kinds: string,
  file: string,
  name: string,
  milliseconds: number,
  duration: string,
  remark?: string,
  /** Lines of text, in which U+0001 class U+0002 text U+0003 marks a coloured part, and U+0004 title U+0005 text U+0006 a fold. */
  details?: string,
  /** A letter for each recent result, oldest first. */
  strip?: string,
  /** The page of the run in which it began to fail. */
  link?: string,
];

export type RowsHtml = (rows: Row[]) => string;

/** Draws rows both here and in the browser, where it arrives as source text and so can import nothing. */
export function rowRenderer(escapeHtml: (text: string) => string): RowsHtml {
  const coloured = (details: string): string =>
    escapeHtml(details)
      .replaceAll('\x01', '<span class="')
      .replaceAll('\x02', '">')
      .replaceAll('\x03', '</span>')
      .replaceAll('\x04', '<details class="fold"><summary>')
      .replaceAll('\x05', '</summary>')
      .replaceAll('\x06\n', '\x06')
      .replaceAll('\x06', '</details>');
  const stripHtml = (strip: string): string => {
    const names: Record<string, string> = { p: 'passed', f: 'failed', k: 'flaky', s: 'skipped' };
    const letters = [...strip].filter((letter) => letter in names);
    const counts = Object.entries(names).map(([letter, name]) => `${strip.split(letter).length - 1} ${name}`);
    const label = `Recent results: ${counts.filter((count) => !count.startsWith('0')).join(', ')}`;
    const cells = letters.map((letter) => `<i class="${letter}"></i>`).join('');
    return `<span class="strip" role="img" title="${label}">${cells}</span>`;
  };
  const rowHtml = ([kinds, file, name, , duration, remark, details, strip, link]: Row): string => {
    const head =
      `<span class="status">${escapeHtml(kinds.split(' ')[0] ?? '')}</span>` +
      `<span class="title"><span class="name">${escapeHtml(name)}</span> ` +
      `<span class="quiet">${escapeHtml(file)}</span>` +
      (remark
        ? ` <span class="remark">${link ? `<a href="${escapeHtml(link)}">${escapeHtml(remark)}</a>` : escapeHtml(remark)}</span>`
        : '') +
      `${strip ? stripHtml(strip) : ''}</span><span class="duration">${escapeHtml(duration)}</span>`;
    const open = /failed|error|evidence|flaky|warned/.test(kinds) ? ' open' : '';
    const body = details
      ? `<details${open}><summary class="head">${head}</summary><pre>${coloured(details)}</pre></details>`
      : `<div class="head">${head}</div>`;
    return `<li class="${escapeHtml(kinds)}">${body}</li>`;
  };
  return (rows) => rows.map(rowHtml).join('');
}
