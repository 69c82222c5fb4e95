import type { EventEmitter } from 'node:events';
import { resolve } from 'node:path';
import { unlessThrown } from '../../../core/model/errors.ts';
import type { OutputChunk } from '../../../core/model/results.ts';
import type { DelegatedError, DelegatedTest } from '../../../core/protocol/delegation.ts';
import { NOT_RUN } from '../../../core/protocol/engine-messages.ts';
import { errorOf, report } from '../../kit/delegated/report.ts';
import { requireFrom } from '../../kit/installation.ts';
import { REPORTER_VARIABLE } from '../data.ts';

/** A suite, a test or a hook. In parallel mode it is a copy with fewer fields. */
interface Runnable {
  type?: string;
  title: string;
  file?: string;
  duration?: number;
  parent?: Runnable;
  suites?: Runnable[];
  ctx?: { currentTest?: Runnable };
  state?: string;
  titlePath(): string[];
  eachTest?(visit: (test: Runnable) => void): void;
}

type Runner = EventEmitter & { suite: Runnable; _grep?: RegExp; _invert?: boolean };
type Done = (failures: number, exit: (failures: number) => void) => void;

const droppedSuites = new WeakSet<Runnable>();

export default class MochaReporter {
  /** Mocha calls it to let a reporter finish. */
  done: Done | undefined;
  /** It is held until its `afterEach` hooks have run, which can still fail it. */
  #latest: DelegatedTest | undefined;
  #retried: DelegatedError[][] = [];
  #output: OutputChunk[] = [];

  constructor(runner: Runner, options: object) {
    report({ type: 'start' });
    const name = process.env[REPORTER_VARIABLE];
    const require = requireFrom(process.cwd());
    const path = name && !/^[a-z0-9]+$/i.test(name) && unlessThrown(() => require.resolve(resolve(name)));
    const Own = name && unlessThrown(() => require(path || name));
    const own =
      typeof (Own?.default ?? Own) === 'function' &&
      /[./-]/.test(name ?? '') &&
      new (Own.default ?? Own)(runner, options);
    this.done = own?.done?.bind(own);
    this.#capture('stdout');
    this.#capture('stderr');
    runner.on('retry', (_, error) => this.#retried.push([errorOf(error)]));
    runner.on('pass', (test) => this.#hold(test, 'passed'));
    runner.on('pending', (test) => this.#hold(test, 'skipped'));
    runner.on('fail', (runnable, error) => {
      this.#fail(runnable, errorOf(error));
      reportDropped(runnable, runner);
    });
    for (const event of ['test', 'suite']) runner.on(event, () => this.#release());
    runner.on('suite end', (suite: Runnable) => {
      this.#release();
      const isLast = runner.suite.suites?.findLast(({ file }) => file === suite.file) === suite;
      if (isLast && suite.file) report({ type: 'file-end', path: suite.file });
    });
    runner.on('end', () => {
      this.#release();
      report({ type: 'end' });
    });
  }

  #capture(stream: OutputChunk['stream']): void {
    process[stream].write = new Proxy(process[stream].write, {
      apply: (write, self, args) => {
        this.#output.push({ stream, text: String(args[0]) });
        return Reflect.apply(write, self, args);
      },
    });
  }

  #hold(test: Runnable, status: DelegatedTest['status'], errors?: DelegatedError[]): void {
    this.#release();
    const { title: name, duration } = test;
    const [suite, path] = [test.titlePath().slice(0, -1), test.file ?? test.parent?.file];
    this.#latest = {
      type: 'test',
      path,
      suite,
      name,
      status,
      duration,
      errors,
      retried: this.#retried.splice(0),
    };
  }

  #release(): void {
    if (this.#latest) report({ ...this.#latest, output: this.#output.splice(0) });
    this.#latest = undefined;
  }

  #fail(runnable: Runnable, error: DelegatedError): void {
    const [, when, scope] =
      (runnable.type === 'hook' && /^"(before|after) (all|each)"/.exec(runnable.title)) || [];
    const test = scope === 'each' ? runnable.ctx?.currentTest : scope ? undefined : runnable;
    const latest = this.#latest;
    if (test && latest?.name === test.title && when !== 'before')
      Object.assign(latest, { status: 'failed', errors: [...(latest.errors ?? []), error] });
    else if (test?.titlePath) this.#hold(test, 'failed', [error]);
    else {
      const suite = runnable.titlePath().slice(0, -1);
      const name = `${when}${scope === 'all' ? 'All' : 'Each'}`;
      report({
        type: 'fault',
        path: suite.length > 0 ? runnable.file : undefined,
        name,
        suite,
        errors: [error],
      });
    }
  }
}

/** After a failed `beforeEach` or `afterEach`, Mocha drops the rest of the hook's suite without a word. */
function reportDropped(hook: Runnable, { _grep: grep, _invert: inverts = false }: Runner): void {
  const when = hook.type === 'hook' && /^"(before|after) each"/.exec(hook.title)?.[1];
  if (!when || droppedSuites.has(hook.parent ?? hook)) return;
  droppedSuites.add(hook.parent ?? hook);
  const skip = (path: string | undefined, titles: string[]): void => {
    const [suite, name] = [titles.slice(0, -1), titles.at(-1) as string];
    report({ type: 'test', path, suite, name, status: 'skipped', reason: `${NOT_RUN}${when}Each failed` });
  };
  const current = hook.ctx?.currentTest;
  // In parallel mode, the suite's tests are not known here.
  if (!hook.parent?.eachTest)
    skip(hook.file ?? current?.file, [...hook.titlePath().slice(0, -1), '(any further tests)']);
  hook.parent?.eachTest?.((test) => {
    const title = test.titlePath().join(' ');
    const isChosen = title.search(grep ?? '') >= 0 !== inverts;
    if (isChosen && !test.state && title !== current?.titlePath().join(' '))
      skip(test.file, test.titlePath());
  });
}
