import { beforeAll, test } from 'tapframe';
import { project } from '../../helpers/project.js';

export const IMPORT = "import { test } from 'tapframe';";
export const REQUIRE = "const { test } = require('tapframe');";
export const ESM = { 'package.json': { type: 'module' } };

/** Where `text` first stands in `source`. */
export function placeOf(text, source) {
  const lines = source
    .slice(0, source.indexOf(text))
    .replace(/^\uFEFF/, '')
    .split('\n');
  return { line: lines.length, column: lines.at(-1).length + 1 };
}

/** A test file whose test runs `checks`, and then warns, so that the report shows where it thinks it is. */
export function checking(head, checks, api = IMPORT) {
  return `${api}\n${head}\n  test('loads', async (t) => {\n    ${checks};\n    t.likely('é€😀' === '');\n  });\n`;
}

/**
 * Runs all cases at once, each in a folder that is named after it, and makes a test of each.
 * `judge(t, ends, files, folder)` gets the ends of the case's tests.
 */
export function testEach(cases, judge, prepare) {
  let events;
  beforeAll(async (t) => {
    const entries = Object.entries(cases).flatMap(([folder, files]) =>
      Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]),
    );
    const root = project(t, { 'package.json': {}, ...Object.fromEntries(entries) });
    prepare?.(root);
    ({ events } = await root.results(['--jobs', '1']));
  });
  for (const [folder, files] of Object.entries(cases)) {
    test(folder, (t) => {
      const ends = events.filter(({ type, file }) => type === 'test:end' && file.startsWith(`${folder}/`));
      t.eq(ends.length, Object.keys(files).filter((name) => name.includes('.test.')).length);
      judge(t, ends, files, folder);
    });
  }
}

/** The judge of files that `checking` made. */
export function passesInPlace(t, ends, files, folder) {
  for (const { file, status, problems, location, warnings } of ends) {
    const source = files[file.slice(folder.length + 1)];
    t.eq(status, 'passed', '%s: %s', file, problems?.[0].message);
    t.eq(location.line, placeOf("test('loads'", source).line);
    t.eq(warnings[0].location, { file, ...placeOf('likely(', source) });
    t.eq(warnings[0].expression, "t.likely('é€😀' === '')");
  }
}
