import { readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { causeOf, didYouMean, UsageError } from '../../core/model/errors.ts';
import type { ProjectEntry, Settings } from '../../core/settings/settings.ts';
import { decodeText, isFile } from '../../core/util/files.ts';
import { isRecord, parseJsonc, placeInJson } from '../../core/util/jsonc.ts';
import { displayPath, SCRIPT } from '../../core/util/paths.ts';
import { OPTIONS, type Option, unmetExpectation } from './options.ts';

const CONFIG_FILE = 'tapframe.config.json';
const PACKAGE_FILE = 'package.json';

/** `file:line` of the value that these keys lead to. */
type PlaceOf = (keys: (string | number)[]) => string;

/** The settings in a folder's tapframe.config.json, or under "tapframe" in its package.json, or else in the `chosen` file. */
export function readConfig(folder: string, chosen?: string): Settings {
  const { config, placeOf } = readUnchecked(folder, chosen) ?? {};
  if (!placeOf) return {};
  if (!isRecord(config)) {
    throw new UsageError(
      `${placeOf([])}: the settings are not an object.\nWrite them like { "timeout": 10000 }.`,
    );
  }
  const { $schema: _, ...entries } = config;
  return checked(entries, placeOf, (option) => !option.flagOnly);
}

/** The settings as they are written, for when they have been refused. */
export function readUnchecked(
  folder: string,
  chosen?: string,
): { config: unknown; placeOf: PlaceOf } | undefined {
  if (chosen !== undefined) return readChosen(resolve(folder, chosen));
  const [ownFile, packageFile] = [CONFIG_FILE, PACKAGE_FILE].map((name) =>
    displayPath(join(folder, name)),
  ) as [string, string];
  const own = readText(folder, CONFIG_FILE);
  const packageText = readText(folder, PACKAGE_FILE);
  const inPackage = packageText?.includes('"tapframe"')
    ? Object(parseJsonc(packageFile, packageText)).tapframe
    : undefined;
  if (own !== undefined && inPackage !== undefined) {
    throw new UsageError(
      `Both ${ownFile} and "tapframe" in ${packageFile} hold settings.\nKeep one of them.`,
    );
  }
  if (own !== undefined)
    return { config: parseJsonc(ownFile, own), placeOf: (keys) => placeInJson(ownFile, own, keys) };
  if (inPackage === undefined) return undefined;
  return {
    config: inPackage,
    placeOf: (keys) => placeInJson(packageFile, packageText as string, ['tapframe', ...keys]),
  };
}

function readChosen(path: string): ReturnType<typeof readUnchecked> {
  const [file, name] = [displayPath(path), basename(path)];
  if (SCRIPT.test(name))
    throw new UsageError(
      `--config ${file}: tapframe's configuration is JSON.\nFor that of another runner, use --framework-config.`,
    );
  const text = isFile(path) ? readText(dirname(path), name) : undefined;
  if (text === undefined) throw new UsageError(`--config ${file}: there is no such file.\nCheck the path.`);
  const value = parseJsonc(file, text);
  if (name !== PACKAGE_FILE) return { config: value, placeOf: (keys) => placeInJson(file, text, keys) };
  return {
    config: Object(value).tapframe ?? {},
    placeOf: (keys) => placeInJson(file, text, ['tapframe', ...keys]),
  };
}

export function packageName(folder: string): string | undefined {
  const text = readText(folder, PACKAGE_FILE);
  const name = text && Object(parseJsonc(displayPath(join(folder, PACKAGE_FILE)), text)).name;
  return isName(name) ? name : undefined;
}

function readText(folder: string, name: string): string | undefined {
  const path = join(folder, name);
  const file = displayPath(path);
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new UsageError(`Cannot read ${file}: ${causeOf(error)}.\nMake it a readable file, or remove it.`);
  }
  const refusal = (): Error => new UsageError(`${file} is neither UTF-8 nor UTF-16.\nSave it as UTF-8.`);
  return decodeText(bytes, name === PACKAGE_FILE ? undefined : refusal);
}

function checked(
  config: Record<string, unknown>,
  placeOf: PlaceOf,
  isAllowed: (option: Option) => unknown,
): Settings {
  const known = new Map<string, Option>(Object.entries(OPTIONS).filter(([, option]) => isAllowed(option)));
  const settings: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(config)) {
    const option = known.get(key);
    if (!option) throw unknownSetting(key, placeOf([key]), [...known.keys()]);
    const expected = unmetExpectation(option, value);
    if (expected) {
      throw new UsageError(
        `${placeOf([key])}: "${key}" cannot be ${JSON.stringify(value)}.\nMake it ${expected}.`,
      );
    }
    if (option.type === 'projects') {
      settings[key] = (value as unknown[]).map((entry, at) =>
        checkedProject(entry, (keys) => placeOf([key, at, ...keys])),
      );
    } else settings[key] = option.type === 'strings' ? [value].flat() : value;
  }
  return settings;
}

function unknownSetting(key: string, place: string, known: string[]): UsageError {
  if (Object.hasOwn(OPTIONS, key) && !OPTIONS[key as keyof Settings].flagOnly)
    return new UsageError(
      `${place}: "${key}" holds for a whole run, not for one project.\nMove it beside "projects".`,
    );
  const remedy =
    didYouMean(key, known, JSON.stringify).trim() || 'The settings are the flags of --help, in camelCase.';
  return new UsageError(`${place}: "${key}" is not a setting.\n${remedy}`);
}

function checkedProject(entry: unknown, placeOf: PlaceOf): string | ProjectEntry {
  if (typeof entry === 'string' && entry !== '') return entry;
  const { name, root = '.', ...settings } = isRecord(entry) ? entry : ({} as Record<string, unknown>);
  if (!isName(name) || typeof root !== 'string' || root === '') {
    throw new UsageError(
      `${placeOf([])}: this project has no usable ${isName(name) ? '"root"' : '"name"'}.\n` +
        'Write a folder glob such as "packages/*", or an object such as { "name": "api", "root": "server" }.',
    );
  }
  return { name, root, ...checked(settings, placeOf, (option) => option.perProject) };
}

function isName(value: unknown): value is string {
  return typeof value === 'string' && value.trim() !== '' && !/[\p{Cc}\u2028\u2029]/u.test(value);
}
