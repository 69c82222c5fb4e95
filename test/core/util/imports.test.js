import { test } from 'tapframe';
import { scanImports } from '../../../src/core/util/imports.ts';

const scan = (source, path = 'a.ts') => {
  const { imports, doubt } = scanImports(path, source);
  const list = imports.map(({ specifier, isType }) => (isType ? `type ${specifier}` : specifier));
  return doubt ? [...list, doubt] : list;
};

for (const [name, source, expected, path] of [
  ['leading imports', "#!/bin/node\n'use strict';\nimport a from 'a'; /* c */ import 'b';", ['a', 'b']],
  ['an import after a statement', "run();\nimport { b } from 'b';", ['b']],
  ['re-exports', "run(); export * from 'a'; export { b } from 'b';", ['a', 'b']],
  [
    'types',
    "import type { A } from 'a'; import { type B } from 'b'; import { type C, d } from 'c';",
    ['type a', 'type b', 'c'],
  ],
  ['require', "const a = require('a'); function f() { return require(`b`).x; }", ['a', 'b'], 'a.cjs'],
  ['import = require', "run(); import a = require('a');", ['a']],
  ['import()', "run(); await import('a');", ['a']],
  ['getBuiltinModule', "run(process.getBuiltinModule('node:test'));", ['node:test']],
  [
    'comments and strings',
    "run(\"import a from 'a'\"); // require('b')\n/* import('c') */ `\nimport 'd'`;",
    [],
  ],
  ['a computed import', "import 'a'; await import(name);", ['a', 'has a computed import']],
  ['JSX in JavaScript', "run(<a>it's</a>); require('a');", ['a'], 'a.js'],
  ['a syntax error', "run(;\nimport a from 'a';", ['a', 'cannot be parsed']],
]) {
  test(name, (t) => t.eq(scan(source, path), expected));
}

test('the names are the same above and below the first statement', (t) => {
  const names = (source) => scanImports('a.js', source).imports.map((each) => each.names);
  for (const source of ["import test, { mock } from 'a';", "const { mock } = require('a');"])
    t.eq(names(`run();\n${source}`), names(source));
});
