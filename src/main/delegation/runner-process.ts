// Starts a runner with our reporter in it, and follows it to its end.
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { unlessThrown } from '../../core/model/errors.ts';
import { wholeEnd } from '../../core/model/limits.ts';
import {
  DELEGATION_VARIABLE,
  type DelegatedMessage,
  type DelegationRequest,
} from '../../core/protocol/delegation.ts';
import type { Invocation, RunnerCall } from '../../core/settings/project.ts';
import { debug } from '../../core/util/debug.ts';
import { ownFolder } from '../../core/util/file-kinds.ts';
import { scratchFolder } from '../../core/util/replace-file.ts';
import { HAS_GROUPS } from '../pool/reaper.ts';
import { type Exit, Subprocess } from '../pool/subprocess.ts';

const POLL_INTERVAL = 20;
const OUTPUT_KEPT = 4000;
/** How long a runner gets to tear down after a signal. */
const SIGNAL_GRACE = 3000;
/** How long a runner may be silent after its last result before the user is told. It may be writing coverage. */
const LINGER_NOTICE = 5000;

export interface RunnerListener {
  message(message: DelegatedMessage): void;
  stdout(bytes: Buffer): void;
  hasAllResults(): boolean;
}

export type Wishes = Omit<DelegationRequest, 'results' | 'nodeOptions'>;

/** Resolves to how it ended, and the end of what it printed. */
export async function runRunner(
  call: RunnerCall,
  wishes: Wishes,
  listener: RunnerListener,
  { environment, interrupted }: { environment: NodeJS.ProcessEnv | undefined; interrupted: AbortSignal },
): Promise<Exit & { output: string }> {
  let scratch: ReturnType<typeof scratchFolder> | undefined;
  let output = '';
  try {
    scratch = scratchFolder();
    const folder = scratch.path;
    const request = { ...wishes, results: join(folder, 'results'), nodeOptions: nodeOptionsFor(call) };
    writeFileSync(join(folder, 'request'), JSON.stringify(request));
    const descriptor = openSync(request.results, 'w+');
    const running = start(call, request, {
      ...(environment ?? process.env),
      [DELEGATION_VARIABLE]: join(folder, 'request'),
    });
    const { stdout, stderr, pid } = running.child;
    const silence = setInterval(() => {
      if (!listener.hasAllResults()) return;
      clearInterval(silence);
      const last = stripVTControlCharacters(output).trim().split('\n').slice(-3).join('\n');
      process.stderr.write(
        `tapframe: ${call.title} has given its results, but has not exited. A test may have left something open. Its last output:\n${last}\n`,
      );
    }, LINGER_NOTICE);
    const read = lineReader(descriptor, (message) => {
      silence.refresh();
      listener.message(message);
    });
    for (const stream of [stdout, stderr])
      stream?.on('data', (bytes: Buffer) => {
        silence.refresh();
        output = wholeEnd(output + bytes, OUTPUT_KEPT);
        if (stream === stdout) listener.stdout(bytes);
      });
    let killer: NodeJS.Timeout | undefined;
    const stop = (): void => {
      const signal = /SIGINT/.test(interrupted.reason) ? 'SIGINT' : 'SIGTERM';
      if (HAS_GROUPS) unlessThrown(() => process.kill(-(pid as number), signal));
      killer = setTimeout(() => running.kill(), HAS_GROUPS ? SIGNAL_GRACE : 0);
    };
    interrupted.addEventListener('abort', stop);
    const poller = setInterval(read, POLL_INTERVAL);
    const exit = await running.ended;
    interrupted.removeEventListener('abort', stop);
    clearInterval(poller);
    clearInterval(silence);
    clearTimeout(killer);
    read();
    closeSync(descriptor);
    return { ...exit, output };
  } catch (error) {
    return { code: null, signal: null, error: error as Error, output };
  } finally {
    scratch?.remove();
  }
}

/** node:test takes its reporter only as a flag, which a script that we cannot read has to get in this way. */
function nodeOptionsFor({ invocation: { runner, unreadable, text } }: RunnerCall): string {
  if (runner === 'node' || (runner === 'script' && !unreadable)) return '';
  const reporter = pathToFileURL(join(ownFolder, 'node-test-reporter.cjs')).href;
  const mayAddReporter = unreadable && !`${text} ${process.env.NODE_OPTIONS}`.includes('--test-reporter');
  return `--require ${JSON.stringify(join(ownFolder, 'delegated.cjs'))}${mayAddReporter ? ` --test-reporter=${reporter}` : ''}`;
}

function start(call: RunnerCall, request: DelegationRequest, outer: NodeJS.ProcessEnv): Subprocess {
  const { root, folder, variables, npmVariables, foreignWrapper, unreadable } = call.invocation;
  const env: NodeJS.ProcessEnv = {
    ...outer,
    ...npmVariables,
    ...variables,
    ...request.coverageVariables,
    ...(unreadable && { TAPFRAME_SCRIPT_OF: root }),
  };
  env.NODE_OPTIONS = [env.NODE_OPTIONS, request.nodeOptions].filter(Boolean).join(' ') || undefined;
  // It would make a runner of Node's take itself for one test file's process.
  delete env.NODE_TEST_CONTEXT;
  const own = call.command(request);
  const wrappers = [...foreignWrapper, ...coverageWrapper(call.invocation, request)];
  const [program = '', ...args] = typeof own === 'string' ? [own] : [...wrappers, ...own];
  debug('pool', () => `delegating: ${[program, ...args].join(' ')}`);
  return Subprocess.spawn(program, args, {
    cwd: folder,
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
    shell: typeof own === 'string',
  });
}

function coverageWrapper({ coverageTool, preloads }: Invocation, request: DelegationRequest): string[] {
  if (request.replacesWrapper) return [];
  if (request.coverage === undefined) return coverageTool;
  // nyc also loads the modules of its `require`.
  return preloads.length > 0 ? [...coverageTool, '--check-coverage=false', '--silent=true'] : [];
}

/** Gives a function that hands on the lines that were appended since its last call. */
function lineReader(descriptor: number, onMessage: RunnerListener['message']): () => void {
  const [decoder, buffer] = [new StringDecoder(), Buffer.alloc(64 * 1024)];
  let rest = '';
  return () => {
    for (let size = readSync(descriptor, buffer); size > 0; size = readSync(descriptor, buffer)) {
      const lines = decoder.write(buffer.subarray(0, size)).split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() as string;
      for (const line of lines) onMessage(JSON.parse(line));
    }
  };
}
