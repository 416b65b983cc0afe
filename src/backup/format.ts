// A backup is JSON Lines: a header, one line an item, and a last line with the items' count and checksum.
import { createHash } from 'node:crypto';
import { Type, type Static } from 'typebox';
import { ObservedAuction } from '../learning/input/observation.js';
import { closed, Id, Market } from '../market/schema.js';

export const HEADER_TYPE = 'bidsieve-backup';

const segment = { id: Id, updatedAt: Type.Number({ minimum: 0 }), market: Market };

export const StoredItem = Type.Object({ type: Type.Literal('stored'), ...segment }, closed);

export const LearnedItem = Type.Object(
  {
    type: Type.Literal('learned'),
    ...segment,
    knowledge: Type.Object({ auctions: Type.Number() }),
    evidence: Type.String({ description: 'Base 64.' }),
    digests: Type.Array(Type.String()),
  },
  closed,
);

export const PendingItem = Type.Object(
  {
    type: Type.Literal('pending'),
    key: Type.String({ pattern: '^[0-9a-f-]{1,100}$' }),
    auctions: Type.Array(ObservedAuction),
  },
  closed,
);

export type Item = Static<typeof StoredItem> | Static<typeof LearnedItem> | Static<typeof PendingItem>;

/** Counts a backup's items, and makes the checksum of their JSON. */
export class Contents {
  stored = 0;
  learned = 0;
  /** Auctions that were accepted and not yet fitted. */
  pending = 0;
  #items = 0;
  readonly #hash = createHash('sha256');

  /** Returns the item's line. The checksum is of this text, so re-spacing a file does not change it. */
  add(item: Item): string {
    const line = `${JSON.stringify(item)}\n`;
    this[item.type] += item.type === 'pending' ? item.auctions.length : 1;
    this.#items++;
    this.#hash.update(line);
    return line;
  }

  end(): { type: 'end'; items: number; sha256: string } {
    return { type: 'end', items: this.#items, sha256: this.#hash.copy().digest('hex') };
  }

  toString(): string {
    const counted = (count: number, noun: string): string =>
      `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
    const markets = `${counted(this.stored, 'stored market')}, ${counted(this.learned, 'learned market')}`;
    return `${markets} and ${counted(this.pending, 'pending auction')}`;
  }
}
