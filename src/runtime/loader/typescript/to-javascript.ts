// Takes the types out of TypeScript: with oxc where that gives what tsc would, and else with the project's tsc.
import { join } from 'node:path';
import { noteInputs } from '../../../core/inputs/recording.ts';
import { misuse } from '../../../core/model/errors.ts';
import { packageNameOf } from '../../../core/util/file-kinds.ts';
import { loadPackage } from '../../../core/util/load-package.ts';
import { cached } from '../cache/transform-cache.ts';
import type { Transformed, TransformInput } from '../compile/compiled-form.ts';
import { EditedText } from '../compile/edits.ts';
import { locationAfter, throwFirst } from '../compile/location.ts';
import { DeclarationFinder } from './declarations.ts';
import { referToClasses, resolveMetadata } from './metadata.ts';
import { emitWithTypeScript } from './project-compiler.ts';
import {
  earlyStaticDecorator,
  fixEnums,
  mayHaveDecorators,
  mayNeedFixes,
  sourceFixes,
} from './source-fixes.ts';
import { descendants, type Node, parse } from './syntax.ts';

/** JavaScript that still has its module syntax. */
export interface Stripped extends Pick<Transformed, 'code' | 'warnings'> {
  map: string | undefined;
}

const INSTALL = 'Install it with: npm install --save-dev typescript';

export function toJavaScript(input: TransformInput, sourcemap: boolean): Stripped {
  const stripped = strip(input, sourcemap);
  return /\benum\b/.test(input.source) ? { ...stripped, code: fixEnums(stripped.code) } : stripped;
}

function strip(input: TransformInput, sourcemap: boolean): Stripped {
  const { path, source, options } = input;
  const { legacy, emitDecoratorMetadata, strictNullChecks = false } = options.decorator ?? {};
  // Run oxc even if tsc will compile the file, since oxc reports the syntax errors.
  const plain = withOxc(input, sourcemap);
  if (!mayHaveDecorators(source) && !mayNeedFixes(source)) return plain;

  const program = parse(path, source);
  const nodes = descendants(program);
  const beyondOxc = legacy
    ? undefined
    : nodes.find((node) => node.type === 'Decorator' || (node.type === 'AccessorProperty' && node.computed));
  if (beyondOxc) return input.typescript ? withTypeScript(input, false) : refuse(input, beyondOxc);

  const edits = sourceFixes(source, program, nodes, options);
  const finder = new DeclarationFinder();
  const metadata =
    legacy && emitDecoratorMetadata
      ? resolveMetadata({ path, source, program }, nodes, finder, strictNullChecks)
      : undefined;
  const unknown = metadata?.unknown[0];
  const early = legacy ? earlyStaticDecorator(nodes) : undefined;
  if ((unknown || early) && input.typescript) return withTypeScript(input, metadata !== undefined);
  const warnings = [
    ...warning(source, unknown, (text) => `Only TypeScript can tell the decorator metadata of ${text}`),
    ...warning(
      source,
      early,
      (text) => `Only TypeScript applies the decorators of ${text} after those of the instance`,
    ),
  ];

  const edited = new EditedText(source, [...edits, ...(metadata?.edits ?? [])]);
  const { code, map } =
    edited.text === source ? plain : withOxc({ ...input, source: edited.text }, sourcemap);
  return {
    code: metadata ? referToClasses(code, metadata.classes) : code,
    map: map && edited.text !== source ? edited.moveOriginal(map) : map,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
}

function warning(
  source: string,
  node: Node | undefined,
  fact: (text: string) => string,
): NonNullable<Stripped['warnings']> {
  if (!node) return [];
  const message = `${fact(source.slice(node.start, node.end))}, so this file may differ from tsc's output.\n${INSTALL}`;
  return [{ offset: node.start, message }];
}

function withOxc(input: TransformInput, sourcemap: boolean): Stripped {
  const { path, source, options } = input;
  const oxc = loadPackage<typeof import('oxc-transform')>('oxc-transform');
  const sourceType = path.endsWith('.cts') ? 'unambiguous' : 'module';
  const { code, map, errors } = oxc.transformSync(path, source, {
    ...options,
    sourceType,
    target: 'node20.19',
    sourcemap,
  });
  throwFirst(errors, input);
  return { code, map: sourcemap ? (map?.mappings ?? '') : undefined };
}

/** It has a cache entry of its own, so that asking for the map later does not start TypeScript again. */
function withTypeScript(input: TransformInput, withTypes: boolean): Stripped {
  return cached(input, 'typescript', () => {
    const typescript = input.typescript as NonNullable<typeof input.typescript>;
    const { code, map, files } = emitWithTypeScript(input, typescript, withTypes);
    const others = files.filter((file) => file !== input.path);
    noteInputs([join(typescript.folder, 'package.json'), ...others].map((file) => `file ${file}` as const));
    noteInputs(others.filter((file) => !packageNameOf(file)).map((file) => `alike ${file}` as const));
    return { code, map };
  });
}

function refuse({ path, source }: TransformInput, { type, start }: Node): never {
  const message =
    type === 'Decorator'
      ? `Standard decorators need TypeScript, which is not installed.\n${INSTALL}\nFor the older kind, set "experimentalDecorators": true in tsconfig.json.`
      : `An accessor with a computed name needs TypeScript, which is not installed.\n${INSTALL}`;
  throw misuse(message, locationAfter(path, source.slice(0, start)));
}
