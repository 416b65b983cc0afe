// Which tables a live round fits. A fit costs as much as learning hundreds of auctions into the weights, so a round
// that touches many tables fits those that have changed most, and the new auctions of the others wait.
import type { BidLog } from '../input/bid-log.js';
import type { SegmentNode } from '../input/segment-tree.js';
import type { TableUse } from '../segment-state.js';
import { HALF_LIFE } from './decay.js';

/** A round that touches no more tables than this lets none wait that is worth a fit. */
const FEW_TABLES = 48;
/** One that touches more fits this many that could have waited. */
const EARLY_FITS = 6;
/** And this many that are a base, since no request of their segments is answered without them. */
const EARLY_BASES = 24;
/** Tables in use are due once their auctions have grown by this share. Others are worth no fit before that. */
const GROWTH = 0.25;
/** Tables that are not used are due once their auctions have doubled, and this many wait. */
const UNUSED_AUCTIONS = 2_000;
/** Prices recur if this share of the latest so many bids fall in a band of log price where their bidder has another. */
const RECURRING_SHARE = 0.3;
const SAMPLED_BIDS = 128;
const BAND = 0.04;

/** A segment with new auctions that has tables, or is about to. */
export interface Candidate {
  readonly node: SegmentNode;
  /** Undefined before the first fit. */
  readonly use: TableUse | undefined;
  /** How many auctions its tables have counted, and how many they have not, the new ones included. */
  readonly fitted: number;
  readonly unfitted: number;
  /** Its new auctions in the log. */
  readonly auctions: Uint32Array;
  readonly cannotWait: boolean;
}

export function dueTables(log: BidLog, candidates: readonly Candidate[]): Set<SegmentNode> {
  const ranked = candidates
    .map((candidate) => ({ ...candidate, urgency: urgencyOf(log, candidate) }))
    .filter(({ urgency }) => urgency > 0)
    .sort((one, other) => other.urgency - one.urgency);
  const first = (isBase: boolean, count: number): SegmentNode[] =>
    ranked
      .filter(({ use }) => (use === 'base') === isBase)
      .filter(({ urgency }, place) => urgency >= 1 || place < count || candidates.length <= FEW_TABLES)
      .map(({ node }) => node);
  const due = new Set([...first(false, EARLY_FITS), ...first(true, EARLY_BASES)]);
  // A segment's tables are fitted against those of its base.
  const bases = new Set(candidates.filter(({ use }) => use === 'base').map(({ node }) => node));
  for (const node of due) {
    for (let above = node.parent; above; above = above.parent) if (bases.has(above)) due.add(above);
  }
  return due;
}

/** 1 or more for tables that are due, and 0 for those that are not worth a fit. */
function urgencyOf(log: BidLog, { use, fitted, unfitted, auctions, cannotWait }: Candidate): number {
  if (cannotWait) return 1;
  const growth = unfitted / Math.min(HALF_LIFE, Math.max(1, GROWTH * fitted));
  if (use === 'own' || use === 'base') return growth;
  if (growth < 1) return 0;
  // Price points are what the model cannot stand in for.
  if (pricesRecur(log, auctions)) return growth;
  return unfitted / Math.min(HALF_LIFE, Math.max(UNUSED_AUCTIONS, fitted));
}

function pricesRecur({ bidders, rowStart, bidderOf, priceOf }: BidLog, auctions: Uint32Array): boolean {
  const bands = new Set<number>();
  let bids = 0;
  for (let i = auctions.length - 1; i >= 0 && bids < SAMPLED_BIDS; i--) {
    for (let row = rowStart[auctions[i]]; row < rowStart[auctions[i] + 1]; row++) {
      if (priceOf[row] === 0) continue;
      bands.add(Math.round(Math.log(priceOf[row]) / BAND) * bidders.length + bidderOf[row]);
      bids++;
    }
  }
  return bands.size < (1 - RECURRING_SHARE) * bids;
}
