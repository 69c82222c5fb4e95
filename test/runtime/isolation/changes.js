// Things that a file can do to its process: [the modules that it needs, the change, an expression that shows it].
const LISTEN = "await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))";
const SERVE = `const server = http.createServer((_, response) => response.end()); ${LISTEN}; server.keepAliveTimeout = 60_000;
  const url = 'http://127.0.0.1:' + server.address().port;`;
const WAIT = 'await new Promise((resolve) => setTimeout(resolve, 30))';
const WARNED = (action) => `await (async () => {
  let count = 0; const listener = () => count++; process.on('warning', listener);
  ${action}; ${WAIT}; process.off('warning', listener); return count; })()`;

export const UNDONE = {
  'a nested object': ['fs', 'fs.promises.access = function stub() {}', 'fs.promises.access.name'],
  'a function on a function': [
    'fs',
    'fs.realpathSync.native = function stub() {}',
    'fs.realpathSync.native.name',
  ],
  'a property on a method': ['', 'Math.max.extra = 1', 'Math.max.extra'],
  'a property on the chdir that Node puts in for threads': [
    '',
    "await import('node:worker_threads'); process.chdir.extra = 1",
    'process.chdir.extra',
  ],
  'a deleted method': ['', 'delete Array.prototype.findLast', 'typeof [].findLast'],
  'a descriptor': ['', "Object.defineProperty(Math, 'abs', { enumerable: true })", 'Object.keys(Math)'],
  'a value made a getter': [
    'os',
    "const { EOL } = os; Object.defineProperty(os, 'EOL', { get: () => EOL })",
    "'value' in Object.getOwnPropertyDescriptor(os, 'EOL')",
  ],
  'a changed prototype': ['', 'Object.setPrototypeOf(Math, { extra: 1 })', 'Math.extra'],
  'a polluted Object.prototype': ['', 'Object.prototype.extra = Object.prototype.writable = 1', '({}).extra'],
  'a class that only an instance leads to': [
    '',
    'new Intl.Collator().constructor.prototype.extra = 1',
    'new Intl.Collator().extra',
  ],
  'the prototype of iterators': ['', '[].values().__proto__.extra = 1', '[].values().extra'],
  'the prototype of timers': [
    '',
    'setTimeout(() => {}).constructor.prototype.extra = 1',
    'setTimeout(() => {}).extra',
  ],
  'the prototype of file handles': [
    'fs',
    'const file = await fs.promises.open(process.execPath); file.__proto__.extra = 1; await file.close()',
    'await fs.promises.open(process.execPath).then(async (file) => (await file.close(), file.extra))',
  ],
  'a lazy global': ['', 'TextDecoder.prototype.extra = 1', 'new TextDecoder().extra'],
  'a global by a computed name': [
    '',
    "globalThis['Compress' + 'ionStream'] = 1",
    "typeof globalThis['Compress' + 'ionStream']",
  ],
  'a global behind an accessor': ['', 'performance = { now: () => -1 }', 'performance.now() < 0'],
  'a non-configurable global': [
    '',
    "Object.defineProperty(globalThis, 'matchMedia', { value: 1 })",
    'typeof matchMedia',
  ],
  'a non-configurable method': [
    '',
    "Object.defineProperty(Array.prototype, 'extra', { value: 1 })",
    '[].extra',
  ],
  'a non-configurable symbol': [
    'fs',
    "Object.defineProperty(fs, Symbol.for('queue'), { get: () => 1 })",
    "Symbol.for('queue') in fs",
  ],
  'web crypto': [
    '',
    'crypto.subtle.digest = crypto.randomUUID = function stub() {}',
    '[crypto.subtle.digest.name, crypto.randomUUID.name]',
  ],
  'the classes of fetch': [
    '',
    'Response.prototype.json = function stub() {}',
    'Response.prototype.json.name',
  ],
  'the dispatcher of fetch': [
    '',
    "for (const key of Object.getOwnPropertySymbols(globalThis)) if (key.description.startsWith('undici')) globalThis[key] = { dispatch() { throw new Error('mocked'); } }",
    `await (async (http) => { ${SERVE} try { return (await fetch(url)).status; } catch (error) { return error.cause.message; } finally { server.close(); server.closeAllConnections(); } })(await import('node:http'))`,
  ],
  'a module from getBuiltinModule': [
    '',
    "process.getBuiltinModule('os').hostname = () => 'stub'",
    "process.getBuiltinModule('os').hostname()",
  ],
  'a named export': [
    'os module',
    "os.hostname = () => 'stub'; module.syncBuiltinESMExports()",
    "(await new Function('return import(`node:os`)')()).hostname()",
  ],
  'a mock that a module of Node would keep': [
    'net',
    "net.isIP = net.createConnection = function stub() {}; await import('node:http')",
    "[net.createConnection.name, (await import('node:http')).Agent.prototype.createConnection.name]",
  ],
  'the native functions beneath fs': [
    'fs',
    "process.binding('fs').readdir = () => ['stub']",
    "fs.readdirSync('.').includes('stub')",
  ],
  'an extension for require': [
    'module',
    "module._extensions['.extra'] = () => {}",
    'Object.keys(module._extensions)',
  ],
  'the resolver of require': [
    'module',
    'const resolve = module._resolveFilename; module._resolveFilename = function stub(...args) { return resolve.apply(this, args); }',
    'module._resolveFilename.name',
  ],
  NODE_PATH: [
    'module',
    "process.env.NODE_PATH = '/extra'; module._initPaths()",
    "module.createRequire(process.execPath).resolve.paths('x')",
  ],
  "tapframe's own exports": ['', 'test.extra = 1', 'test.extra'],
  'listeners on process': [
    '',
    "process.on('SIGUSR2', () => {}).once('warning', () => {}).on('newListener', () => {})",
    'process.eventNames().map(String).sort().map((name) => [name, process.listenerCount(name)])',
  ],
  "the runner's listeners": [
    '',
    "process.removeAllListeners('uncaughtException')",
    "process.listenerCount('uncaughtException')",
  ],
  'the limit of listeners': [
    'events',
    'process.setMaxListeners(3); events.setMaxListeners(4); events.captureRejections = true',
    '[process.getMaxListeners(), events.defaultMaxListeners, events.captureRejections]',
  ],
  'a capture callback': [
    '',
    'process.setUncaughtExceptionCaptureCallback(() => {})',
    'process.hasUncaughtExceptionCaptureCallback()',
  ],
  'a replaced process.env': [
    '',
    "process.env.FIRST = '1'; process.env = { SECOND: '1' }",
    '[process.env.FIRST, process.env.SECOND, !process.env.PATH]',
  ],
  'the time zone': [
    '',
    "process.env.TZ = 'Asia/Kathmandu'",
    '[new Date(0).getTimezoneOffset(), Intl.DateTimeFormat().resolvedOptions().timeZone]',
  ],
  'facts about the process': [
    '',
    "process.argv.push('x'); process.execArgv.push('x'); process.title = 'x'; process.versions.extra = '1'; Object.defineProperty(process, 'platform', { value: 'x' })",
    '[process.argv, process.execArgv, process.title.slice(0, 4), process.versions.extra, process.platform]',
  ],
  'the mask of files': ['', 'process.umask(0o077)', 'process.umask()'],
  'a deleted working folder': [
    'fs',
    "fs.mkdirSync('gone'); process.chdir('gone'); fs.rmdirSync('../gone')",
    "fs.existsSync('a.test.js')",
  ],
  'settings of reports': ['', 'process.report.compact = true', 'process.report.compact'],
  'source maps': ['', 'process.setSourceMapsEnabled(true)', 'process.sourceMapsEnabled'],
  stdout: [
    '',
    "Object.defineProperty(process.stdout, 'isTTY', { value: true }); process.stdout.on('resize', () => {}).cork()",
    "[process.stdout.isTTY, process.stdout.listenerCount('resize'), process.stdout.writableCorked]",
  ],
  stdin: [
    '',
    "await new Promise((resolve) => process.stdin.on('end', resolve).resume())",
    'process.stdin.readableEnded',
  ],
  'settings of errors': [
    '',
    "Error.stackTraceLimit = 1; Error.prepareStackTrace = () => 'stub'",
    "[Error.stackTraceLimit, new Error().stack === 'stub']",
  ],
  'settings of inspect': [
    'util',
    "util.inspect.defaultOptions.depth = 0; util.inspect.styles.number = 'red'",
    'util.inspect({ a: { b: 1 }, c: 1 }, { colors: true })',
  ],
  'settings of buffers': [
    'buffer',
    'Buffer.poolSize = 16; buffer.INSPECT_MAX_BYTES = 1',
    '[Buffer.poolSize, buffer.INSPECT_MAX_BYTES]',
  ],
  'settings of streams': [
    'stream',
    'stream.setDefaultHighWaterMark(true, 1)',
    'stream.getDefaultHighWaterMark(true)',
  ],
  'settings of sockets': [
    'net tls',
    "net.setDefaultAutoSelectFamily(false); net.setDefaultAutoSelectFamilyAttemptTimeout(99); tls.DEFAULT_MIN_VERSION = 'TLSv1'",
    '[net.getDefaultAutoSelectFamily(), net.getDefaultAutoSelectFamilyAttemptTimeout(), tls.DEFAULT_MIN_VERSION]',
  ],
  'the order of addresses': ['dns', "dns.setDefaultResultOrder('ipv4first')", 'dns.getDefaultResultOrder()'],
  'name servers': ['dns', "dns.setServers(['127.0.0.9'])", '[dns.getServers(), dns.promises.getServers()]'],
  'name servers of dns/promises': [
    'dns/promises',
    "promises.setServers(['127.0.0.9'])",
    'promises.getServers()',
  ],
  'the global agents': [
    'http https',
    'http.globalAgent.maxSockets = 1; https.globalAgent = new https.Agent({ maxSockets: 2 })',
    '[http, https].map(({ globalAgent: agent }) => [agent.maxSockets, agent.options, agent.keepAlive])',
  ],
  'sockets that are kept alive': [
    'http',
    `${SERVE} await new Promise((resolve) => http.get(url, (response) => response.resume().on('end', resolve))); ${WAIT}; t.defer(() => { server.close(); })`,
    'Object.keys(http.globalAgent.freeSockets).length',
  ],
  "the console's counts, timers and groups": [
    '',
    'console.count(); console.group()',
    '((lines) => { const { write } = process.stdout; process.stdout.write = (text) => lines.push(text); console.count(); process.stdout.write = write; return lines; })([])',
  ],
  'performance entries': [
    '',
    "performance.mark('a'); performance.measure('b')",
    'performance.getEntries().length',
  ],
  'a performance observer': [
    '',
    "new PerformanceObserver(() => { process.env.SEEN = '1'; }).observe({ type: 'mark' })",
    `(performance.mark('a'), ${WAIT}, process.env.SEEN)`,
  ],
  'a diagnostics channel': [
    'diagnostics_channel',
    "diagnostics_channel.subscribe('net.client.socket', () => {})",
    "diagnostics_channel.hasSubscribers('net.client.socket')",
  ],
  'an async hook': [
    'async_hooks',
    "async_hooks.createHook({ init() { process.env.SEEN = '1'; } }).enable()",
    `(${WAIT}, process.env.SEEN)`,
  ],
  'a promise hook': [
    'v8',
    "v8.promiseHooks.onInit(() => { process.env.SEEN = '1'; })",
    `(${WAIT}, process.env.SEEN)`,
  ],
  'data for worker threads': [
    'worker_threads',
    "worker_threads.setEnvironmentData('key', 1)",
    "worker_threads.getEnvironmentData('key')",
  ],
  "an unref'd interval": [
    '',
    "setInterval(() => { process.env.SEEN = '1'; }, 1).unref()",
    `(${WAIT}, process.env.SEEN)`,
  ],
};

