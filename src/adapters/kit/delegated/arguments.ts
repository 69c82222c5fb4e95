import { realpathSync } from 'node:fs';
import Module from 'node:module';
import { unlessThrown } from '../../../core/model/errors.ts';

/** Calls `action` just before such a program starts. Before version 15, nyc starts it from a program of its own. */
export function beforeProgram(pattern: RegExp, action: () => void): void {
  const loader = Module as unknown as { runMain(path?: string): void };
  const { runMain } = loader;
  loader.runMain = (path) => {
    if (pattern.test(unlessThrown(() => realpathSync(process.argv[1] as string)) ?? '')) action();
    runMain(path);
  };
}

/** This process's arguments. A flag is given by all its names, separated by spaces. */
export class Arguments {
  words: string[] = process.argv.slice(2).filter((word) => word !== '--');

  has(names: string): boolean {
    return this.words.some((word) => isFlag(word, names));
  }

  add(...words: string[]): this {
    this.words.push(...words);
    return this;
  }

  /** For a flag that takes no separate value. */
  remove(names: string): this {
    this.words = this.words.filter((word) => !isFlag(word, names));
    return this;
  }

  /** Removes a flag that takes a value, and gives its last value. */
  take(names: string): string | undefined {
    let value: string | undefined;
    for (let at = 0; at < this.words.length; ) {
      const word = this.words[at] as string;
      if (!isFlag(word, names)) at++;
      else
        value = word.includes('=')
          ? this.words.splice(at, 1)[0]?.replace(/^[^=]*=/, '')
          : this.words.splice(at, 2)[1];
    }
    return value;
  }

  /** Without a value, the flag stays as it is. */
  set(names: string, value: string | number | false | undefined): this {
    if (value === undefined || value === false) return this;
    this.take(names);
    return this.add(`${names.split(' ')[0]}=${value}`);
  }

  apply(): void {
    process.argv.splice(2, process.argv.length, ...this.words);
  }
}

function isFlag(word: string, names: string): boolean {
  return names.split(' ').includes(word.replace(/=.*/s, ''));
}
