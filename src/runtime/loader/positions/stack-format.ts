import type { SourceMaps } from '../../../core/util/call-site.ts';
import { isLoadingPackage } from '../../../core/util/load-package.ts';
import { DEFAULT_EXPORT, type Precompiled } from '../compile/compiled-form.ts';
import { scripts } from '../compile/scripts.ts';
import { type Position, PositionMap } from './position-map.ts';

const errorToString = Error.prototype.toString;
/** A tool that has saved our formatter may hand it the frames that it was given. */
const mapped = new WeakSet<NodeJS.CallSite>();

/** Gives every stack, also those that tests read themselves, the positions of the source. */
export const sourceMaps: SourceMaps = {
  original: (file, line, column) => scriptAt(file)?.original(line, column) ?? { line, column },
  formatStack: (error, frames) => {
    const text = heading(error);
    const leftOut = shortStacks.get(text);
    const shown = leftOut ? frames.filter((frame) => !leftOut(frame.getFileName() ?? '')) : frames;
    return [text, ...shown.map(formatFrame)].join('\n    at ');
  },
  mapFrame,
};

/** By an error's first line: the files whose frames need no mapping. vitest makes such an error for every test. */
export const shortStacks: Map<string, (file: string) => boolean> = new Map();

function scriptAt(file: string): Pick<ExternalScript, 'isMapped' | 'original'> | undefined {
  return externalScripts.get(file) ?? scripts.get(file);
}

function heading(error: Error): string {
  try {
    const text = errorToString.call(error);
    // Node shows the code of its own errors, and marks them with a symbol of this name.
    const isNodeError = Object.getOwnPropertySymbols(error).some((key) => key.description === 'kIsNodeError');
    return isNodeError ? `${error.name} [${(error as { code?: string }).code}]: ${error.message}` : text;
  } catch {
    return 'Error';
  }
}

/** Undefined for a frame whose code is its source. */
function positionOf(frame: NodeJS.CallSite): Position | undefined {
  const script = scriptAt(frame.getFileName() ?? '');
  const line = frame.getLineNumber();
  const column = frame.getColumnNumber();
  if (!script?.isMapped || !line || !column || mapped.has(frame) || isLoadingPackage()) return undefined;
  return script.original(line, column);
}

function formatFrame(frame: NodeJS.CallSite): string {
  const position = positionOf(frame);
  if (!position) return String(frame);
  const file = frame.getFileName();
  return String(frame)
    .replace(
      `${file}:${frame.getLineNumber()}:${frame.getColumnNumber()}`,
      () => `${file}:${position.line}:${position.column}`,
    )
    .replace(DEFAULT_EXPORT, 'default');
}

/** Tools such as source-map-support copy a frame by the methods of its prototype, so the stand-in has one too. */
function mapFrame(frame: NodeJS.CallSite): NodeJS.CallSite {
  const position = positionOf(frame);
  if (!position) return frame;
  const methods: Record<string, unknown> = {};
  for (const name of Object.getOwnPropertyNames(Object.getPrototypeOf(frame))) {
    methods[name] = (): unknown => (frame[name as keyof NodeJS.CallSite] as () => unknown)();
  }
  const standIn = Object.create({
    ...methods,
    constructor: frame.constructor,
    getLineNumber: () => position.line,
    getColumnNumber: () => position.column,
    toString: () => formatFrame(frame),
  });
  mapped.add(standIn);
  return standIn;
}

export class ExternalScript {
  readonly source: string;
  /** What runs in place of the source, unless that runs as it is. */
  readonly precompiled: Precompiled | undefined;
  /** The length of the wrapper's start. It takes no line or column in V8's positions. */
  prefix = 0;
  #positions: PositionMap | undefined;

  constructor(source: string, precompiled: Precompiled | undefined) {
    this.source = source;
    this.precompiled = precompiled;
  }

  get isMapped(): boolean {
    return this.precompiled?.mappings !== undefined;
  }

  original(line: number, column: number): Position {
    const mappings = this.precompiled?.mappings;
    if (mappings === undefined) return { line, column };
    this.#positions ??= new PositionMap([mappings], this.source, false);
    return this.#positions.original(line, column);
  }
}

/** Code that a runner compiled, by path. It takes precedence over the loader's script for that path. */
export const externalScripts: Map<string, ExternalScript> = new Map();
