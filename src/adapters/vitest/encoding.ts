// For values that JSON would change, such as a configuration's regular expressions.
import { loadPackage } from '../../core/util/load-package.ts';

export function encode(value: unknown): string {
  return loadPackage<typeof import('node:v8')>('node:v8').serialize(value).toString('base64');
}

export function decode<Value>(text: string): Value {
  return loadPackage<typeof import('node:v8')>('node:v8').deserialize(Buffer.from(text, 'base64'));
}
