import { needsCompiling } from '../../../core/util/file-kinds.ts';
import { withConditionValues } from '../conditions/rewrite.ts';
import { toCommonJs } from '../typescript/to-commonjs.ts';
import { toJavaScript } from '../typescript/to-javascript.ts';
import type { Precompiled } from './compiled-form.ts';
import { EXPORTS, type Transformed, type TransformInput } from './compiled-form.ts';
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
  const { code, map, dependencies, warnings } = toJavaScript(input, sourcemap);
  if (input.commonJs)
    return { ...toCommonJs(code, sourcemap ? map : undefined, prologueOf(input)), dependencies, warnings };
  const { errors, ...result } = toModule(code, sourcemap);
  result.mappings?.push(map ?? '');
  return { ...result, dependencies, warnings };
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
