const FIRST_SLOTS = 4;
const MOST_SLOTS = 4096;
/** With this many slots a text, few texts share one. */
const SLOTS_A_TEXT = 16;
/** Only the end of a long text picks its slot. */
const HASHED_LENGTH = 8;

interface SpellingEntry<Value> {
  readonly text: string;
  readonly value: Value;
}

/**
 * A map from the few texts that a column repeats, such as its bidders. Each cell is a fresh string, which a Map
 * is slow to hash, so the latest texts are also kept in slots that a few characters pick.
 */
export class Spellings<Value> {
  readonly #all = new Map<string, SpellingEntry<Value>>();
  #slots = new Array<SpellingEntry<Value> | undefined>(FIRST_SLOTS);

  get size(): number {
    return this.#all.size;
  }

  get(text: string): Value | undefined {
    let hash = text.length;
    for (let i = Math.max(0, text.length - HASHED_LENGTH); i < text.length; i++) {
      hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
    }
    const slot = hash & (this.#slots.length - 1);
    const latest = this.#slots[slot];
    if (latest !== undefined && latest.text === text) return latest.value;
    return (this.#slots[slot] = this.#all.get(text))?.value;
  }

  /** For a text that it does not have yet. */
  add(text: string, value: Value): void {
    this.#all.set(text, { text, value });
    const { length } = this.#slots;
    if (length < Math.min(SLOTS_A_TEXT * this.size, MOST_SLOTS))
      this.#slots = new Array<undefined>(4 * length);
  }
}
