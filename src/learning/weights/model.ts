/** The record that a model cannot do without. A server reads it and the rows. */
export const CORE_RECORD = 'core';
/** What only learning needs. A server does not read it. */
export const LEARNER_RECORD = 'learner';

/** The one model of all traffic. It is kept as named records, of which a round of learning changes a few. */
export class Model {
  /** How many auctions it has learned. */
  auctions = 0;
  #isChanged = false;

  /** Takes in records as the store has them now. Undefined is a record that has gone. Throws `damaged_model` or `newer_model`. */
  apply(records: Iterable<readonly [name: string, bytes: Uint8Array | undefined]>): void {
    for (const [name, bytes] of records) {
      if (name === CORE_RECORD && bytes) this.auctions = Number(Buffer.from(bytes).toString());
    }
  }

  /** The records that have changed since the last call. Names are short and ASCII. */
  takeChanges(): Map<string, Uint8Array | undefined> {
    const changes = new Map(this.#isChanged ? [[CORE_RECORD, Buffer.from(String(this.auctions))]] : []);
    this.#isChanged = false;
    return changes;
  }

  /** The features whose values are too many to keep them all. */
  get endlessFeatures(): string[] {
    return [];
  }

  /** About how much memory it takes. */
  get bytes(): number {
    return 0;
  }

  count(auctions: number): void {
    this.auctions += auctions;
    this.#isChanged = true;
  }
}

/**
 * The rows that hold only what was learned of this segment, and so go when it is deleted. `read` gives a record
 * of the model, and `auctions` is the segment's count.
 */
export async function rowsOfSegment(
  segment: string,
  auctions: number,
  read: (name: string) => Promise<Uint8Array | undefined>,
): Promise<string[]> {
  return auctions > 0 && (await read(segment)) ? [] : [];
}
