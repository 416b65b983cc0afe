// A row holds the weights of one value, such as a site or a country: a pair for all bidders, and a pair for each.
import { hash } from 'node:crypto';
import { keyOf, lineage } from '../../market/ids.js';
import { withoutWww } from '../../market/sites.js';
import { PLAIN, type ViewNumber } from './core.js';
import { pack, unpackWhole } from './packing.js';

/**
 * Where a weight is in its slot. It is kept as the precision of its evidence, and then that times its mean: both
 * add up, and the prior can change afterwards. Slot 0 is shared, and slot i + 1 is bidder i's.
 */
export const RATE = 0;
export const PRICE = 2;
export type Part = typeof RATE | typeof PRICE;
export const SLOT = 4;

export interface Row {
  readonly factor: string;
  /** Empty for the row that stands in when the factor's value is missing. */
  readonly value: string;
  auctions: number;
  /** Its auctions with old ones counting less, when the model had learned `at`. */
  recent: number;
  at: number;
  /** By view. A block may lack the slots of the last bidders, and an empty one stands for the plain one. */
  readonly blocks: [Float32Array, Float32Array];
  /** Its `recordName`, which is slow to make. Empty until it is stored. */
  record: string;
}

export const MISSING = '';
/** The only value of the root. A signal has it for the bidders that it lists, and `ABSENT` for the others. */
export const PRESENT = '1';
export const ABSENT = '0';
export const ROOT_FACTOR = 'root';

/** Lower-case ASCII with no empty level and no `www.`: nearly every id. */
const PLAIN_PATH = /^(?!.*www\.)[!-@[-{]+(?:\|[!-@[-{]+){0,15}$/;
const DIGEST_LENGTH = 24;
const NO_WEIGHTS = new Float32Array(0);
/** The objects and strings around a row's weights. */
const ROW_OVERHEAD = 700;

export function newRow(factor: string, value: string): Row {
  return { factor, value, auctions: 0, recent: 0, at: 0, blocks: [NO_WEIGHTS, NO_WEIGHTS], record: '' };
}

export function copyOf(row: Row): Row {
  const [plain, contextual] = row.blocks.map((block) => (block.length > 0 ? block.slice() : block));
  return { ...row, blocks: [plain, contextual] };
}

export function blockOf({ blocks }: Row, view: ViewNumber): Float32Array {
  return blocks[view].length > 0 ? blocks[view] : blocks[PLAIN];
}

export function rowBytes({ value, blocks }: Row): number {
  return ROW_OVERHEAD + 2 * value.length + blocks[0].byteLength + blocks[1].byteLength;
}

/** The parts of a segment's id that are learned. The two names of a site, with and without `www.`, share rows. */
export function levelsOf(segment: string): string[] {
  const lower = segment.toLowerCase();
  if (PLAIN_PATH.test(lower) && !lower.startsWith('*')) return lower.split('|');
  const ids = lineage(segment).reverse();
  return ids.slice(1).map((id, i) => withoutWww(keyOf(id.slice(i === 0 ? 0 : ids[i].length + 1))) || '|');
}

export const levelFactor = (depth: number): string => `level ${depth}`;
export const pathFactor = (depth: number): string => `path ${depth}`;

export function digestOf(text: string): string {
  return hash('sha256', text).slice(0, DIGEST_LENGTH);
}

/** A value can be longer than a store's key. */
export function recordName({ factor, value }: Pick<Row, 'factor' | 'value'>): string {
  return `row-${digestOf(JSON.stringify([factor, value]))}`;
}

export function encodeRow({ factor, value, auctions, recent, at, blocks }: Row): Uint8Array {
  return pack({ factor, value, auctions, recent, at }, blocks);
}

export function decodeRow(bytes: Uint8Array, record: string): Row {
  const { header, lengths, body } = unpackWhole<Omit<Row, 'blocks' | 'record'>>(bytes);
  const { factor, value, auctions, recent, at } = header;
  const [plain, contextual] = lengths.map((length) => length / Float32Array.BYTES_PER_ELEMENT);
  const blocks: Row['blocks'] = [
    plain > 0 ? new Float32Array(body, 0, plain) : NO_WEIGHTS,
    contextual > 0 ? new Float32Array(body, lengths[0], contextual) : NO_WEIGHTS,
  ];
  return { factor, value, auctions, recent, at, blocks, record };
}

/**
 * The records of the rows that hold only what was learned of this segment, and so go when it is deleted. `read`
 * gives a record of the model, and `auctions` is the segment's count.
 */
export async function rowsOfSegment(
  segment: string,
  auctions: number,
  read: (name: string) => Promise<Uint8Array | undefined>,
): Promise<string[]> {
  const levels = levelsOf(segment);
  const depth = levels.length;
  if (depth === 0) return [];
  const path = recordName({ factor: pathFactor(depth), value: levels.join('|') });
  const level = recordName({ factor: levelFactor(depth), value: levels[depth - 1] });
  const [pathBytes, levelBytes] = await Promise.all([read(path), read(level)]);
  const isOwnLevel = levelBytes && (depth === 1 || decodeRow(levelBytes, level).auctions <= auctions);
  return [...(pathBytes ? [path] : []), ...(isOwnLevel ? [level] : [])];
}
