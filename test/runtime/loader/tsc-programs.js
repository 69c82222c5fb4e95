// Small programs for the comparison with tsc. Each is its m.ts, or its files, and m.ts exports `result`.
// Imports have extensions, and CommonJS is in .cjs files, so that they run under every kind of project.
const LOG = { 'log.ts': 'export const log: string[] = [];' };
const logs = (name) => `import { log } from './log.js'; log.push('${name}');`;
const ATTEMPT =
  'const attempt = (f: () => any) => { try { return f(); } catch (e: any) { return e.name; } };';

export const LANGUAGE = {
  'numeric enums': 'enum E { A, B = 4, C, D = B | C, F = "abc".length, G = -1.5 }\nexport const result = E;',
  'strings from elsewhere in an enum': {
    'k.ts': "export enum Base { Red = 'red', N = 3 } export const BLUE = 'blue'; export const FOUR = 4;",
    'm.ts': `import { Base, BLUE, FOUR } from './k.js'; import * as k from './k.js'; const OWN = 'own';
      enum C { A = Base.Red, B = BLUE, C = Base.N, D = FOUR, E = OWN, F = A, 'g-h' = k.BLUE, red = Base['Red'], T = \`\${BLUE}!\` }
      export const result = C;`,
  },
  'merged enums':
    'export enum E { A = 1 } export enum E { B = 2 } export namespace E { export const all = () => [E.A, E.B]; } export const result = [E, E.all()];',
  'const enums': {
    'k.ts': 'export const enum Far { A = 4, B }',
    'm.ts':
      "import { Far } from './k.js'; const enum Near { X = Far.B * 2 } declare const enum Ambient { Y = 7 } export const result = [Far.B, Near.X, Ambient.Y];",
  },
  'a const enum in a declaration file': {
    'k.d.ts': "export declare const enum Only { A = 'a' }",
    'lib.cjs': 'exports.one = 1;',
    'lib.d.cts': 'export declare const one: number; export declare const enum Beside { B = 2 }',
    'm.ts':
      "import { Only } from './k.js'; import { Beside, one } from './lib.cjs'; export const result = [Only.A, Beside.B, one];",
  },
  'merged namespaces': `namespace N { export const a = 1; export function f() { return 2; } export class K { k = 3; } const hidden = 9; }
    namespace N { export const b = a + f() + new K().k; export const o = { a }; export const shadow = (a: number) => a; }
    namespace N.Inner { export const c = a + b; } namespace N { export namespace Inner { export const d = c + a; } }
    export const result = [N.b, N.o, N.shadow(7), N.Inner];`,
  'variables of a namespace': `export namespace N { export let count = 0; export var late: number; export let [x, { y }] = [1, { y: 2 }];
      export function raise() { count++; late = count; ({ x } = { x: 5 }); return { count, y }; } }
    N.raise(); N.count += 10; export const result = [N.raise(), N.count, N.late, N.x];`,
  'a namespace on a class and a function':
    'class A { static s = 1; } namespace A { export const t = A.s + 1; } function f() { return f.x; } namespace f { export const x = 3; } import T = A.t; export const result = [T, f()];',
  'class fields': `${ATTEMPT} class Base { set x(v: number) { seen.push(v); } y = 1; } const seen: number[] = [];
    class A extends Base { x = 5; y!: number; unset?: string; declare gone: number; static s?: number; }
    class P { b = this.a.length; constructor(public a: string) {} }
    export const result = [Object.entries(new A()), seen, Object.keys(A), attempt(() => new P('xy'))];`,
  'private and static members':
    'class A { #p = 1; static #n = 2; static m = A.#n; static { A.m++; } static has(o: object) { return #p in o; } } export const result = [A.m, A.has(new A()), A.has({})];',
  accessors: `class A { accessor x = 1; static accessor s: string = 's'; private accessor 'a-b': number; accessor #p = 2; p() { return this.#p++; } }
    class B extends A { override accessor x = 3; } const a = new A(); a.x++;
    export const result = [a.x, A.s, new B().x, a.p(), a.p(), Object.keys(a), Object.getOwnPropertyNames(A.prototype).sort()];`,
  'overloads and abstract members':
    'abstract class A { abstract x: number; abstract f(): void; g(a: 1): 1; g(a: any) { return a; } } function h(this: void, a: 1): 1; function h(a: any) { return a; } export const result = [Object.getOwnPropertyNames(A.prototype), h.length];',
  'using declarations': `const seen: string[] = []; const open = (n: string) => ({ [Symbol.dispose]() { seen.push(n); } });
    { using a = open('a'), b = open('b'); } using top = open('top'); export const result = [...seen];`,
};

