import type { ParseResult, Program } from 'oxc-parser';

export type Syntax = Pick<ParseResult, 'program' | 'errors'>;

const TYPE_KEYS = new Set(['typeAnnotation', 'typeArguments', 'typeParameters', 'returnType']);
const NEVER_RUNS = /^(ImportDeclaration|ExportSpecifier|TSInterfaceDeclaration|TSTypeAliasDeclaration)$/;

/** The offsets of the identifiers outside types that have the name of an import. */
export function importedNameOffsets({ body }: Program): number[] {
  const imports = body.flatMap((node) => (node.type === 'ImportDeclaration' ? node.specifiers : []));
  const names = new Set(imports.map(({ local }) => local.name));
  const offsets: number[] = [];
  const waiting: object[] = names.size > 0 ? [body] : [];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    const { type = '', name = '', start = 0 } = node as { type?: string; name?: string; start?: number };
    if (NEVER_RUNS.test(type)) continue;
    if (type === 'Identifier' && names.has(name)) offsets.push(start);
    for (const [key, child] of Object.entries(node)) {
      if (typeof child === 'object' && child !== null && !TYPE_KEYS.has(key)) waiting.push(child);
    }
  }
  return offsets;
}