if (process.getBuiltinModule('node:module').registerHooks) {
  UNDONE['hooks for modules'] = [
    'module',
    "module.registerHooks({ resolve: (name, context, next) => next(name === 'alias' ? 'node:os' : name, context) })",
    "await new Function('return import(`alias`)')().then(() => 'found', () => 'missing')",
  ];
}

export const FOR_GOOD = {
  'a frozen object': ['', 'Object.freeze(Math)', 'Object.isFrozen(Math)'],
  'a sealed prototype': ['', 'Object.seal(Array.prototype)', 'Object.isSealed(Array.prototype)'],
  'a global declaration': ['vm', "vm.runInThisContext('let extra = 1')", 'typeof extra'],
  'hooks in another thread': [
    'module',
    "module.register('data:text/javascript,export const resolve = (name, context, next) => next(name === `alias` ? `node:os` : name, context)'.replace('?', '%3F'))",
    "await new Function('return import(`alias`)')().then(() => 'found', () => 'missing')",
  ],
  'a flag of V8': ['v8 vm', "v8.setFlagsFromString('--expose-gc')", "vm.runInNewContext('typeof gc')"],
  domains: ['events', "await import('node:domain')", 'events.usingDomains'],
  "an unref'd watcher": [
    'fs',
    "fs.watch('.', { persistent: false }, () => { process.env.SEEN = '1'; })",
    `(fs.writeFileSync('touched', '1'), ${WAIT}, ${WAIT}, process.env.SEEN)`,
  ],
  "an unref'd promise of a timer": [
    'timers/promises',
    "const tick = () => promises.setTimeout(1, 0, { ref: false }).then(() => { process.env.SEEN = '1'; tick(); }); tick()",
    `(${WAIT}, process.env.SEEN)`,
  ],
  'a warning that is given once': ['util', '', WARNED("util.deprecate(() => {}, 'old', 'OLD')()")],
  'such a warning under a mock': [
    'util',
    '',
    "((spy) => (util.deprecate(() => {}, 'old', 'OLD')(), spy.restore(), spy.calls.length))(t.mock.method(process, 'emitWarning', () => {}))",
  ],
};
