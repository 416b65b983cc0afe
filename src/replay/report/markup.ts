/** HTML that is safe to put in a page as it stands. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

type Content = Markup | string | number | false | readonly Content[];

/** A template in which every value is text, unless it is `Markup` already. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  const squeezed = parts.map((part) => part.replace(/\s*\n\s*/g, '\n'));
  return new Markup(squeezed.reduce((text, part, index) => text + write(values[index - 1]) + part));
}

function write(content: Content): string {
  if (content === false) return '';
  if (content instanceof Markup) return content.text;
  if (typeof content === 'object') return content.map(write).join('');
  return visible(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Spells out control characters, lone surrogates, and the marks that would reorder the text around them. */
export function visible(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu, unicodeEscape);
}

/** JSON in which no string can end the script element that holds it. */
export function scriptJson(value: unknown): string {
  return JSON.stringify(value).replaceAll('<', unicodeEscape);
}

/** A name from the log, shortened to fit beside a chart or in a menu. */
export function shortName(name: string, length: number): string {
  const characters = [...visible(name)];
  if (characters.length <= length) return characters.join('');
  // Long ids often differ only at their end.
  const tail = Math.floor((length - 1) / 2);
  return `${characters.slice(0, length - 1 - tail).join('')}…${characters.slice(-tail).join('')}`;
}
