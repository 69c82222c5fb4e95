// For each built-in class, by the name under which it is found: a function that makes one from 1 or 2.
import crypto from 'node:crypto';
import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { Module, SourceMap } from 'node:module';
import net from 'node:net';
import { createHistogram } from 'node:perf_hooks';
import { Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import url from 'node:url';
import util from 'node:util';
import v8 from 'node:v8';
import vm from 'node:vm';

const locale = (n) => ['en', 'de'][n - 1];
const tap = (value, action) => {
  action(value);
  return value;
};
const TARGETS = [{ n: 1 }, { n: 2 }];
const EMPTY_WASM = [0, 97, 115, 109, 1, 0, 0, 0];
const wasm = (n) => new WebAssembly.Module(Uint8Array.from([...EMPTY_WASM, 0, 2, 1, 96 + n]));
const secret = (n) => crypto.createSecretKey(Buffer.alloc(16, n));
const importKey = (n) => crypto.subtle.importKey('raw', Buffer.alloc(16, n), 'AES-GCM', false, ['encrypt']);
const cryptoKeys = { 1: [], 2: [] };
for (const n of [1, 2]) cryptoKeys[n] = await Promise.all([importKey(n), importKey(n)]);
const next = (list) => tap(list[0], () => list.reverse());

/** The least that OpenSSL takes for a certificate. Its signature is never checked. */
function certificate(n) {
  const der = (type, ...parts) => {
    const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
    return Buffer.from([type, ...(body.length > 127 ? [0x81] : []), body.length, ...body]);
  };
  const algorithm = der(0x30, der(6, [43, 101, 112]));
  const name = der(0x30, der(0x31, der(0x30, der(6, [85, 4, 3]), der(12, `host${n}`))));
  const time = der(0x17, '240101000000Z');
  const key = der(0x30, algorithm, der(3, Buffer.alloc(33)));
  const body = der(0x30, der(2, [n]), algorithm, name, der(0x30, time, time), name, key);
  return new crypto.X509Certificate(der(0x30, body, algorithm, der(3, Buffer.alloc(65))));
}

const each = (names, make) =>
  Object.fromEntries(names.split(' ').map((name) => [name, (n) => make(name, n)]));

/** `eq` and snapshots see all that differs. */
export const READABLE = {
  Object: (n) => ({ n }),
  Array: (n) => [n],
  Map: (n) => new Map([[n, n]]),
  Set: (n) => new Set([n]),
  Date: (n) => new Date(n),
  RegExp: (n) => new RegExp(String(n)),
  Number: (n) => Object(n),
  String: (n) => Object(String(n)),
  Boolean: (n) => Object(n === 1),
  BigInt: (n) => Object(BigInt(n)),
  Symbol: (n) => Object(Symbol.for(String(n))),
  Error: (n) => new Error('same', { cause: n }),
  AggregateError: (n) => new AggregateError([n], 'same'),
  SuppressedError: (n) => new SuppressedError(n, 0, 'same'),
  DOMException: (n) => new DOMException('same', ['AbortError', 'DataError'][n - 1]),
  QuotaExceededError: (n) => new QuotaExceededError('same', { quota: n }),
  ArrayBuffer: (n) => Uint8Array.of(n).buffer,
  SharedArrayBuffer: (n) => new Uint8Array(new SharedArrayBuffer(1)).fill(n).buffer,
  DataView: (n) => new DataView(Uint8Array.of(n).buffer),
  Buffer: (n) => Buffer.of(n),
  ...each(
    'Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float16Array Float32Array Float64Array',
    (name, n) => globalThis[name].of(n),
  ),
  ...each('BigInt64Array BigUint64Array', (name, n) => globalThis[name].of(BigInt(n))),
  WeakRef: (n) => new WeakRef(TARGETS[n - 1]),

  ...each(
    'Intl.Collator Intl.DateTimeFormat Intl.DurationFormat Intl.ListFormat Intl.Locale Intl.NumberFormat Intl.PluralRules Intl.RelativeTimeFormat Intl.Segmenter',
    (name, n) => new Intl[name.slice(5)](locale(n)),
  ),
  'Intl.DisplayNames': (n) => new Intl.DisplayNames(locale(n), { type: 'region' }),
  '(segments)': (n) => new Intl.Segmenter().segment(`a${n}`),
  ...each(
    'Temporal.Instant Temporal.PlainDate Temporal.PlainDateTime Temporal.PlainMonthDay Temporal.PlainTime Temporal.PlainYearMonth Temporal.ZonedDateTime',
    (name, n) => Temporal[name.slice(9)].from(`2024-0${n}-01T00:00:00.00000000${n}+00:00[UTC]`),
  ),
  'Temporal.Duration': (n) => Temporal.Duration.from({ hours: n }),
  'WebAssembly.Global': (n) => new WebAssembly.Global({ value: 'i32' }, n),
  'WebAssembly.Memory': (n) =>
    tap(new WebAssembly.Memory({ initial: 1 }), ({ buffer }) => new Uint8Array(buffer).fill(n, 0, 1)),
  'WebAssembly.Table': (n) => new WebAssembly.Table({ element: 'externref', initial: 1 }, n),

  URL: (n) => new URL(`file:///${n}`),
  URLSearchParams: (n) => new URLSearchParams({ n }),
  Headers: (n) => new Headers({ n }),
  FormData: (n) => tap(new FormData(), (form) => form.append('n', n)),
  Request: (n) => new Request('http://localhost/', { redirect: ['follow', 'error'][n - 1] }),
  Response: (n) => new Response(null, { status: 200 + n }),
  Blob: (n) => new Blob([], { type: `text/${n}` }),
  AbortController: (n) => tap(new AbortController(), (controller) => controller.abort(n)),
  AbortSignal: (n) => AbortSignal.abort(n),
  Event: (n) => new Event(`type${n}`),
  CustomEvent: (n) => new CustomEvent('same', { detail: n }),
  MessageEvent: (n) => new MessageEvent('same', { data: n }),
  CloseEvent: (n) => new CloseEvent('same', { code: n }),
  'http.CloseEvent': (n) => new http.CloseEvent('same', { code: n }),
  ErrorEvent: (n) => new ErrorEvent('same', { lineno: n }),
  TextDecoder: (n) => new TextDecoder('utf-8', { fatal: n === 1 }),
  ...each(
    'ByteLengthQueuingStrategy CountQueuingStrategy',
    (name, n) => new globalThis[name]({ highWaterMark: n }),
  ),
  PerformanceMark: (n) => new PerformanceMark('same', { startTime: 0, detail: n }),
  PerformanceMeasure: (n) => performance.measure('same', { start: 0, end: n }),
  CryptoKey: (n) => next(cryptoKeys[n]),

  'crypto.KeyObject': secret,
  'crypto.X509Certificate': certificate,
  'events.EventEmitter': (n) => new EventEmitter().setMaxListeners(n),
  'fs.Dirent': (n) => new fs.Dirent('same', n, '.'),
  'module.Module': (n) => new Module(`id${n}`),
  'module.SourceMap': (n) => new SourceMap({ version: 3, sources: [`${n}.js`], names: [], mappings: '' }),
  'net.BlockList': (n) => tap(new net.BlockList(), (list) => list.addAddress(`127.0.0.${n}`)),
  'net.SocketAddress': (n) => new net.SocketAddress({ port: n }),
  'string_decoder.StringDecoder': (n) =>
    tap(new StringDecoder(), (decoder) => decoder.write(Buffer.of(0xc2 + n))),
  'url.Url': (n) => Object.assign(new url.Url(), { port: n }),
  'util.MIMEType': (n) => new util.MIMEType(`text/plain;n=${n}`),
  'util.MIMEParams': (n) => new util.MIMEType(`text/plain;n=${n}`).params,
};

function* generate(n) {
  yield n;
}

async function* generateLater(n) {
  yield n;
}

/** What differs cannot be read, or not at once. Names in brackets are of classes that nothing exports. */
export const UNREADABLE = {
  Promise: (n) => Promise.resolve(n),
  WeakMap: (n) => new WeakMap([[Math, n]]),
  WeakSet: (n) => new WeakSet([[Math, JSON][n - 1]]),
  FinalizationRegistry: (n) => new FinalizationRegistry(() => n),
  DisposableStack: (n) => tap(new DisposableStack(), (stack) => stack.defer(() => n)),
  Iterator: (n) => Iterator.from({ next: () => ({ value: n }) }),
  'Iterator (helper)': (n) => Iterator.from([n]).map(String),
  '(array iterator)': (n) => [n].values(),
  '(map iterator)': (n) => new Map([[n, n]]).keys(),
  '(string iterator)': (n) => String(n)[Symbol.iterator](),
  '(match iterator)': (n) => String(n).matchAll(/./g),
  '(headers iterator)': (n) => new Headers({ n }).values(),
  '(parameters iterator)': (n) => new URLSearchParams({ n }).values(),
  '(generator)': generate,
  '(async generator)': generateLater,
  '(histogram)': (n) => tap(createHistogram(), (histogram) => histogram.record(n)),
  'WebAssembly.Module': wasm,
  'WebAssembly.Instance': (n) => new WebAssembly.Instance(wasm(n)),
  'WebAssembly.Tag': (n) => new WebAssembly.Tag({ parameters: [['i32', 'f32'][n - 1]] }),
  URLPattern: (n) => new URLPattern({ pathname: '/a' }, { ignoreCase: n === 1 }),
  'Request (body)': (n) => new Request('http://localhost/', { method: 'POST', body: String(n) }),
  'Response (body)': (n) => new Response(String(n)),
  'Blob (bytes)': (n) => new Blob([String(n)]),
  File: (n) => new File([String(n)], 'same', { lastModified: 0 }),
  ReadableStream: (n) => new Blob([String(n)]).stream(),
  CompressionStream: (n) => new CompressionStream(['gzip', 'deflate'][n - 1]),
  'crypto.Hash': (n) => crypto.createHash('sha256').update(String(n)),
  'crypto.ECDH': (n) =>
    tap(crypto.createECDH('prime256v1'), (ecdh) => ecdh.setPrivateKey(Buffer.alloc(32, n))),
  'stream.Readable': (n) => Readable.from([n]),
  'v8.Serializer': (n) => tap(new v8.Serializer(), (serializer) => serializer.writeValue(n)),
  'vm.Script': (n) => new vm.Script(String(n)),
};

/** Classes with no state, or with all of it in properties. Their subclasses are not covered. */
export const NOTHING_HIDDEN = [
  ...['Function', 'EventTarget', 'TextEncoder', 'assert.Assert', 'assert.CallTracker', 'buffer.SlowBuffer'],
  ...['console.Console', 'crypto.Certificate', 'diagnostics_channel.Channel', 'domain.Domain', 'fs.Stats'],
  ...['http.Agent', 'https.Agent', 'readline.Interface', 'readline/promises.Interface', 'repl.REPLServer'],
  'stream/web.ReadableStreamTee',
];
