import { detach, LIMITS } from '../../../core/model/limits.ts';
import { OutputBuffer } from '../../../core/model/output-buffer.ts';
import { INPUT_LIMITS } from '../reader.ts';
import type { Attributes } from './xml.ts';

/** An element below a suite, with its text in bounded memory. */
export class Element {
  readonly name: string;
  readonly attributes: Attributes;
  readonly children: Element[] = [];
  #outcomes: string[] | undefined;
  #text = '';
  #long: OutputBuffer | undefined;

  constructor(name: string, attributes: Attributes) {
    this.name = name;
    this.attributes = attributes;
  }

  get text(): string {
    return this.#long?.chunks()?.[0]?.text ?? detach(this.#text);
  }

  addText(text: string): void {
    if (this.#long) this.#long.write('stdout', text);
    else this.#text += text;
    // Output that tapframe has cut once is a little over the limit, and is not cut again.
    if (this.#text.length <= 2 * LIMITS.output) return;
    this.#long = new OutputBuffer();
    this.#long.write('stdout', this.#text);
    this.#text = '';
  }

  /** Past the limit only the first of each outcome is kept, so that the verdict never depends on it. */
  addChild(child: Element): void {
    const deciding = /^(failure|error|skipped)$/.test(child.name) && !this.#outcomes?.includes(child.name);
    if (deciding) this.#outcomes = [...(this.#outcomes ?? []), child.name];
    if (deciding || this.children.length < INPUT_LIMITS.children) this.children.push(child);
  }

  all(...names: string[]): Element[] {
    return this.children.filter((child) => names.includes(child.name));
  }

  /** Some tools write a case's `property` elements without a list around them. */
  get allProperties(): [name: string, value: string][] {
    return [this, ...this.all('properties')]
      .flatMap((list) => list.all('property'))
      .flatMap(({ attributes: { name, value }, text }) => (name ? [[name, value ?? text]] : []));
  }

  /** The values of the properties with this name. */
  properties(name: string): string[] {
    return this.allProperties.flatMap(([each, value]) => (each === name ? value : []));
  }
}
