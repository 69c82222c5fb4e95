// Our TAP writes full-width twins where `#`, `{` and the `!` of `Bail out!` would be taken for syntax.

export function withBailOuts(text: string): string {
  return text.replaceAll('Bail out\uff01', 'Bail out!');
}

/** A name as it was. */
export function withSyntax(name: string): string {
  return withBailOuts(name)
    .replace(/\uff03(?=\s*(?:skip|todo|time=))/gi, '#')
    .replace(/\uff5b$/, '{');
}

/** The flat form has a twin for every `#`. */
export function withHashes(text: string): string {
  return withBailOuts(text).replaceAll('\uff03', '#');
}
