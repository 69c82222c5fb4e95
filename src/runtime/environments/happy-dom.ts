import type { Untyped } from '../isolation/cleanup.ts';
import { type Environment, openWindow, PAGE_URL, type WindowMaker } from './window.ts';

export const happyDom: Environment = {
  open(context) {
    const library: Untyped = context.load('happy-dom');
    const maker: WindowMaker = {
      // Unlike `Window`, this has no context of its own, in which `instanceof Error` would fail.
      create: () => new library.GlobalWindow({ url: PAGE_URL, console }),
      close: (window) => window.happyDOM.close(),
      adapt(window, patches) {
        // Checks know a form by this, and would take any two for equal.
        patches.set(window.FormData.prototype, Symbol.toStringTag, 'FormData');
      },
      bytesOf(blob) {
        const key = Object.getOwnPropertySymbols(blob).find(({ description }) => description === 'buffer');
        return blob[key as symbol];
      },
    };
    return openWindow(library, maker, context);
  },
};
