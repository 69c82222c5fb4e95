// The state that each of Node's modules keeps out of sight, and how to put it back.
import { shared } from '../../api/frames/scope.ts';
import { isOwnWork } from '../../core/unpatched/builtins.ts';
import { watchPromisedTimers } from './background.ts';
import type { Cleanup, Untyped } from './cleanup.ts';

const { apply, getPrototypeOf, ownKeys } = Reflect;
const RESOURCE_TIMINGS = 250;

type Setup = (cleanup: Cleanup, exported: Untyped) => void;

/** By module. Each runs once, before any test can have the module. */
export const MODULE_STATE: Record<string, Setup | undefined> = {
  async_hooks(cleanup, hooks) {
    cleanup.undoCalls(hooks, 'createHook', ({ result }) => result.disable());
    // Before Node 24, every storage that was ever used is kept, and slows each promise down.
    const storages = new Set<Untyped>();
    cleanup.around(hooks.AsyncLocalStorage.prototype, '_enable', (original, self) => {
      if (!self.enabled && self !== shared.scopes && cleanup.persistentLoadDepth === 0) storages.add(self);
      return apply(original, self, []);
    });
    cleanup.afterEachFile(() => {
      for (const storage of storages) storage.disable();
      storages.clear();
    });
  },
  cluster: (cleanup, cluster) => cleanup.lasting(cluster, 'cluster', 'fork', 'setupPrimary', 'setupMaster'),
  console(cleanup, console) {
    const { groupEnd } = console;
    for (const key of ['group', 'groupCollapsed']) cleanup.undoCalls(console, key, () => groupEnd());
  },
  crypto: (cleanup, crypto) => cleanup.lasting(crypto, 'crypto', 'setEngine', 'setFips'),
  diagnostics_channel(cleanup, channels) {
    // A channel with subscribers has another prototype, through which every subscription goes.
    const probe = channels.channel(Symbol());
    const listener = (): void => {};
    probe.subscribe(listener);
    const active = getPrototypeOf(probe) as object;
    probe.unsubscribe(listener);
    cleanup.undoCalls(active, 'subscribe', ({ self, args }) => self.unsubscribe(args[0]));
    cleanup.undoCalls(active, 'bindStore', ({ self, args }) => self.unbindStore(args[0]));
    cleanup.graph.watch(active, 'an active channel', true);
  },
  dns(cleanup, dns) {
    // `setServers` binds the module's functions to a new resolver, so it is undone with them.
    cleanup.keepSetting(dns.getDefaultResultOrder, dns.setDefaultResultOrder);
  },
  'fs/promises'(cleanup, promises) {
    // An open file is the only way to the prototype of file handles.
    let isWatched = false;
    const watch = (handle: object): object => {
      isWatched = true;
      cleanup.graph.watch(getPrototypeOf(handle), 'FileHandle.prototype', true);
      return handle;
    };
    cleanup.around(promises, 'open', (original, self, args) => {
      const opened: Promise<object> = apply(original, self, args);
      return isWatched ? opened : opened.then(watch);
    });
  },
  http: renewGlobalAgent,
  https: renewGlobalAgent,
  module(cleanup, Module) {
    const { syncBuiltinESMExports, _initPaths, globalPaths } = Module;
    cleanup.lasting(Module, 'module', 'register');
    cleanup.undoCalls(Module, 'registerHooks', ({ result }) => result.deregister());
    cleanup.undoCalls(Module, 'syncBuiltinESMExports', () => syncBuiltinESMExports());
    cleanup.undoCalls(Module, '_initPaths', () => {
      _initPaths();
      Module.globalPaths = globalPaths;
    });
  },
  net(cleanup, net) {
    cleanup.keepSetting(net.getDefaultAutoSelectFamily, net.setDefaultAutoSelectFamily);
    cleanup.keepSetting(
      net.getDefaultAutoSelectFamilyAttemptTimeout,
      net.setDefaultAutoSelectFamilyAttemptTimeout,
    );
  },
  os: (cleanup, os) => cleanup.lasting(os, 'os', 'setPriority'),
  perf_hooks(cleanup, { performance, PerformanceObserver }) {
    cleanup.undoCalls(PerformanceObserver.prototype, 'observe', ({ self }) => self.disconnect());
    cleanup.afterEachFile(() => {
      performance.clearMarks();
      performance.clearMeasures();
      performance.clearResourceTimings();
      performance.setResourceTimingBufferSize(RESOURCE_TIMINGS);
    });
  },
  process(cleanup, process) {
    const { hasUncaughtExceptionCaptureCallback, setUncaughtExceptionCaptureCallback, setSourceMapsEnabled } =
      process;
    cleanup.keepSetting(hasUncaughtExceptionCaptureCallback, () => setUncaughtExceptionCaptureCallback(null));
    cleanup.keepSetting(() => process.sourceMapsEnabled, setSourceMapsEnabled);
    const identity = ['setuid', 'setgid', 'seteuid', 'setegid', 'setgroups', 'initgroups'];
    cleanup.lasting(process, 'process', 'addUncaughtExceptionCaptureCallback', ...identity);
  },
  stream(cleanup, { getDefaultHighWaterMark, setDefaultHighWaterMark }) {
    for (const objectMode of [false, true]) {
      cleanup.keepSetting(
        () => getDefaultHighWaterMark(objectMode),
        (size) => setDefaultHighWaterMark(objectMode, size),
      );
    }
  },
  'timers/promises': watchPromisedTimers,
  tls: (cleanup, tls) => cleanup.lasting(tls, 'tls', 'setDefaultCACertificates'),
  trace_events: (cleanup, tracing) => cleanup.lasting(tracing, 'trace_events', 'createTracing'),
  v8(cleanup, v8) {
    cleanup.lasting(v8, 'v8', 'setFlagsFromString', 'setHeapSnapshotNearHeapLimit');
    for (const key of ownKeys(v8.promiseHooks)) {
      cleanup.undoCalls(v8.promiseHooks, key as string, ({ args, result: stop }) => {
        // Node sets its own hooks through the same object, whenever an async hook is enabled.
        if ((args[0] as Untyped)?.before?.name !== 'promiseBeforeHook') stop();
      });
    }
  },
  vm(cleanup, vm) {
    // Compilers run a module's wrapper this way. Other scripts may declare a `let` that no property shows.
    cleanup.around(vm.Script.prototype, 'runInThisContext', (original, self, args) => {
      let result: unknown;
      try {
        result = apply(original, self, args);
        return result;
      } finally {
        if (typeof result !== 'function') cleanup.cannotUndo('a script ran in the global scope');
      }
    });
  },
  worker_threads(cleanup, threads) {
    const { setEnvironmentData } = threads;
    cleanup.undoCalls(threads, 'setEnvironmentData', ({ args }) => setEnvironmentData(args[0], undefined));
    cleanup.onCall(threads.Worker.prototype, 'unref', ({ self }) => {
      // A compiler's thread, such as esbuild's, serves the next files too.
      if (isOwnWork()) return;
      cleanup.afterThisFile(() => {
        if (self.threadId !== -1) cleanup.cannotUndo("an unref'd worker thread is running");
      });
    });
    cleanup.undoCalls(threads.BroadcastChannel.prototype, 'unref', ({ self }) => self.close());
  },
};

/** Each file gets an agent with the first one's options, and none of its sockets. */
function renewGlobalAgent(cleanup: Cleanup, http: Untyped): void {
  let agent = http.globalAgent;
  const { Agent } = http;
  const options = { ...agent.options };
  cleanup.afterEachFile(() => {
    agent.destroy();
    agent = new Agent(options);
    http.globalAgent = agent;
    cleanup.graph.snapshotOf(http)?.accept('globalAgent');
  });
}
