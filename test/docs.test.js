// Runs the examples of every page. A block with `file=NAME` is written into the page's project; each line of
// an `sh` block has to exit with 0, or with `exit=N`; and a `text output` block lists lines of what it printed.
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { describe, test } from 'tapframe';
import { cli, project, repository } from './helpers/project.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(repository, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
].filter((page) => page.endsWith('.md'));
const BLOCK = /^```(.*)\n([\s\S]*?)^```$/gm;
const read = (page) => readFileSync(join(repository, page), 'utf8');

function withoutTimes(text) {
  return text
    .replace(/\d{4}-\d\d-\d\d[T ][\d:.]+Z?|\d\d:\d\d:\d\d(\.\d+)?/g, 'TIME')
    .replace(/<?[\d.]+ ?m?s\b/g, 'DURATION')
    .replace(/(time="|duration_ms: |"(?:time|duration)":)[\d.]+/g, '$1N');
}

function anchorsOf(page) {
  const headings =
    read(page)
      .replace(BLOCK, '')
      .match(/^#+ .*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .replace(/^#+ /, '')
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

for (const page of PAGES) {
  describe(page, () => {
    const blocks = [...read(page).matchAll(BLOCK)].map(([, info, text]) => ({ info, text }));
    const skip = process.platform === 'win32' && 'the examples are for a POSIX shell';

    test('links lead somewhere', (t) => {
      const links = [
        ...read(page)
          .replace(BLOCK, '')
          .matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g),
      ];
      const broken = links.filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(repository, target)) || (anchor && !anchorsOf(target).includes(anchor));
      });
      t.eq(
        broken.map(([link]) => link),
        [],
      );
    });

    if (blocks.every(({ info }) => info === 'sh skip')) return;
    test('examples work', { skip }, async (t) => {
      // The real npx would do the same, after half a second of its own.
      const p = project(t, {
        '.bin/npx': `#!/bin/sh\n[ "$1" = tapframe ] && shift && exec node '${cli}' "$@"\n`,
      });
      chmodSync(p.path('.bin/npx'), 0o755);
      for (const name of ['chai', 'expect', 'jsdom', 'happy-dom', 'react', '@testing-library']) p.link(name);
      const env = { PATH: [p.path('.bin'), dirname(process.execPath), process.env.PATH].join(delimiter) };
      let printed = '';
      for (const { info, text } of blocks) {
        const [, file] = /file=(\S+)/.exec(info) ?? [];
        if (file) p.write({ [file]: text });
        else if (info === 'text output') {
          for (const line of text.trim().split('\n'))
            t.soft.match(withoutTimes(printed), withoutTimes(line.trim()));
        } else if (info !== 'sh skip') {
          const [, expected = 0] = t.defined(
            /^sh(?: exit=(\d+))?$/.exec(info),
            'a block that is not run: %s',
            info,
          );
          printed = '';
          for (const line of text.trim().split('\n')) {
            const { code, stdout, stderr } = await p.spawn('sh', ['-c', line], { env }).done;
            printed += stdout + stderr;
            t.eq(code, Number(expected), '%s\n%s', line, stdout + stderr);
          }
        }
      }
    });
  });
}
