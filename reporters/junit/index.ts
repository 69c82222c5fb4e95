import { sep } from 'node:path';
import { RUN_GROUP, type RunEvent, type RunStart } from '../../src/core/model/events.ts';
import { fault, faultCase } from '../../src/core/model/faults.ts';
import type { ReporterObject } from '../../src/core/model/reporter.ts';
import type { Sink } from '../shared/sink.ts';
import { CaseNames } from './case-names.ts';
import { classnameTemplate } from './classname.ts';
import { type Destination, SingleDocument, type Snapshot } from './destination.ts';
import { Folder } from './folder.ts';
import { Suite, type SuiteOptions } from './suite.ts';

export interface JunitOptions {
  /** Leaves out what Jenkins' junit-10.xsd does not allow: `file`, `line` and `properties` on cases. */
  strict?: boolean;
  /** A template for `classname`, with `{file}` (the default: `test/cart.test.ts`) or `{dotted}` (`test.cart_test`). */
  classname?: string;
}

/**
 * Writes JUnit XML. A file is valid and red from the run's start until its end. A path that ends in a slash
 * is a folder, which gets a `TEST-*.xml` for each test file.
 * @example
 * const adds = frame({ name: 'adds', test: (t) => t.eq(1 + 1, 2) });
 * await run(adds, { reporters: [junit('junit.xml', { classname: '{dotted}' })] });
 */
export function junit(sink: Sink, { strict = false, classname }: JunitOptions = {}): ReporterObject {
  const options: SuiteOptions = { strict, classnameOf: classnameTemplate(classname) };
  const isFolder = typeof sink === 'string' && (sink.endsWith('/') || sink.endsWith(sep));
  const destination: Destination = isFolder ? new Folder(sink) : new SingleDocument(sink);
  const open = new Map<string, Suite>();
  let names = new CaseNames();
  let start: RunStart | undefined;

  /** Plays `ending` on copies, since the run may go on. */
  function snapshot(ending: RunEvent[]): Snapshot {
    const suites = new Map([...open].map(([file, suite]) => [file, suite.fork()]));
    const endingNames = new CaseNames(names);
    const runSuite = new Suite({ type: 'file:start', file: RUN_GROUP, time: 0 }, options).end({
      duration: 0,
    });
    const result: Snapshot = { suites: [], runSuite, duration: 0, start };
    for (const event of ending) {
      if (event.type === 'file:start') suites.set(event.file, new Suite(event, options));
      else if (event.type === 'test:end') suites.get(event.file)?.add(event, endingNames);
      else if (event.type === 'run:end') result.duration = event.duration;
      else if (event.type === 'file:end') {
        const ended = (suites.get(event.file) as Suite).end(event);
        if (event.file === RUN_GROUP) result.runSuite = ended;
        else result.suites.push(ended);
      }
    }
    return result;
  }

  return {
    name: strict ? 'junit-strict' : 'junit',
    rewritable: destination.rewritable,
    open() {
      open.clear();
      names = new CaseNames();
      start = undefined;
      destination.open(snapshot(notStarted()));
    },
    onEvent(event) {
      if (event.type === 'test:end') open.get(event.file)?.add(event, names);
      else if (event.type === 'file:start') open.set(event.file, new Suite(event, options));
      else if (event.type === 'file:end') {
        destination.add((open.get(event.file) as Suite).end(event));
        open.delete(event.file);
      } else if (event.type === 'run:start') {
        start = event;
        destination.start?.(event);
      }
    },
    writeDocument: (ending) => destination.write(snapshot(ending)),
    flush: () => destination.flush?.(),
    drain: () => destination.drain(),
    close: () => destination.close?.(),
  };
}

/** What replaces an older report at once, before the first checkpoint. */
function notStarted(): RunEvent[] {
  const message = 'The run did not finish: it was killed before its first test, or it is still starting.';
  return [
    { type: 'file:start', file: RUN_GROUP, time: 0 },
    faultCase(RUN_GROUP, fault('incomplete', '(the run did not finish)', message), 0),
    { type: 'file:end', file: RUN_GROUP, duration: 0 },
  ];
}
