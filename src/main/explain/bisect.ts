/**
 * Narrows down `steps`, after which a test fails although it passes after none. It yields ever shorter lists
 * after which the test has failed, and ends with one from which no single step can go.
 */
export async function* bisect<Step>(
  steps: Step[],
  failsAfter: (steps: Step[]) => Promise<boolean>,
): AsyncGenerator<Step[]> {
  let needed: Step[] = [];
  let suspects = steps;
  do {
    // The shortest start of the suspects that still makes it fail ends with a step that is needed.
    let [passes, fails] = [0, suspects.length];
    while (fails - passes > 1) {
      const middle = (passes + fails) >> 1;
      const tried = [...suspects.slice(0, middle), ...needed];
      if (await failsAfter(tried)) {
        fails = middle;
        yield tried;
      } else passes = middle;
    }
    needed = [suspects[fails - 1] as Step, ...needed];
    suspects = suspects.slice(0, fails - 1);
  } while (suspects.length > 0 && !(await failsAfter(needed)));
  yield needed;
  // Where one test mends what another breaks, a step may have been needed only beside those that have gone since.
  for (let at = 1; at < needed.length; at++) {
    const tried = needed.toSpliced(at, 1);
    if (!(await failsAfter(tried))) continue;
    needed = tried;
    at = 0;
    yield needed;
  }
}
