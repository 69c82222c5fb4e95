import { loadPackage } from '../../src/core/util/load-package.ts';
import type { Tone } from '../shared/phrases.ts';
import type { Sink } from '../shared/sink.ts';

export type Paint = (text: string) => string;

/** Only the terminal's own colours, so that its theme keeps them readable on dark and light. */
export type Palette = Record<Tone | 'strong' | 'place' | 'badge', Paint>;

const same: Paint = (text) => text;

export const PLAIN: Palette = {
  good: same,
  bad: same,
  warn: same,
  quiet: same,
  strong: same,
  place: same,
  badge: same,
};

/** The option wins, then FORCE_COLOR, NO_COLOR and the sink. A file gets colour from the option alone. */
export function paletteFor(sink: Sink, option: boolean | undefined): Palette {
  if (!(option ?? wantsColour(sink))) return PLAIN;
  const colours = loadPackage<typeof import('picocolors')>('picocolors').createColors(true);
  return {
    good: colours.green,
    bad: colours.red,
    warn: colours.yellow,
    quiet: colours.dim,
    strong: colours.bold,
    place: colours.cyan,
    badge: (text) => colours.inverse(colours.bold(` ${text} `)),
  };
}

export function isTerminal(sink: Sink): boolean {
  return typeof sink === 'object' && sink.isTTY === true && process.env.TERM !== 'dumb';
}

function wantsColour(sink: Sink): boolean {
  if (typeof sink === 'string') return false;
  const { FORCE_COLOR, NO_COLOR } = process.env;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return !NO_COLOR && isTerminal(sink);
}
