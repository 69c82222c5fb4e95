import { misuse } from '../../core/model/errors.ts';
import type { Location } from '../../core/model/results.ts';
import { callSite } from '../../core/util/call-site.ts';
import { openSuiteFor } from './collection.ts';
import { type AnyFrameOptions, FrameNode, SuiteNode } from './nodes.ts';
import { optionsMistake } from './options.ts';
import { type Collector, shared } from './scope.ts';
import type { DescribeFunction, HookFunction, HookName, SharedOptions, TestFunction } from './types.ts';

export type Declarations = Record<HookName, HookFunction> & {
  test: TestFunction;
  describe: DescribeFunction;
};

type Modifier = 'skip' | 'todo' | 'fails' | 'only';
type Add = (name: string, options: object, body: unknown, location: Location | undefined) => void;

const NO_OPTIONS = Object.freeze({});

/** `test`, `describe` and the hooks. `begin` is asked for a collection when no runner is loading a file. */
export function declarations(begin: () => Collector): Declarations {
  const { addTest, addSuite } = adders(begin);

  const hook = (name: HookName): HookFunction =>
    function declareHook(body, options = NO_OPTIONS): void {
      const location = callSite(declareHook);
      const wrong =
        typeof body === 'function'
          ? optionsMistake('hook', name, options)
          : `${name} has no function.\nWrite ${name}(() => { ... }).`;
      if (wrong) throw misuse(wrong, location);
      openSuiteFor(name, location, begin).suite.hooks[name].push({
        body,
        timeout: options.timeout,
        location,
      });
    };

  return {
    test: withModifiers(addTest) as TestFunction,
    describe: withModifiers(addSuite) as DescribeFunction,
    beforeAll: hook('beforeAll'),
    afterAll: hook('afterAll'),
    beforeEach: hook('beforeEach'),
    afterEach: hook('afterEach'),
  };
}

function adders(begin: () => Collector): { addTest: Add; addSuite: Add } {
  const addTest: Add = (name, options, body, location) => {
    const node = new FrameNode(name, options as AnyFrameOptions, body, location);
    openSuiteFor(`The test "${name}"`, location, begin).suite.members.push(node);
  };
  const addSuite: Add = (name, options, body, location) => {
    const node = new SuiteNode(name, options, location);
    const { collection, suite, depth } = openSuiteFor(`The suite "${name}"`, location, begin);
    if (typeof body === 'function') {
      suite.members.push(node);
      collection.fill(node, depth + 1, body as () => unknown);
    } else addTest(name, options, undefined, location);
  };
  return { addTest, addSuite };
}

const whileLoading = adders(() => shared.collection as Collector);

/** `test` or `describe`, for a call whose place the loader has worked out already. */
export function declareAt(
  location: Location,
  isSuite: boolean,
): (name: string, second?: unknown, third?: unknown) => void {
  const add = isSuite ? whileLoading.addSuite : whileLoading.addTest;
  return (name, second, third) => declareWith(add, undefined, location, name, second, third);
}

function declareWith(
  add: Add,
  modifier: Modifier | undefined,
  location: Location | undefined,
  name: string,
  second: unknown,
  third: unknown,
): void {
  const bodyFirst = typeof second === 'function';
  add(name, optionsOf(bodyFirst ? third : second, modifier), bodyFirst ? second : third, location);
}

function withModifiers(add: Add): unknown {
  const variant = (modifier?: Modifier): object =>
    function declare(name: string, second?: unknown, third?: unknown): void {
      declareWith(add, modifier, callSite(declare), name, second, third);
    };
  const modifiers: Modifier[] = ['skip', 'todo', 'fails', 'only'];
  return Object.assign(variant(), Object.fromEntries(modifiers.map((name) => [name, variant(name)])));
}

function optionsOf(given: unknown = NO_OPTIONS, modifier: Modifier | undefined): object {
  if (modifier === undefined) return given as object;
  if (typeof given === 'string' && (modifier === 'skip' || modifier === 'todo'))
    return { [modifier]: given || true };
  if (typeof given !== 'object' || given === null) return given as object;
  return { ...given, [modifier]: (given as SharedOptions)[modifier] || true };
}
