// Starts the observation of a process, and notices the ways out of it, through which nothing can be observed.
import { subscribe } from 'node:diagnostics_channel';
import { syncBuiltinESMExports } from 'node:module';
import type { AddressInfo, Server } from 'node:net';
import { isOwnFile } from '../util/file-kinds.ts';
import { loadPackage } from '../util/load-package.ts';
import { around, callers, isOwnCall } from './callers.ts';
import { observeFiles } from './observe-files.ts';
import { observeVariables } from './observe-variables.ts';
import { recorder, unobserved } from './recording.ts';

export const LOADS_ADDON = 'it loads a native addon';
const CONNECTS = 'it connects to a server that it did not start';
const LOCAL = /^(localhost|127\.[\d.]+|0\.0\.0\.0|::1?|::ffff:127\.[\d.]+|)$/;

let isObserving = false;
let servers = new Set<{ address(): AddressInfo | string | null }>();

/** It costs next to nothing while there is no recorder. */
export function startObserving(): void {
  if (isObserving) return;
  isObserving = true;
  observeFiles();
  observeVariables();
  observeProcesses();
  observeNetwork();
  syncBuiltinESMExports();
}

/** From now on, the servers that are listening count as others'. */
export function forgetServers(): void {
  servers = new Set();
}

function leaves(fact: string, files: string[]): void {
  if (!isOwnCall(files))
    recorder()?.sees(
      `unobserved ${fact}`,
      files.find((file) => !isOwnFile(file)),
    );
}

function observeProcesses(): void {
  const processes = loadPackage<typeof import('node:child_process')>('node:child_process');
  const starts = (call: () => unknown): unknown => {
    if (recorder()) leaves('it starts a process', callers(undefined, 12));
    // Node copies all the variables for the child.
    return unobserved(call);
  };
  for (const name of ['spawn', 'spawnSync', 'execSync', 'execFile', 'execFileSync', 'fork'])
    around(processes, name, starts);
  // `exec`, and the promisified forms, get here by another way. Node announces a child before it starts.
  const onChild = (): void => leaves('it starts a process', callers(onChild, 12));
  const onThread = (): void => leaves('it starts a thread', callers(onThread, 12));
  subscribe('child_process', onChild);
  subscribe('worker_threads', onThread);
  around(process, 'dlopen', (call) => {
    // The loader notes those of `require`, and a compiler's count as files.
    const files = recorder() ? callers(undefined, 1) : [];
    if (files.length > 0) leaves(LOADS_ADDON, files);
    return call();
  });
}

function observeNetwork(): void {
  const { Server, Socket } = loadPackage<typeof import('node:net')>('node:net');
  around(Server.prototype, 'listen', (call, _, server) => {
    servers.add(server as Server);
    return call();
  });
  around(Socket.prototype, 'connect', (call, args) => {
    // Node passes its own calls on as one array.
    const [first, second] = Array.isArray(args[0]) ? args[0] : args;
    const plain = Number.isNaN(Number(first)) ? { path: first } : { port: first, host: second };
    const { path, port, host } = Object(first) === first ? Object(first) : plain;
    if (recorder() && !isOwnServer(path || Number(port), host)) leaves(CONNECTS, callers(undefined, 12));
    return call();
  });
  const dns = loadPackage<typeof import('node:dns')>('node:dns');
  const asks = (call: () => unknown, [name]: unknown[]): unknown => {
    if (recorder() && !LOCAL.test(String(name))) leaves(CONNECTS, callers());
    return call();
  };
  for (const owner of [dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype])
    for (const name of Object.getOwnPropertyNames(owner))
      if (/^(lookup|resolve|reverse)/.test(name)) around(owner, name, asks);
  const onSocket = (): void => leaves('it opens a UDP socket', callers(onSocket));
  subscribe('udp.socket', onSocket);
}

function isOwnServer(place: string | number, host: unknown): boolean {
  const isLocal = typeof place === 'string' || typeof host !== 'string' || LOCAL.test(host);
  const isAt = (address: AddressInfo | string | null): boolean => (Object(address).port ?? address) === place;
  return isLocal && [...servers].some((server) => isAt(server.address()));
}
