import { createScanner } from 'jsonc-parser';

/** Where a value lies in JSON text. */
export interface Span {
  /** Its name, if it is a member of an object. */
  readonly key: string | undefined;
  /** Where the name starts, or the value if it has none. */
  readonly start: number;
  readonly valueStart: number;
  readonly end: number;
  /** Empty unless the value is on the path that was asked for. */
  readonly children: readonly Span[];
}

/** In a path, every item of an array. */
export const EACH = undefined;

/**
 * Maps valid JSON text in one pass, opening only the containers along `path`. All else is skipped without
 * recursion, so no depth of nesting can overflow the stack.
 */
export function outline(text: string, path: readonly (string | typeof EACH)[]): Span {
  const scanner = createScanner(text, true);
  /** Moves to the next token, and gives its first character. */
  const next = (): string => {
    scanner.scan();
    return text[scanner.getTokenOffset()];
  };
  const opens = (token: string): boolean => token === '{' || token === '[';
  const closes = (token: string): boolean => token === '}' || token === ']';

  function read(first: string, key: string | undefined, start: number, depth: number): Span {
    const valueStart = scanner.getTokenOffset();
    const children: Span[] = [];
    const onPath = depth === 0 || (depth <= path.length && path[depth - 1] === key);
    if (opens(first) && onPath) {
      for (let token = next(); !closes(token); token = next()) {
        if (token === ',') continue;
        const childStart = scanner.getTokenOffset();
        let childKey: string | undefined;
        if (first === '{') {
          childKey = scanner.getTokenValue();
          next();
          token = next();
        }
        children.push(read(token, childKey, childStart, depth + 1));
      }
    } else if (opens(first)) {
      for (let open = 1; open > 0;) {
        const token = next();
        if (opens(token)) open++;
        else if (closes(token)) open--;
      }
    }
    return { key, start, valueStart, end: scanner.getPosition(), children };
  }

  return read(next(), undefined, scanner.getTokenOffset(), 0);
}
