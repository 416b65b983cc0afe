// A market's compiled table, stored beside its JSON so that loading it is a check and a copy. The JSON stays the
// truth, which earlier releases and backups read: a table that is missing, damaged or out of date is compiled anew.
import { randomUUID } from 'node:crypto';
import { endianness } from 'node:os';
import type { Knowledge } from '../../learning/segment-state.js';
import { rosterOf } from '../../market/compile.js';
import type { SurvivalTable } from '../../market/table.js';
import { marketKey, type SegmentSource } from '../records/layout.js';
import { decodeRecord, encodeRecord, type StoredRecord } from '../records/record.js';

/** Its number must rise whenever the same market would compile to other bytes. */
const LAYOUT = `1 ${endianness()}`;
/** A few lines of JSON can compile to 20 MB, which would fill a store of many such segments. */
const MAX_IMAGE_BYTES = 4 * 2 ** 20;

/** What a server holds of a market. */
export interface CompiledMarket {
  readonly table: SurvivalTable;
  readonly knowledge?: Knowledge | undefined;
}

type Span = readonly [byteOffset: number, length: number];

interface TableHeader extends Record<'prices' | 'classes' | 'survival' | 'order', Span> {
  readonly layout: string;
  /** Of the market that it was compiled from. An earlier release replaces a market and leaves its table. */
  readonly version: string;
  readonly ids: readonly string[];
  readonly costs: readonly number[] | undefined;
  readonly stride: number;
  readonly knowledge: Knowledge | undefined;
}

export function tableKey(id: string, source: SegmentSource): string {
  return `table/${marketKey(id, source)}`;
}

/** Undefined for a table that is too large to store. */
export function encodeTable({ table, knowledge }: CompiledMarket, version: string): Buffer | undefined {
  const { ids, costs, stride, image } = table;
  if (image.byteLength > MAX_IMAGE_BYTES) return undefined;
  const spanOf = ({ byteOffset, length }: Float64Array | Uint16Array): Span => [byteOffset, length];
  const header: TableHeader = {
    layout: LAYOUT,
    version,
    ids,
    costs: costs && [...costs],
    stride,
    knowledge,
    prices: spanOf(table.prices),
    classes: spanOf(table.classes),
    survival: spanOf(table.survival),
    order: spanOf(table.order),
  };
  return encodeRecord(header, new Uint8Array(image));
}

/** Undefined unless the record is whole, of this layout, and of that `version` of the market. */
export function decodeTable(record: Buffer | undefined, version: string): CompiledMarket | undefined {
  const stored = record && recordIfSound(record);
  if (stored?.header.layout !== LAYOUT || stored.header.version !== version) return undefined;
  const { ids, costs, stride, knowledge, prices, classes, survival, order } = stored.header;
  const image = new Uint8Array(stored.body).buffer;
  const table: SurvivalTable = {
    key: randomUUID(),
    ...rosterOf(ids.map((id, i) => ({ id, cost: costs?.[i] }))),
    image,
    prices: new Float64Array(image, ...prices),
    classes: new Float64Array(image, ...classes),
    stride,
    survival: new Float64Array(image, ...survival),
    order: new Uint16Array(image, ...order),
  };
  return { table, knowledge };
}

function recordIfSound(record: Buffer): StoredRecord<TableHeader> | undefined {
  try {
    return decodeRecord(record, 'A table');
  } catch {
    return undefined;
  }
}
