import type { Warning } from './schema.js';

/** A key of `imp.ext` may or may not be a bidder. */
export const AMBIGUOUS = 'ambiguous_bidders';

/** A hostile body could otherwise draw an answer many times its own size. */
const MAX_WARNINGS_OF_A_KIND = 20;

/** Gathers what was left alone or left out, so that nothing is silently dropped. */
export class Warnings {
  readonly #kept: Warning[] = [];
  readonly #counts = new Map<string, number>();

  add(code: string, message: string): void {
    const count = (this.#counts.get(code) ?? 0) + 1;
    this.#counts.set(code, count);
    if (count <= MAX_WARNINGS_OF_A_KIND) this.#kept.push({ code, message });
  }

  /** The answer with `warnings`, if there are any. */
  onto<Answer extends object>(answer: Answer): Answer & { warnings?: Warning[] } {
    return this.#kept.length > 0 ? { ...answer, warnings: this.list() } : answer;
  }

  list(): Warning[] {
    const list = [...this.#kept];
    for (const [code, count] of this.#counts) {
      const more = count - MAX_WARNINGS_OF_A_KIND;
      if (more > 0) list.push({ code, message: `and ${more} more of this kind` });
    }
    return list;
  }
}
