// The part of the DOM that the page uses. TypeScript's own DOM library cannot be had for one folder: it
// would add browser globals to all of tapframe.

export interface PageEvent {
  target: PageElement;
  key: string;
  ctrlKey: boolean;
  metaKey: boolean;
  altKey: boolean;
  preventDefault(): void;
}

export interface PageElement {
  textContent: string;
  innerHTML: string;
  title: string;
  value: string;
  checked: boolean;
  hidden: boolean;
  tabIndex: number;
  dataset: Record<string, string | undefined>;
  children: ArrayLike<PageElement>;
  focus(): void;
  scrollIntoView(options: { block: 'nearest' }): void;
  insertAdjacentHTML(where: 'beforeend', html: string): void;
  querySelector(selector: string): PageElement | null;
  querySelectorAll(selector: string): Iterable<PageElement>;
  addEventListener(type: string, listener: (event: PageEvent) => void): void;
}