export const MODULES = {
  'the order of imports and statements': {
    ...LOG,
    'a.ts': logs('a'),
    'b.ts': logs('b'),
    'm.ts': `${logs('first')} import './a.js'; log.push('between'); import './b.js'; export const result = log;`,
  },
  'imports that are not used': {
    ...LOG,
    'a.ts': `${logs('a')} export class A {}`,
    'b.ts': `${logs('b')} export type B = 1;`,
    'c.ts': logs('c'),
    'm.ts':
      "import { log } from './log.js'; import { A } from './a.js'; import { type B } from './b.js'; import {} from './c.js'; let a: A; export const result = log;",
  },
  'live bindings': {
    'k.ts': `export let a = 0, b = a + 1; let c = 0, d = 0; export { c, c as e, d }; export var late: number;
      export function raise() { a++; [b] = [b + 1]; late = c++; ({ d = 9 } = {} as any); return (c += 2); }`,
    'barrel.ts':
      "export * from './k.js'; export { a as renamed } from './k.js'; import { c } from './k.js'; export { c as passed }; export * as all from './k.js';",
    'm.ts':
      "import { a, b, c, d, e, late, raise, renamed, passed, all } from './barrel.js'; const r = raise(); export const result = { r, a, b, c, d, e, late, renamed, passed, all: all.a };",
  },
  'the names that a module exports': {
    't.ts': 'export interface I {} export type T = 1; export const v = 1;',
    'k.ts': `export const z = 1, { y, x: [w] } = { y: 2, x: [3] }; export function f() {} export class C {} export enum E { A } export default 5;
      export declare const no: 1; export interface J {} export type { T } from './t.js'; export { v as 'a-b' } from './t.js';`,
    'm.ts': "import * as k from './k.js'; export const result = [Object.keys(k), k.w, k.default];",
  },
  'types that are passed on': {
    'k.d.ts': 'export interface I {}',
    't.ts': 'export interface J {} export const v = 1;',
    'b.ts': "export { I } from './k.js'; import { J, v } from './t.js'; export { J, v };",
    'm.ts': "import * as b from './b.js'; export const result = Object.keys(b);",
  },
  'default exports': {
    'f.ts': 'export default async function () {}',
    'g.ts': 'export default function* () {}',
    'c.ts': 'export default class {}',
    'n.ts': 'export default class Named extends Array {}',
    'v.ts': 'let v = 1; export default v; v = 2;',
    'm.ts':
      "import f from './f.js'; import g from './g.js'; import C from './c.js'; import N, * as n from './n.js'; import v from './v.js'; export const result = [f.name, g.name, C.name, N.name, n.default === N, v];",
  },
  'a cycle': {
    'a.ts':
      "import { early } from './b.js'; export const value = 1; export function hoisted() { return 2; } export class K {} export default function () { return 3; } export { early };",
    'b.ts': `import three, { value, hoisted, K } from './a.js'; ${ATTEMPT} export const early = [attempt(() => value), hoisted(), attempt(() => typeof K), three()];`,
    'm.ts': "import { early } from './a.js'; export const result = early;",
  },
  'a cycle through a barrel': {
    'index.ts': "export * from './a.js'; export * from './b.js';",
    'a.ts': `import { b } from './index.js'; ${ATTEMPT} export const early = attempt(() => b()); export const late = () => b();`,
    'b.ts': 'export function b() { return 1; }',
    'm.ts': "import { early, late } from './index.js'; export const result = [early, late()];",
  },
  'one name from two stars': {
    'a.ts': 'export const x = 1, same = 0;',
    'b.ts': "export const x = 2; export { same } from './a.js';",
    'k.ts': "export * from './a.js'; export * from './b.js';",
    'm.ts': "import * as k from './k.js'; export const result = { ...k };",
  },
  'a stub on an export': {
    'k.ts':
      'export const arrow = () => 1; export function plain() { return 1; } export const both = () => [arrow(), plain()];',
    'm.ts': `import * as k from './k.js'; import { plain } from './k.js';
      if (typeof module !== 'undefined' && (k as any).__esModule) Object.assign(k, { arrow: () => 2, plain: () => 2 }); export const result = [k.both(), plain()];`,
  },
  'this in calls and tags': {
    'k.ts':
      'export function self(this: any, ..._: any[]) { return typeof this; } export const own = function (this: any) { return typeof this; }; export const inner = own();',
    'm.ts':
      "import { self, inner } from './k.js'; import * as k from './k.js'; export const result = [self(), self`x`, self?.(), k.self(), k.self`x`, inner, typeof this];",
  },
  'names that hide imports': {
    'k.ts': 'export const a = 1;',
    'm.ts': `import { a } from './k.js'; const seen: any[] = [{ a }, { a: 2 }.a, { [a]: 0 }];
      ((a = 3) => seen.push(a))(); (function a() { seen.push(typeof a); })(); (() => { { var a = 4; } seen.push(a); })();
      try { throw 5; } catch (a) { seen.push(a); } for (const a of [6]) seen.push(a); { const { a, b = a } = { a: 7 } as any; seen.push(b); }
      switch (a) { case 1: seen.push(8); } seen.push(class a { static n = typeof a; a = a; }.n); a: for (;;) break a;
      const { c = a, [a]: d } = [0, 9] as any; class K { a = a; static [a] = a; a2() { return a; } } export const result = [seen, c, d, new K().a];`,
  },
  'a dynamic import': {
    'k.ts': 'export default 1; export const two = 2;',
    'plain.cjs': 'exports.a = 1;',
    'm.ts':
      "export const result = Promise.all([import('./k.js'), import('./plain.cjs')]).then(([k, plain]: any[]) => [typeof k.default, k.two, plain.a]);",
  },
  'a package with two builds':
    "import { by } from 'dual'; export const result = import('dual').then((later) => [by, later.by]);",
  'a namespace of CommonJS': {
    'list.cjs': "module.exports = ['a'];",
    'call.cjs': 'module.exports = () => 1;',
    'm.ts':
      "import * as list from './list.cjs'; import * as call from './call.cjs'; export const result = [Array.isArray(list), typeof call, typeof call.default];",
  },
  'the default of CommonJS': {
    'plain.cjs': 'exports.a = 1;',
    'marked.cjs': 'exports.__esModule = true; exports.default = 2;',
    'm.ts':
      "import plain, { a } from './plain.cjs'; import marked from './marked.cjs'; import path from 'node:path'; export const result = [plain, a, marked, typeof path];",
  },
  'export = and import = require': {
    'k.cts':
      "import path = require('node:path'); class K { static sep = path.sep; } namespace K { export const n = 1; } export = K;",
    'j.cts':
      "import K = require('./k.cjs'); export const found = [K.sep, K.n, '__esModule' in K, typeof require, this === module.exports];",
    'm.ts': "import { found } from './j.cjs'; export const result = found;",
  },
};

