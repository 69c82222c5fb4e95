import { needsCompiling } from '../../../core/util/file-kinds.ts';
import { withConditionValues } from '../conditions/rewrite.ts';
import type { PositionMap } from '../positions/position-map.ts';
import { toCommonJs } from '../typescript/to-commonjs.ts';
import { toJavaScript } from '../typescript/to-javascript.ts';
import type { Precompiled } from './compiled-form.ts';
import { EXPORTS, importVariable, TEST_AT, type Transformed, type TransformInput } from './compiled-form.ts';
import { throwFirst } from './location.ts';
import { toModule } from './to-module.ts';

/** Makes an ES module, TypeScript or JSX into code that can be evaluated again and again. */
export function transform(input: TransformInput, sourcemap: boolean): Transformed {
  if (input.precompiled) return fromPrecompiled(input.precompiled, input, sourcemap);
  return withConditionValues(input, (rewritten) => fromSource(rewritten, sourcemap));
}

function fromSource(input: TransformInput, sourcemap: boolean): Transformed {
  if (!needsCompiling(input.path)) {
    const { errors, ...result } = toModule(input.source, sourcemap);
    throwFirst(errors, input);
    return result;
  }
  const { code, map, warnings } = toJavaScript(input, sourcemap);
  if (input.commonJs)
    return { ...toCommonJs(code, sourcemap ? map : undefined, prologueOf(input)), warnings };
  const { errors, ...result } = toModule(code, sourcemap);
  result.mappings?.push(map ?? '');
  return { ...result, warnings };
}

function fromPrecompiled(
  { code, format, mappings }: Precompiled,
  input: TransformInput,
  sourcemap: boolean,
): Transformed {
  const earlier = mappings === undefined ? [] : [mappings];
  if (format === 'commonjs')
    return { format, code, header: '', requests: [], locals: [], reexports: [], mappings: earlier };
  const { errors, ...result } = toModule(code, sourcemap);
  throwFirst(errors, { ...input, source: code });
  result.mappings?.push(...earlier);
  return result;
}

function prologueOf({ source, commonJs }: TransformInput): string {
  const isModule = /(^|[;}/])\s*(import\b(?!\s*[(.])|export\b)/m.test(source);
  const isStrict = isModule || commonJs?.alwaysStrict || /^\s*(['"])use strict\1/m.test(source);
  const isMarked = isModule && !/(^|[;}])\s*export\s*=/m.test(source);
  const mark = `({}).constructor.defineProperty(${EXPORTS},'__esModule',{value:true});`;
  return `${isStrict ? "'use strict';" : ''}var ${EXPORTS}=this;${isMarked ? mark : ''}`;
}

/**
 * Writes the source position into each plain call of `test`, `it` and `describe`. Asking V8 for it at run time takes
 * longer than the rest of a small test, and longer the more statements stand before the call. The new text
 * is as long as the old, so no other position moves.
 */
export function placeTests({ code, requests }: Transformed, positions: PositionMap): string {
  const index = requests.findIndex(({ specifier, names }) => specifier === 'tapframe' && names);
  if (index < 0) return code;
  const api = importVariable(index);
  const calls = new RegExp(String.raw`\(0, ${api}\.(?:test|it|describe)\)(?=\()`, 'g');
  const lineBreaks = /\r\n?|[\n\u2028\u2029]/g;
  let line = 1;
  let lineStart = 0;
  let next = lineBreaks.exec(code);
  return code.replace(calls, (callee: string, offset: number) => {
    for (; next && next.index < offset; next = lineBreaks.exec(code)) {
      line++;
      lineStart = lineBreaks.lastIndex;
    }
    const place = positions.original(line, offset + callee.length - lineStart + 1);
    const placed = `${TEST_AT}(${place.line},${place.column}${callee.endsWith('describe)') ? ',1' : ''})`;
    return placed.length <= callee.length ? placed.padEnd(callee.length) : callee;
  });
}
