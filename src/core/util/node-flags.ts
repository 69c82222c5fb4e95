/** The flags that Node was started with, in the order in which it reads them: the last one wins. */
export function nodeFlags(): string {
  return `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
}
