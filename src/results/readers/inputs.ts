import { closeSync, createReadStream, openSync, readSync, type Stats } from 'node:fs';
import { resolve } from 'node:path';
import type * as Tinyglobby from 'tinyglobby';
import { causeOf } from '../../core/model/errors.ts';
import { statOf } from '../../core/util/files.ts';
import { globPattern } from '../../core/util/globs.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { displayPath } from '../../core/util/paths.ts';
import { Decoder } from './decoder.ts';
import { findFormat } from './detect-format.ts';
import { InputError, type TextReader } from './reader.ts';

export interface Input {
  /** What messages and reports call it. */
  name: string;
  /** Set for a regular file, which can be read more than once. */
  identity?: string;
  /** Whether a glob or a folder brought it in. */
  matched?: boolean;
  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** Which files of a folder are inputs: these by their name, and others if their content is a report. */
export interface FolderRule {
  extensions: RegExp;
  formats: string[];
}

const CHECK_THE_PATH = 'Check the path, and the step that writes it.';

/** Cobertura's and Clover's, which lie beside test reports. */
const COVERAGE_XML = /^\s*(<[?!][^>]*>\s*)*<coverage[\s>]/;

export const ANY_REPORT: FolderRule = {
  extensions: /\.(xml|tap|jsonl|ndjson)$/i,
  formats: ['tap', 'junit', 'events', 'ctrf'],
};

/** Expands globs and folders, and takes each file once. What cannot be found fails when it is read. */
export function findInputs(patterns: string[], rule: FolderRule): Input[] {
  const found = new Map<string, Input>();
  for (const input of patterns.flatMap((pattern) => expand(pattern, rule))) {
    const key = input.identity ?? input.name;
    if (!found.has(key)) found.set(key, input);
  }
  // `tapframe report * > all.tap` must not read what it is writing.
  if (found.size > 1) found.delete(identityOf(statOf(1)) ?? '');
  return [...found.values()];
}

/** Reads an input to its end. Whatever goes wrong with the input is thrown as an `InputError`. */
export async function feed(input: Input, reader: TextReader, afterChunk?: () => unknown): Promise<void> {
  const decoder = new Decoder();
  for await (const chunk of readable(input)) {
    reader.write(decoder.write(chunk));
    await afterChunk?.();
  }
  reader.write(decoder.end());
  reader.end();
}

export async function* readable(input: Input): AsyncGenerator<Uint8Array> {
  try {
    yield* input.chunks();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`it cannot be read: ${causeOf(error)}`, CHECK_THE_PATH);
  }
}

export function fileInput(path: string): Input {
  const name = displayPath(resolve(path));
  return {
    name: name.startsWith('../') ? path.replaceAll('\\', '/') : name,
    identity: identityOf(statOf(path), path),
    chunks: () => createReadStream(path),
  };
}

function expand(pattern: string, rule: FolderRule): Input[] {
  if (pattern === '-') return [{ name: '(stdin)', chunks: () => process.stdin }];
  const stats = statOf(pattern);
  if (stats?.isDirectory()) return inFolder(pattern, rule);
  if (stats || !/[*?[{]/.test(pattern)) return [fileInput(pattern)];
  const paths = glob(globPattern(pattern), '.', false);
  if (paths.length === 0) return [unmatched(pattern, 'no file matches it')];
  // A folder counts as it would if a shell had expanded the glob, except that `**` reaches its files anyway.
  const inputs = paths.flatMap((path) => {
    if (!statOf(path)?.isDirectory()) return [{ ...fileInput(path), matched: true }];
    return pattern.includes('**') ? [] : inFolder(path, rule);
  });
  return inputs.length > 0 ? inputs : [unmatched(pattern, 'no file matches it')];
}

function inFolder(folder: string, rule: FolderRule): Input[] {
  const paths = glob('**', folder, true).filter((path) => isInput(path, rule));
  if (paths.length === 0) return [unmatched(fileInput(folder).name || '.', 'the folder holds no report')];
  return paths.map((path) => ({ ...fileInput(path), matched: true }));
}

function glob(pattern: string, cwd: string, onlyFiles: boolean): string[] {
  const ignore = pattern.includes('node_modules') ? [] : ['**/node_modules/**'];
  const options = { cwd, ignore, onlyFiles, absolute: true, expandDirectories: false };
  const inOrder = new Intl.Collator('en', { numeric: true }).compare;
  return loadPackage<typeof Tinyglobby>('tinyglobby').globSync(pattern, options).sort(inOrder);
}

/** One that cannot be read is an input, so that it is reported. */
function isInput(path: string, rule: FolderRule): boolean {
  const bytes = Buffer.alloc(4096);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const head = new Decoder().write(bytes.subarray(0, readSync(descriptor, bytes)));
    if (COVERAGE_XML.test(head)) return false;
    if (rule.extensions.test(path)) return true;
    const format = findFormat(head)?.format;
    if (!format || !rule.formats.includes(format)) return false;
    // Pages and logs lie beside reports, and `go test` prints "ok" too, so this asks for more.
    return (
      format === 'ctrf' ||
      /<testsuite|"run:start"|^(K?TAP version|1\.\.\d|(not )?ok \d|# Subtest)/m.test(head)
    );
  } catch {
    return true;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function unmatched(name: string, cause: string): Input {
  return {
    name,
    chunks() {
      throw new InputError(cause, CHECK_THE_PATH);
    },
  };
}

/** The same for every path to one file. Where inode numbers are missing or rounded, the path has to do. */
function identityOf(stats: Stats | undefined, path?: string): string | undefined {
  if (!stats?.isFile()) return undefined;
  if (stats.ino > 0 && Number.isSafeInteger(stats.ino)) return `${stats.dev}:${stats.ino}`;
  return path && resolve(path);
}
