// `tapframe init`: adds what a project lacks, and changes nothing that it has.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { causeOf, UsageError } from '../../core/model/errors.ts';
import { plural } from '../../core/model/names.ts';
import { parseJsonc } from '../../core/util/jsonc.ts';
import { loadPackage } from '../../core/util/load-package.ts';
import { runFolder } from '../../core/util/paths.ts';
import { makeFolder } from '../../core/util/replace-file.ts';
import { readUnchecked } from '../config/config-file.ts';
import { loadConfiguration } from '../config/load.ts';
import { discover, type Found } from '../discovery/discovery.ts';
import { rerunPrefix } from '../run/rerun-prefix.ts';

const CONFIG = '{\n  "$schema": "./node_modules/tapframe/schemas/config.schema.json"\n}\n';
const FIRST_TEST = `import { test } from 'tapframe';

test('adds', (t) => {
  t.eq(1 + 1, 2);
});
`;
/** What `npm init` writes in place of a test script. */
const PLACEHOLDER = /^echo "Error: no test specified" && exit 1$/;

interface Manifest {
  type?: unknown;
  scripts?: { test?: unknown };
}

/** Returns what to tell the user. */
export async function initCommand(paths: string[]): Promise<string> {
  if (paths.length > 0)
    throw new UsageError(`init takes no path, and was given ${paths[0]}.\nRun it in the project's folder.`);
  // Whatever can be refused is read before anything is written.
  const text = existsSync('package.json') ? readManifest() : undefined;
  const manifest: Manifest = Object(text && parseJsonc('package.json', text.replace(/^\uFEFF/, '')));
  const found = await discover([], loadConfiguration({}));
  const lines = [detection(found)];

  if (readUnchecked(runFolder)) lines.push('Kept the configuration.');
  else lines.push(create('tapframe.config.json', CONFIG));

  const script = manifest.scripts?.test;
  const hasScript = typeof script === 'string' && script.trim() !== '' && !PLACEHOLDER.test(script);
  if (hasScript) lines.push(`Kept the test script: ${script}`);
  else {
    write('package.json', withTestScript(text ?? '{\n  "private": true\n}\n'), 'w');
    lines.push('Added the test script "tapframe" to package.json.');
  }

  const extension = existsSync('tsconfig.json') ? 'ts' : manifest.type === 'module' ? 'js' : 'mjs';
  const firstTest = `test/first.test.${extension}`;
  const isEmpty = found.files.length + found.runners.length + found.faults.length === 0;
  if (isEmpty && !existsSync(firstTest)) lines.push(create(firstTest, FIRST_TEST));
  const hasRunner = found.files.some(({ project }) => project.runner);
  const verify = hasRunner ? `\nTo compare its results with your runner's: ${rerunPrefix({})} verify` : '';
  return `${lines.join('\n')}\n\nNext: ${rerunPrefix({})}${verify}\n`;
}

function detection({ files, runners, faults }: Found): string {
  const count = plural(new Set(files.map(({ path }) => path)).size, 'test file');
  if (faults.length > 0) return `Detected another runner, whose tests cannot run yet:\n${faults.join('\n')}`;
  if (runners.length > 0) return `Detected ${runners.join(' and ')}, with ${count}.`;
  if (files.some(({ project }) => project.runner))
    return 'Detected another runner, to which its tests are delegated.';
  return `Detected no other runner, and ${count}.`;
}

function readManifest(): string {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(readFileSync('package.json'));
  } catch (error) {
    throw new UsageError(`Cannot read package.json: ${causeOf(error)}.\nMake it a readable file in UTF-8.`);
  }
}

/** Keeps the file's layout. */
function withTestScript(text: string): string {
  const { modify, applyEdits } = loadPackage<typeof import('jsonc-parser')>('jsonc-parser');
  const mark = text.startsWith('\uFEFF') ? '\uFEFF' : '';
  const json = text.slice(mark.length);
  const indent = /^[ \t]+(?=")/m.exec(json)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length };
  try {
    return mark + applyEdits(json, modify(json, ['scripts', 'test'], 'tapframe', { formattingOptions }));
  } catch {
    throw new UsageError(
      'package.json, or its "scripts", is not an object.\nCorrect it, and run init again.',
    );
  }
}

function create(file: string, text: string): string {
  write(file, text, 'wx');
  return `Created ${file}.`;
}

function write(file: string, text: string, flag: 'w' | 'wx'): void {
  try {
    makeFolder(dirname(file));
    writeFileSync(file, text, { flag });
  } catch (error) {
    throw new UsageError(`Cannot write ${file}: ${causeOf(error)}.\nMake it writable, and run init again.`);
  }
}
