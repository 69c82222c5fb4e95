import { basename, dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unlessThrown } from '../../core/model/errors.ts';
import { formatLocation } from '../../core/model/problem-text.ts';
import type { Location } from '../../core/model/results.ts';
import { captureStack } from '../../core/util/call-site.ts';
import { readJson } from '../../core/util/files.ts';
import { displayPath } from '../../core/util/paths.ts';
import { withoutValueVariables } from './condition-record.ts';

export interface StackFrame {
  name: string;
  location: Location;
}

const MOST_FRAMES = 50;
const LONGEST_LINE = 4096;
const PATH_START = /^(?:file:|\/|\\\\|[A-Za-z]:[\\/])/;

/** What reports call each file that a stack has named; null for those that are not the user's. */
const shownFiles = new Map<string, string | null>();

/** The innermost place in the user's own code that is running now. */
export function userLocation(): Location | undefined {
  return userFrames(captureStack(), 1)[0]?.location;
}

/** The frames of a stack that are in the user's own files, innermost first. */
export function userFrames(stack: string, most = MOST_FRAMES): StackFrame[] {
  const frames: StackFrame[] = [];
  // A test's own `Error.prepareStackTrace` can make a stack of any type.
  if (typeof stack !== 'string') return frames;
  for (const line of stack.split('\n', 1000)) {
    const frame = line.length <= LONGEST_LINE ? parseFrame(line.trim()) : undefined;
    if (frame && frames.push(frame) === most) break;
  }
  return frames;
}

export function formatFrames(frames: StackFrame[]): string {
  return frames.map(({ name, location }) => `at ${name} (${formatLocation(location)})`).join('\n');
}

/** Takes out the names that the loader gives to imports, exports and the values in conditions. */
export function withoutLoaderNames(given: string): string {
  const text = withoutValueVariables(given);
  if (!text.includes('__vite_')) return text;
  return text
    .replaceAll('__vite_import_', '__vite_ssr_import_')
    .replace(/\(0 ?, ?(__vite_ssr_import_\d+__\.[\p{ID_Continue}$.]+)\)/gu, '$1')
    .replace(/__vite_ssr_import_\d+__\.default(?![\w$])/g, '(default import)')
    .replace(/__vite_ssr_import_\d+__\./g, '')
    .replace(/__vite_ssr_import_\d+__/g, '(imported module)')
    .replaceAll('__vite_ssr_exports__.', '')
    .replaceAll('__vite_ssr_import_meta__', 'import.meta')
    .replaceAll('__vite_ssr_dynamic_import__', 'import')
    .replaceAll('__vite_ssr_export_default__', 'default');
}

function parseFrame(text: string): StackFrame | undefined {
  const match = /^at (.+):(\d+):(\d+)(\)?)$/.exec(text);
  if (!match) return undefined;
  const [, head = '', line, column, closing] = match;
  if (head.includes('(eval at ')) return undefined;
  const [name, path] = closing ? splitNameAndPath(head) : ['', head.replace(/^async /, '')];
  const file = shownFile(path);
  if (file === null) return undefined;
  return {
    name: withoutLoaderNames(name) || '<anonymous>',
    location: { file, line: Number(line), column: Number(column) },
  };
}

/** Both the name and the path may hold " (", so the path is known by how it starts. */
function splitNameAndPath(head: string): [string, string] {
  for (let at = head.indexOf(' ('); at >= 0; at = head.indexOf(' (', at + 1)) {
    const path = head.slice(at + 2);
    if (PATH_START.test(path)) return [head.slice(0, at), path];
  }
  return ['', ''];
}

function shownFile(name: string): string | null {
  if (!PATH_START.test(name)) return null;
  let shown = shownFiles.get(name);
  if (shown === undefined) {
    const path = name.startsWith('file:') ? unlessThrown(() => fileURLToPath(name)) : name;
    shown = path === undefined ? null : userPath(path);
    if (shownFiles.size >= 1000) shownFiles.clear();
    shownFiles.set(name, shown);
  }
  return shown;
}

function userPath(path: string): string | null {
  // The relative path is judged, because a project may itself lie under a node_modules folder.
  const shown = isAbsolute(path) ? displayPath(path) : path.replaceAll('\\', '/');
  return /(?:^|\/)node_modules\//.test(shown) || isOurs(dirname(path)) ? null : shown;
}

function isOurs(folder: string): boolean {
  if (folder === dirname(fileURLToPath(import.meta.url))) return true;
  if (basename(folder) !== 'dist') return false;
  // A second copy that is linked, not installed, has no node_modules in its real path.
  return readJson(join(folder, '../package.json')).name === 'tapframe';
}