const META = {
  'meta.ts': `export const seen: unknown[] = []; const name = (type: any): any => (Array.isArray(type) ? type.map(name) : type?.name);
    (Reflect as any).metadata = (key: string, type: any) => (_: any, member: any) => { seen.push([member, key, name(type)]); };
    export const mark = (..._: any[]): any => {};`,
};
const described = (types, head, body) => ({
  ...META,
  'k.ts': types,
  'm.ts': `import { mark, seen } from './meta.js'; ${head}\n${body}\nexport const result = seen;`,
});
const fields = (...types) =>
  `class A { ${types.map((type, index) => `@mark f${index}!: ${type};`).join('\n')} }`;

export const OLD_DECORATORS = {
  'the order of decorators': `const seen: string[] = []; const d = (n: string) => (..._: any[]): any => { seen.push(n); };
    const swap = (K: any): any => class extends K { swapped = true; };
    @d('class') @swap export class A { @d('a') @d('b') m(@d('p') p: 1) {} @d('get') get g() { return 1; } @d('static') static s: () => number = () => 1
 static make() { return new A(); } constructor(@d('c') c?: 1) {} }
    export const result = [seen, 'swapped' in A.make(), A.s()];`,
  'metadata of plain types': described(
    '',
    '',
    fields(
      'string',
      'number[]',
      '() => void',
      "'a' | 'b'",
      'string | null',
      'Date',
      'Promise<1>',
      'Record<string, 1>',
      'unknown',
      'bigint',
      '[1]',
      'Map<1, 1> | undefined',
      'ReadonlyArray<1>',
      '{ a: 1 }',
      'boolean | undefined',
    ),
  ),
  'metadata of imported types': described(
    `export class K {} export interface I {} export interface Call { (): void } export enum N { A } export enum S { A = 'a' } export enum Mixed { A = 1, B = 'b' }
    export type Id = string; export type Maybe = Id | null; export type Letters = 'a' | 'b'; export type List = K[]; export type Same = K; export type Fn = () => void;
    export type Brand = number & { brand: 1 }; export type Flag = true | false; export namespace Space { export type Id = number; export class K {} } export default class D {}`,
    "import D, { K, I, Call, N, S, Mixed, Id, Maybe, Letters, List, Same, Fn, Brand, Flag, Space } from './k.js'; import * as all from './k.js'; import type { K as OnlyType } from './k.js';",
    fields(
      'K',
      'I',
      'Call',
      'N',
      'S',
      'Mixed',
      'Id',
      'Maybe',
      'Letters',
      'List',
      'Same',
      'Fn',
      'Brand',
      'Flag',
      'Space.Id',
      'Space.K',
      'all.Id',
      'all.K',
      'OnlyType',
      'D',
      'K | null',
      'Id | Letters',
      'Partial<K>',
    ),
  ),
  'metadata of own types and of methods': described(
    'export class K {}',
    "import { K } from './k.js'; type Id = number; interface I {} enum E { A = 'a' }",
    `@mark class A<T, U extends string> { constructor(private k: K, id: Id = 1, e?: E) {}
      @mark m(t: T, u: U, i?: I): Id { return 1; } @mark async n() {} p(@mark k: K): void {} @mark get g(): E { return E.A; } }`,
  ),
  'metadata through barrels and packages': {
    ...described(
      "export * from './deep.js'; export { Level as Renamed } from 'typed';",
      "import { Id, Renamed } from './k.js'; import { Client, Options } from 'typed';",
      fields('Id', 'Renamed', 'Client', 'Options'),
    ),
    'deep.ts': 'type Own = string; export { Own as Id };',
  },
  'entities in a cycle': {
    ...META,
    'author.ts':
      "import { mark } from './meta.js'; import { Profile } from './profile.js'; export class Author { @mark profile!: Profile; }",
    'profile.ts':
      "import { mark } from './meta.js'; import { Author } from './author.js'; export class Profile { @mark author!: Author; }",
    'm.ts':
      "import { Author } from './author.js'; import { seen } from './meta.js'; export const result = [Author.name, seen];",
  },
};

