// The page's script is the source text of the functions that `pageScript` lists. They may use each other
// and the browser's globals. Constants and imports do not reach the page, so they come as arguments.
import { escapeHtml } from '../shared/escape-html.ts';
import type { PageElement } from './dom.ts';
import { type Row, type RowsHtml, rowRenderer } from './row.ts';

declare const document: PageElement;

export function pageScript(pageSize: number): string {
  const helpers = [element, searchText, wireList, wireTimeline];
  const start = `(${startPage})(${pageSize}, (${rowRenderer})(${escapeHtml}));`;
  // The HTML parser turns CRLF into LF, and the script's hash has to survive that.
  return [...helpers, start].join('\n').replaceAll('\r\n', '\n');
}

function element(selector: string): PageElement {
  return document.querySelector(selector) as PageElement;
}

function searchText(row: Row): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are the marks of colours and folds
  const details = row[6]?.replace(/\x01\w+\x02|[\x03-\x06]/g, '') ?? '';
  return `${row[1]} > ${row[2]}\n${row[5] ?? ''}\n${details}`.toLowerCase();
}

function startPage(pageSize: number, rowsHtml: RowsHtml): void {
  const search = element('#search');
  const update = wireList(pageSize, rowsHtml);
  wireTimeline((file) => {
    search.value = `${file} >`;
    element('[name=kind]').checked = true;
    update(file);
    element('#results').scrollIntoView({ block: 'nearest' });
  });
  document.addEventListener('keydown', (event) => {
    if (event.key === '/' && event.target !== search && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      search.focus();
    } else if (event.key === 'Escape' && search.value !== '') {
      search.value = '';
      update();
    }
  });
  element('#controls').hidden = false;
}

/** Returns the function that applies the controls, to one file if it is given one. */
function wireList(pageSize: number, rowsHtml: RowsHtml): (file?: string) => void {
  const rows: Row[] = JSON.parse(element('#rows').textContent);
  const list = element('#list');
  const more = element('#more');
  let texts: string[] | undefined;
  let matches = rows;
  let chosenFile: string | undefined;

  const describe = (): void => {
    const shown = list.children.length;
    element('#shown').textContent =
      matches.length === 0 ? 'Nothing matches.' : `Showing ${shown} of ${matches.length}.`;
    more.hidden = shown >= matches.length;
  };
  const apply = (): void => {
    const words = element('#search').value.toLowerCase().split(/\s+/).filter(Boolean);
    const kinds = new RegExp(element('[name=kind]:checked').value);
    if (words.length > 0) texts ??= rows.map(searchText);
    const found = (row: Row, at: number): boolean =>
      chosenFile === undefined ? words.every((word) => texts?.[at]?.includes(word)) : row[1] === chosenFile;
    matches = rows.filter((row, at) => kinds.test(row[0]) && found(row, at));
    if (element('#slowest').checked) matches.sort((a, b) => b[3] - a[3]);
    list.innerHTML = rowsHtml(matches.slice(0, pageSize));
    describe();
  };
  const update = (file?: string): void => {
    chosenFile = file;
    apply();
  };

  element('#controls').addEventListener('input', ({ target }) =>
    target === element('#search') ? update() : apply(),
  );
  more.addEventListener('click', () => {
    const shown = list.children.length;
    list.insertAdjacentHTML('beforeend', rowsHtml(matches.slice(shown, shown + 5 * pageSize)));
    describe();
    const next = list.children[shown] as PageElement;
    next.tabIndex = -1;
    next.focus();
  });
  describe();
  return update;
}

function wireTimeline(choose: (file: string) => void): void {
  const bars = [...document.querySelectorAll('.bar')];
  const steps: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };
  for (const [at, bar] of bars.entries()) {
    const point = (): void => {
      element('#pointed').textContent = bar.title;
    };
    bar.addEventListener('mouseenter', point);
    bar.addEventListener('focus', point);
    bar.addEventListener('click', () => choose(bar.dataset.file ?? ''));
    bar.addEventListener('keydown', (event) => {
      const next = bars[at + (steps[event.key] ?? Number.NaN)];
      if (!next) return;
      event.preventDefault();
      for (const each of bars) each.tabIndex = each === next ? 0 : -1;
      next.focus();
    });
  }
}
