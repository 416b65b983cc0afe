// From the prices that the lookouts point at, to the auctions that are held and what is said of them.
import type { BidLog } from '../../../learning/input/bid-log.js';
import { joinLogs } from '../../../learning/input/joined-log.js';
import { partOf } from '../../../learning/input/log-part.js';
import { CAUSES, type Cause, type Finding } from '../held.js';
import type { FarPrice, Lookout } from './lookout.js';
import type { Misses } from './misses.js';

/**
 * A batch is held whole when this share of its auctions with bids is far. What is left of it would be only its
 * no-bids and its least far bids, which are no fair sample.
 */
const WHOLE_SHARE = 0.75;
const NAMES_SHOWN = 3;

export interface HeldLog {
  readonly log: BidLog;
  readonly finding: Finding;
}

interface Pile {
  readonly logs: BidLog[];
  readonly misses: number[];
  readonly segments: Map<string, number>;
  readonly bidders: Map<string, number>;
}

/** Sorts the auctions of a round, a batch at a time and in order. */
export class Verdict {
  readonly #high: Lookout;
  readonly #low: Lookout;
  readonly #piles = new Map<Cause, Pile>();

  constructor([high, low]: readonly Lookout[]) {
    this.#high = high;
    this.#low = low;
  }

  /** Returns what may be learned of the batch: the very same log, if that is all of it. */
  admit(misses: Misses): BidLog {
    const { log } = misses;
    const [high, low] = [this.#high.judge(misses), this.#low.judge(misses)];
    const byCause = [high.bids, low.bids, high.floors];
    if (byCause.every((prices) => prices.length === 0)) return log;

    const causeOf = new Int8Array(log.segmentOf.length).fill(-1);
    const counts = byCause.map((prices, cause) => {
      let count = 0;
      for (const { auction } of prices) {
        if (causeOf[auction] >= 0) continue;
        causeOf[auction] = cause;
        count++;
      }
      return count;
    });
    const most = Math.max(...counts);
    if (most >= WHOLE_SHARE * auctionsWithBids(log)) causeOf.fill(counts.indexOf(most));

    const auctions = Uint32Array.from(causeOf.keys());
    const partFor = (cause: number): BidLog =>
      partOf(
        log,
        auctions.filter((auction) => causeOf[auction] === cause),
      );
    byCause.forEach((prices, cause) => {
      if (causeOf.includes(cause)) this.#pile(CAUSES[cause], partFor(cause), log, prices);
    });
    return partFor(-1);
  }

  /** One log for each cause. */
  held(): HeldLog[] {
    return Array.from(this.#piles, ([cause, { logs, misses, segments, bidders }]) => {
      const log = joinLogs(logs);
      const ratio = Number(Math.exp(Float64Array.from(misses).sort()[misses.length >> 1]).toPrecision(2));
      return {
        log,
        finding: { cause, ratio, segments: foremost(segments), bidders: foremost(bidders) },
      };
    });
  }

  #pile(cause: Cause, part: BidLog, log: BidLog, prices: readonly FarPrice[]): void {
    const pile: Pile = this.#piles.get(cause) ?? {
      logs: [],
      misses: [],
      segments: new Map(),
      bidders: new Map(),
    };
    this.#piles.set(cause, pile);
    pile.logs.push(part);
    const count = (counts: Map<string, number>, id: string): unknown =>
      counts.set(id, (counts.get(id) ?? 0) + 1);
    for (const { auction, row, miss } of prices) {
      pile.misses.push(miss);
      count(pile.segments, log.segments[log.segmentOf[auction]]);
      if (row !== undefined) count(pile.bidders, log.bidders[log.bidderOf[row]]);
    }
  }
}

function auctionsWithBids({ segmentOf, rowStart, priceOf }: BidLog): number {
  return segmentOf.filter((_, a) => priceOf.subarray(rowStart[a], rowStart[a + 1]).some(Boolean)).length;
}

function foremost(counts: ReadonlyMap<string, number>): string[] {
  const ranked = [...counts].sort((one, other) => other[1] - one[1]);
  return ranked.slice(0, NAMES_SHOWN).map(([id]) => id);
}
