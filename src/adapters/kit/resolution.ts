// The loader's knowledge of imports, for any process.
export { aliasesOf } from '../../runtime/loader/resolve/inputs.ts';
export { isBare, resolveDeclarations, resolveFile } from '../../runtime/loader/resolve/resolve.ts';
export { tsconfigKeys } from '../../runtime/loader/resolve/tsconfig.ts';
