/** HTML in which everything that is put in stays text, unless it was itself made here. */

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === false) return '';
  if (typeof content === 'number') return String(Math.round(content * 10) / 10);
  if (typeof content !== 'string') return content.map(sourceOf).join('');
  return content.replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}

/** A template tag. Numbers are taken for coordinates, and rounded to a tenth. */
export function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.reduce((source, part, at) => source + sourceOf(contents[at - 1]) + part));
}
