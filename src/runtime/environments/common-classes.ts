const { getOwnPropertyDescriptors, getPrototypeOf } = Object;

/** The classes and base classes that are the same in every window, so that a patch would outlive its own. */
export function commonClasses(
  one: Record<string, unknown>,
  other: Record<string, unknown>,
): Record<string, unknown> {
  const common: Record<string, unknown> = {};
  for (const [name, { value }] of Object.entries(getOwnPropertyDescriptors(one))) {
    if (typeof value !== 'function' || !/^[A-Z]/.test(name)) continue;
    let [mine, theirs] = [value, other[name]];
    while (mine && theirs && mine !== theirs) [mine, theirs] = [getPrototypeOf(mine), getPrototypeOf(theirs)];
    if (mine === theirs && mine !== Reflect.get(globalThis, name)) common[name] = mine;
  }
  return common;
}
