// For --changed: asks Jest's resolver where imports lead, and Babel what it reads and rewrites.
import { dirname, extname, isAbsolute, join } from 'node:path';
import { unlessThrown } from '../../../core/model/errors.ts';
import type {
  ImportReader,
  Invocation,
  RunnerProject,
  RunnersImports,
} from '../../../core/settings/project.ts';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import { scanImports, sourceOrEmpty } from '../../../core/util/imports.ts';
import { getOrCreate } from '../../../core/util/polyfills.ts';
import { requireFrom } from '../../kit/installation.ts';
import { resolveFile } from '../../kit/resolution.ts';
import { createResolver, type JestData } from '../data.ts';
import { requireJest } from './installation.ts';
import { inJestsPlace } from './read-config.ts';

/** The graph adds the files that a package of the repository has for other conditions. */
const CONDITIONS = [
  ['node', 'require', 'default'],
  ['browser', 'import', 'require', 'default'],
];

interface Babel {
  loadPartialConfigSync(options: object): {
    files?: Set<string>;
    options: Record<'plugins' | 'presets', { file?: { resolved: string } }[]>;
  } | null;
  transformSync(code: string, options: object): { code: string } | null;
}

export function importsOf(data: JestData, invocation: Invocation): RunnerProject['importsOf'] {
  const { rootDir } = data.config;
  let reader: JestImports | undefined;
  return (testFile) => {
    reader ??= new JestImports(data, invocation, () => (reader = undefined));
    const named = /@jest-environment\s+([^\s*]+)/
      .exec(sourceOrEmpty(testFile))?.[1]
      ?.replace('<rootDir>', rootDir);
    const names = named ? [named, `jest-environment-${named}`] : [];
    const found = names.flatMap((name) =>
      [join(rootDir, 'package.json'), testFile].map((from) => resolveFile(name, from, 'require')),
    );
    return { reader, starts: found.filter((path) => typeof path === 'string') };
  };
}

class JestImports implements ImportReader {
  readonly #data: JestData;
  readonly #invocation: Invocation;
  readonly #resolver: ReturnType<typeof createResolver>;
  readonly #babelConfigs = new Map<string, { files: string[]; mayRewrite: boolean }>();
  readonly close: () => void;

  constructor(data: JestData, invocation: Invocation, close: () => void) {
    this.#data = data;
    this.#invocation = invocation;
    this.#resolver = createResolver(requireJest(data.installation, 'jest-runtime'), data);
    this.close = close;
  }

  async read(path: string, written: string[]): Promise<RunnersImports> {
    const { files, specifiers } = this.#askBabel(path, written);
    const answer = { imports: [] as string[], mayUse: files, resolved: [] as string[] };
    for (const specifier of new Set([...written, ...specifiers])) {
      const targets = CONDITIONS.flatMap(
        (conditions) =>
          unlessThrown(() => this.#resolver.resolveModule(path, specifier, { conditions })) ?? [],
      );
      answer.imports.push(...targets.filter((target) => isAbsolute(target)));
      if (targets.length > 0) answer.resolved.push(specifier);
    }
    return answer;
  }

  /** Its configuration and plugins for the file, and the specifiers that those make of the written ones. */
  #askBabel(path: string, written: string[]): { files: string[]; specifiers: string[] } {
    const { config, variables } = this.#data;
    const [, transformer = '', given] =
      config.transform.find(([pattern]) => new RegExp(pattern).test(path)) ?? [];
    if (packageNameOf(transformer) !== 'babel-jest') return { files: [], specifiers: [] };
    const babel: Babel = requireFrom(dirname(transformer))('@babel/core');
    const { excludeJestPreset: _, ...own } = Object(given);
    const options = { cwd: config.rootDir, ...own, filename: path, caller: { name: 'babel-jest' } };
    const inPlace = <Result>(action: () => Result): Result =>
      inJestsPlace(this.#invocation, variables, action);
    const { files, mayRewrite } = getOrCreate(this.#babelConfigs, dirname(path) + extname(path), () => {
      const partial = inPlace(() => babel.loadPartialConfigSync(options));
      const { plugins = [], presets = [] } = partial?.options ?? {};
      const modules = [...plugins, ...presets].map(({ file }) => file?.resolved ?? '');
      return {
        files: [...(partial?.files ?? []), ...modules],
        mayRewrite: modules.some((module) => !packageNameOf(module)?.startsWith('@babel/')),
      };
    });
    if (!mayRewrite || written.length === 0) return { files, specifiers: [] };
    const text = written.map((specifier) => `import ${JSON.stringify(specifier)};`).join('\n');
    const code = unlessThrown(() => inPlace(() => babel.transformSync(text, options)))?.code ?? '';
    return { files, specifiers: scanImports('imports.js', code).imports.map(({ specifier }) => specifier) };
  }
}
