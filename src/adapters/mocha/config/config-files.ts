import { join, resolve } from 'node:path';
import { causeOf, isUsageError, UsageError, unlessThrown } from '../../../core/model/errors.ts';
import { readBytes } from '../../../core/unpatched/builtins.ts';
import { decodeText, isFile, statOf } from '../../../core/util/files.ts';
import { isRecord, parseJsonc } from '../../../core/util/jsonc.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { ancestorsOf, displayPath } from '../../../core/util/paths.ts';
import { readManifest } from '../../kit/config/manifest.ts';
import { packageFolder, requireFrom } from '../../kit/installation.ts';
import { fromArguments, merged, type Options } from './options.ts';

/** In Mocha's order of preference. */
export const CONFIG_FILES: string[] = ['cjs', 'js', 'mjs', 'yaml', 'yml', 'jsonc', 'json'].map(
  (end) => `.mocharc.${end}`,
);

/** The version of the project's own Mocha, if it has one. */
export function installedVersion(root: string): string | undefined {
  const folder = packageFolder('mocha', root);
  return folder && (readManifest(folder).version as string);
}

function findUpwards(folder: string): string | undefined {
  return ancestorsOf(folder)
    .flatMap((each) => CONFIG_FILES.map((name) => join(each, name)))
    .find(isFile);
}

/** The project's Mocha has a reader of YAML, whose rules are the ones that count. */
function parseYaml(text: string, root: string): unknown {
  const own = unlessThrown(() => requireFrom(packageFolder('mocha', root) as string)('js-yaml'));
  return own
    ? own.load(text)
    : loadPackage<typeof import('yaml')>('yaml').parse(text, { merge: true, logLevel: 'error' });
}

function readConfig(path: string, root: string): Options {
  let value: unknown;
  try {
    if (/\.[cm]?js$/.test(path)) {
      const require = requireFrom(root);
      // Drop it from `require.cache`, so that watch mode reads it again.
      delete require.cache[require.resolve(path)];
      const exported = require(path);
      value = exported?.[Symbol.toStringTag] === 'Module' ? (exported.default ?? { ...exported }) : exported;
    } else {
      const text = decodeText(readBytes(path));
      value = /\.ya?ml$/.test(path) ? (parseYaml(text, root) ?? {}) : parseJsonc(displayPath(path), text);
    }
  } catch (error) {
    if (isUsageError(error)) throw error;
    throw new UsageError(
      `Cannot read ${displayPath(path)}: ${causeOf(error).split('\n')[0]}.\nCorrect the file, or the setting that names it.`,
    );
  }
  if (isRecord(value)) return value as Options;
  throw new UsageError(
    `${displayPath(path)} does not hold Mocha's options.\nMake it an object, such as { "timeout": 5000 }.`,
  );
}

/** `given` are the script's. `files` are those that were read, the .mocharc file first. */
export function readOptions(root: string, given: Options): { options: Options; files: string[] } {
  const named = given.config;
  const rc =
    typeof named === 'string' ? resolve(root, named) : named === false ? undefined : findUpwards(root);
  const sources = [
    given,
    fromArguments(process.env.MOCHA_OPTIONS?.match(/\S+/g) ?? []),
    rc ? readConfig(rc, root) : {},
  ];
  const files = rc ? [rc] : [];
  const manifest =
    typeof given.package === 'string' ? readConfig(resolve(root, given.package), root) : readManifest(root);
  if (given.package !== false && typeof manifest.mocha === 'object' && manifest.mocha)
    sources.push(manifest.mocha as Options);
  const opts = resolve(root, typeof given.opts === 'string' ? given.opts : 'test/mocha.opts');
  if (statOf(opts) && Number.parseInt(installedVersion(root) ?? '', 10) < 8) {
    sources.push(fromArguments(decodeText(readBytes(opts)).replace(/^#.*/gm, '').match(/\S+/g) ?? []));
    files.push(opts);
  }
  return { options: merged(sources), files: [...files, join(root, 'package.json')] };
}
