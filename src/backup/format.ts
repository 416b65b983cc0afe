// A backup is JSON Lines: a header, one line an item, and a last line with the items' count and checksum.
import { createHash } from 'node:crypto';
import { Type, type Static } from 'typebox';
import { ReportedAuction } from '../learning/input/observation.js';
import { closed, Id, Market } from '../market/schema.js';
import { CAUSES, ID_PATTERN } from '../observations/quarantine/held.js';

export const HEADER_TYPE = 'bidsieve-backup';

const segment = { id: Id, updatedAt: Type.Number({ minimum: 0 }) };
const Base64 = Type.String({ description: 'Base 64.' });

export const StoredItem = Type.Object({ type: Type.Literal('stored'), ...segment, market: Market }, closed);

/** One of format 1 has tables and no `traffic`. Its tables are `market`, `knowledge` and `evidence`. */
export const LearnedItem = Type.Object(
  {
    type: Type.Literal('learned'),
    ...segment,
    traffic: Type.Optional(
      Type.Object({ auctions: Type.Number(), recent: Type.Number(), at: Type.Number() }),
    ),
    learnedAs: Type.Optional(Id),
    use: Type.Optional(Type.Enum(['none', 'own', 'base'])),
    market: Type.Optional(Market),
    knowledge: Type.Optional(Type.Object({ auctions: Type.Number() })),
    evidence: Type.Optional(Base64),
    digests: Type.Array(Type.String()),
  },
  closed,
);

/** One record of the model. */
export const ModelItem = Type.Object(
  { type: Type.Literal('model'), name: Type.String({ pattern: '^[\\x00-\\x7f]{1,1000}$' }), bytes: Base64 },
  closed,
);

export const PendingItem = Type.Object(
  {
    type: Type.Literal('pending'),
    key: Type.String({ pattern: '^[0-9a-f-]{1,100}$' }),
    auctions: Type.Array(ReportedAuction),
    isReleased: Type.Optional(Type.Boolean()),
  },
  closed,
);

/** An entry of the quarantine. */
export const HeldItem = Type.Object(
  {
    type: Type.Literal('held'),
    id: Type.String({ pattern: ID_PATTERN }),
    cause: Type.Optional(Type.Enum([...CAUSES])),
    ratio: Type.Optional(Type.Number()),
    segments: Type.Optional(Type.Array(Id)),
    bidders: Type.Optional(Type.Array(Id)),
    auctions: Type.Array(ReportedAuction),
  },
  closed,
);

export type Item =
  | Static<typeof StoredItem>
  | Static<typeof LearnedItem>
  | Static<typeof ModelItem>
  | Static<typeof PendingItem>
  | Static<typeof HeldItem>;

/** Counts a backup's items, and makes the checksum of their JSON. */
export class Contents {
  stored = 0;
  learned = 0;
  /** Auctions that were accepted and not yet fitted. */
  pending = 0;
  /** Auctions in quarantine. */
  held = 0;
  #items = 0;
  readonly #hash = createHash('sha256');

  /** Returns the item's line. The checksum is of this text, so re-spacing a file does not change it. */
  add(item: Item): string {
    const line = `${JSON.stringify(item)}\n`;
    if (item.type !== 'model') this[item.type] += 'auctions' in item ? item.auctions.length : 1;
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
    const held = this.held > 0 ? `, with ${this.held.toLocaleString('en')} more in quarantine,` : '';
    return `${markets} and ${counted(this.pending, 'pending auction')}${held}`;
  }
}
