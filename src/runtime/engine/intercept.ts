import { StringDecoder } from 'node:string_decoder';
import { type Owner, shared } from '../../api/frames/scope.ts';
import type { OutputChunk } from '../../core/model/results.ts';
import { replaceProperty } from '../../core/util/replace-property.ts';
import type { FileSession } from './file-session.ts';
import type { StrayOrigin } from './rules.ts';

type Stream = OutputChunk['stream'];

/** Hands every uncaught error to the test that started it, else to the file. Returns a function that stops this. */
export function interceptErrors(currentFile: () => FileSession | undefined): () => void {
  const handler = (origin: StrayOrigin) => (error: unknown) => {
    const owner = shared.scopes.getStore()?.owner;
    const session = currentFile();
    if (!session?.rules.takeStrayError?.(error, origin)) (owner ?? session)?.blame(error, origin);
  };
  const onException = handler('uncaught exception');
  const onRejection = handler('unhandled rejection');
  process.on('uncaughtException', onException).on('unhandledRejection', onRejection);
  return () => void process.off('uncaughtException', onException).off('unhandledRejection', onRejection);
}

/** Makes text of what is written to a stream, with characters that are split over two writes intact. */
export function textDecoder(): (chunk: string | Uint8Array, encoding?: unknown) => string {
  const decoder = new StringDecoder();
  return (chunk, encoding) => {
    if (typeof chunk !== 'string') return decoder.write(chunk as Buffer);
    const isText = typeof encoding !== 'string' || /^utf-?8$/i.test(encoding);
    return isText ? chunk : decoder.write(Buffer.from(chunk, encoding as BufferEncoding));
  };
}

/** Keeps what tests write to this process's stdout and stderr with those tests. Returns a function that stops this. */
export function interceptOutput(fallback: () => Owner | undefined): () => void {
  const undo = (['stdout', 'stderr'] satisfies Stream[]).map((name) => {
    const stream = process[name];
    const original = stream.write;
    const decode = textDecoder();
    return replaceProperty(stream, 'write', (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const owner = shared.scopes.getStore()?.owner ?? fallback();
      if (!owner) return Reflect.apply(original, stream, [chunk, ...rest]);
      owner.print(name, decode(chunk, rest[0]));
      const callback = rest.at(-1);
      if (typeof callback === 'function') process.nextTick(callback);
      return true;
    });
  });
  return () => {
    for (const restore of undo) restore();
  };
}
