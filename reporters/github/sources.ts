// Other tools' reports seldom have a field for a failure's place, but their text and names lead to it.
import { posix } from 'node:path';
import type { TestResult } from '../../src/core/model/results.ts';
import { isFile } from '../../src/core/util/files.ts';
import { absolutePath } from '../../src/core/util/paths.ts';

/** As in `cart_test.go:12`, and in Python's `File "test_cart.py", line 12`. */
const PLACE = /(?<![\w./\\-])([\w./\\-]{1,300}\.\w{1,10})(?::|", line )(\d{1,9})/g;
const PLACES_TRIED = 20;
/** Where Maven and Gradle keep the folders of packages. */
const PACKAGE_ROOTS = ['src/test/java', 'src/test/kotlin'];

/** Only files that exist, the likeliest first. */
export function guessPlaces({
  problems = [],
  classname,
  file: group,
}: TestResult): { file: string; line?: number }[] {
  const text = problems.map(({ message, detail = '' }) => `${message}\n${detail}`).join('\n');
  const named = [...text.matchAll(PLACE)].slice(0, PLACES_TRIED);
  // Go names a file without its folder, which is the end of the package's path.
  const inPath = (classname ?? group).split('/').slice(-PLACES_TRIED);
  const dotted = (classname ?? group).split('.').slice(0, PLACES_TRIED);
  const folders = [
    ...inPath.map((_, at) => inPath.slice(at).join('/')),
    ...PACKAGE_ROOTS.map((root) => posix.join(root, ...dotted.slice(0, -1))),
    '.',
  ];
  const inText = named.flatMap(([, path = '', line]) =>
    [...folders.map((folder) => posix.join(folder, path)), path].map((file) => ({
      file,
      line: Number(line),
    })),
  );
  // pytest's classname is a module, followed by any classes.
  const modules = dotted.map((_, at) => ({ file: `${dotted.slice(0, at + 1).join('/')}.py` }));
  return [...inText, ...modules, { file: group }].filter(
    ({ file }) => !/site-packages/.test(file) && isFile(absolutePath(file)),
  );
}