/** With `experimentalDecorators`. These take a type checker. */
export const CHECKED_METADATA = {
  'metadata of computed types': described(
    "export const ROLES = ['a'] as const; export type Role = (typeof ROLES)[number]; export interface Row { id: number } export type Id = Row['id']; export type Of<T> = T; export class K {}",
    "import { Role, Id, Of, K } from './k.js';",
    fields('Role', 'Id', 'Of<boolean>', 'K', 'NonNullable<string | null>'),
  ),
  'metadata of a rest parameter': described('', '', 'class A { @mark m(...rest: string[]) {} }'),
  'a static member before those of the instance': described(
    '',
    '',
    'class A { @mark static s = 1; @mark m() {} }',
  ),
  'metadata of a global alias': {
    ...described('', '', fields('GlobalId')),
    'globals.d.ts': 'type GlobalId = number;',
  },
};

export const STANDARD_DECORATORS = {
  'standard decorators': {
    'k.ts': "export const twice = (f: any, _: any) => () => 2 * f(); export const TEXT = 'text';",
    'm.ts': `import { twice, TEXT } from './k.js'; const seen: string[] = []; enum E { A = TEXT }
      const note = (_: any, { kind, name, addInitializer }: any): any => { addInitializer(() => seen.push(kind + ' ' + name)); };
      const plus = (_: any, __: any) => (value: number) => value + 1;
      @note export class A { @note accessor x = 1; @plus y = 1; @twice n() { return 2; } @note static s() {} }
      const a = new A(); export const result = [a.x, a.y, a.n(), seen, E];`,
  },
};

export const PACKAGES = {
  'node_modules/dual/package.json': { exports: { import: './i.mjs', require: './i.cjs' } },
  'node_modules/dual/i.mjs': "export const by = 'import';",
  'node_modules/dual/i.cjs': "exports.by = 'require';",
  'node_modules/typed/package.json': { main: 'index.js', types: 'index.d.ts' },
  'node_modules/typed/index.js': 'exports.Client = class Client {};',
  'node_modules/typed/index.d.ts': "export * from './parts'; export declare class Client {}",
  'node_modules/typed/parts.d.ts': "export type Level = 'low' | 'high'; export interface Options {}",
};
