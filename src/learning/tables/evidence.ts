// What a segment keeps between rounds of learning, and its bytes: a format version, a checksum, the length
// of a JSON header, the header, and then each array of `COLUMNS`, little-endian.
import { crc32 } from 'node:zlib';
import { BidsieveError, quote } from '../../errors.js';
import type { Classes } from '../classes/classes.js';
import { emptyTally, type Tally } from '../counts/tally.js';
import { EMPTY_SAMPLE, type AuctionSample } from '../input/sample.js';

export interface Evidence {
  readonly ids: readonly string[];
  /** How many auctions the segment has seen in all, and at which count it next searches for classes. */
  readonly auctions: number;
  readonly nextSearch: number;
  readonly grid: Float64Array;
  /** The latest auctions, whole. */
  readonly recent: AuctionSample;
  /** All earlier ones, as counts on `grid`. It may lack the rows of the last bidders. */
  readonly older: Tally;
  /** One entry a bidder: its invitations, decaying with age and never held up as those in `older` are. */
  readonly freshInvitations: Float64Array;
  readonly classes: Classes | undefined;
}

const NONE = new Float64Array(0);

export const NO_EVIDENCE: Evidence = {
  ids: [],
  auctions: 0,
  nextSearch: 0,
  grid: NONE,
  recent: EMPTY_SAMPLE,
  older: emptyTally(0),
  freshInvitations: NONE,
  classes: undefined,
};

const FORMAT_VERSION = 1;
const CHECKSUM_AT = 4;
const HEADER_LENGTH_AT = 8;
const HEADER_AT = 12;

/** Each array with the type that it is stored as, in the order stored. */
const COLUMNS = {
  grid: Float64Array,
  setStart: Uint32Array,
  setBidders: Uint16Array,
  setOf: Uint16Array,
  floorOf: Float64Array,
  bidStart: Uint32Array,
  bidderOf: Uint16Array,
  priceOf: Float64Array,
  bids: Float32Array,
  noBids: Float32Array,
  freshInvitations: Float32Array,
  bands: Float64Array,
  shares: Float64Array,
  survival: Float32Array,
} as const;
type ColumnName = keyof typeof COLUMNS;
const COLUMN_NAMES = Object.keys(COLUMNS) as ColumnName[];

interface EvidenceHeader extends Pick<Evidence, 'ids' | 'auctions' | 'nextSearch'> {
  readonly lengths: number[];
}

/** What one auction, one bid and one member of a new invited set add to the bytes. */
export const BYTES = { auction: 18, bid: 10, setBidder: 2 } as const;

export function encodeEvidence(evidence: Evidence): Uint8Array {
  const { ids, auctions, nextSearch, grid, freshInvitations, recent, older } = evidence;
  const classes = evidence.classes ?? { bands: NONE, shares: NONE, survival: NONE };
  const columns: Record<ColumnName, ArrayLike<number>> = {
    grid,
    freshInvitations,
    ...recent,
    ...older,
    ...classes,
  };
  const lengths = COLUMN_NAMES.map((name) => columns[name].length);
  const header = Buffer.from(JSON.stringify({ ids, auctions, nextSearch, lengths } satisfies EvidenceHeader));
  const parts = COLUMN_NAMES.map((name) => new Uint8Array(new COLUMNS[name](columns[name]).buffer));

  const bytes = new Uint8Array(
    parts.reduce((total, { length }) => total + length, HEADER_AT + header.length),
  );
  let offset = HEADER_AT;
  for (const part of [header, ...parts]) {
    bytes.set(part, offset);
    offset += part.length;
  }
  const view = new DataView(bytes.buffer);
  view.setUint32(0, FORMAT_VERSION, true);
  view.setUint32(HEADER_LENGTH_AT, header.length, true);
  view.setUint32(CHECKSUM_AT, crc32(bytes.subarray(HEADER_LENGTH_AT)), true);
  return bytes;
}

export function decodeEvidence(bytes: Uint8Array, segment: string): Evidence {
  const view = checked(bytes, segment);
  let offset = HEADER_AT + view.getUint32(HEADER_LENGTH_AT, true);
  const { lengths, ...header } = JSON.parse(
    new TextDecoder().decode(bytes.subarray(HEADER_AT, offset)),
  ) as EvidenceHeader;

  const columns = {} as Record<ColumnName, ArrayLike<number>>;
  COLUMN_NAMES.forEach((name, index) => {
    // A copy, since the bytes need not be aligned.
    const column = new COLUMNS[name](lengths[index]);
    new Uint8Array(column.buffer).set(bytes.subarray(offset, (offset += column.byteLength)));
    columns[name] = column;
  });
  const whole = (name: ColumnName): Uint32Array => new Uint32Array(columns[name]);
  const real = (name: ColumnName): Float64Array => new Float64Array(columns[name]);

  return {
    ...header,
    grid: real('grid'),
    recent: {
      setStart: whole('setStart'),
      setBidders: whole('setBidders'),
      setOf: whole('setOf'),
      floorOf: real('floorOf'),
      bidStart: whole('bidStart'),
      bidderOf: whole('bidderOf'),
      priceOf: real('priceOf'),
    },
    older: { bids: real('bids'), noBids: real('noBids') },
    freshInvitations: real('freshInvitations'),
    classes:
      columns.shares.length > 0
        ? { bands: real('bands'), shares: real('shares'), survival: real('survival') }
        : undefined,
  };
}

function checked(bytes: Uint8Array, segment: string): DataView {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = bytes.length < HEADER_AT ? 0 : view.getUint32(0, true);
  if (version > FORMAT_VERSION) {
    throw new BidsieveError(
      'newer_evidence',
      `segment ${quote(segment)}: its evidence has format ${version}, and this bidsieve reads format ${FORMAT_VERSION}. Upgrade bidsieve, or delete the segment to learn it afresh.`,
      500,
    );
  }
  if (version === 0 || view.getUint32(CHECKSUM_AT, true) !== crc32(bytes.subarray(HEADER_LENGTH_AT))) {
    throw new BidsieveError(
      'damaged_evidence',
      `segment ${quote(segment)}: its evidence is damaged. Import a backup, or delete the segment to learn it afresh.`,
      500,
    );
  }
  return view;
}
