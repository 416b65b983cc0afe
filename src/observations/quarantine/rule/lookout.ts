// Decides which auctions of a round to hold. What it remembers from round to round is plain JSON, kept in the store.
import type { Model } from '../../../learning/weights/model.js';
import { ABSURD, FAR, OUTLIER_DEVIATIONS, STRAY, UNUSUAL, VERY_FAR } from './limits.js';
import { bidRows, type Misses } from './misses.js';
import {
  ALL_TRAFFIC,
  FLOORS,
  bidderSource,
  bidderStanding,
  levelSources,
  levelStanding,
  lookUp,
  WHOLE,
  type Found,
  type Standing,
} from './sources.js';
import { addBid, closeBatch, newWatch, totalOf, type Watch } from './watch.js';

/** Only this many sources are remembered in each direction: those with the most far bids. */
const MOST_WATCHES = 64;
/** A source is forgotten once it has less than this left of its far auctions. */
const LEAST_FAR = 0.5;
/** A source's counts fall to 1/e over this many auctions of all traffic. */
const QUIET_AUCTIONS = 20_000;

/** A price to hold. A floor has no row. */
export interface FarPrice {
  readonly auction: number;
  readonly row?: number;
  readonly miss: number;
}

/** The watches of high prices, or of low ones. */
export class Lookout {
  readonly watches: Map<string, Watch>;
  readonly sign: 1 | -1;
  /** The sources that were off the scale in the last batch with bids of theirs. */
  readonly offScale = new Set<Watch>();
  readonly #now: number;

  constructor(sign: 1 | -1, watches: readonly [string, Watch][], now: number) {
    this.sign = sign;
    this.watches = new Map(structuredClone(watches));
    this.#now = now;
  }

  /** Starts to watch the sources of the batch's far prices. `withMarket` are the segments with a stored market. */
  open({ log, ofBid, ofFloor, far }: Misses, model: Model, withMarket: ReadonlySet<string>): void {
    for (const auction of far) {
      const segment = log.segments[log.segmentOf[auction]];
      const watch = (source: string, standingOf: () => Standing): void => {
        if (this.watches.has(source)) return;
        const { isNew, share } = standingOf();
        this.watches.set(source, newWatch({ isNew: isNew && !withMarket.has(segment), share }, this.#now));
      };
      if (this.sign * ofFloor[auction] > FAR) watch(FLOORS, () => WHOLE);
      const rows = bidRows(log, auction).filter((row) => this.sign * ofBid[row] > FAR);
      if (rows.length === 0) continue;
      watch(ALL_TRAFFIC, () => WHOLE);
      levelSources(segment).forEach((source, i) => watch(source, () => levelStanding(model, segment, i)));
      for (const id of rows.map((row) => log.bidders[log.bidderOf[row]]))
        watch(bidderSource(id), () => bidderStanding(model, id));
    }
  }

  /** Takes in one batch. Returns the prices in it that are to be held. */
  judge(misses: Misses): { bids: FarPrice[]; floors: FarPrice[] } {
    const held = { bids: [] as FarPrice[], floors: [] as FarPrice[] };
    if (this.watches.size === 0) return held;
    const { log, ofBid, ofFloor } = misses;
    const found = lookUp(log, this.watches);
    this.#count(misses, found);
    const bounds = new Map<Watch | undefined, number>();
    for (const watch of this.watches.values()) {
      const hasBids = totalOf(watch.batch) > 0;
      const bound = closeBatch(watch, Math.exp(-log.segmentOf.length / QUIET_AUCTIONS));
      if (!hasBids) continue;
      if (bound === undefined) this.offScale.delete(watch);
      else {
        this.offScale.add(watch);
        bounds.set(watch, bound);
      }
    }
    const boundOf = (watch: Watch | undefined): number =>
      bounds.get(watch) ?? (this.sign > 0 ? ABSURD : Infinity);
    const floorBound = boundOf(this.watches.get(FLOORS));
    for (const auction of bounds.size > 0 ? log.segmentOf.keys() : misses.far) {
      if (this.sign * ofFloor[auction] > floorBound) held.floors.push({ auction, miss: ofFloor[auction] });
      const bound = Math.min(...found.bySegment[log.segmentOf[auction]].map(boundOf));
      for (const row of bidRows(log, auction))
        if (this.sign * ofBid[row] > Math.min(bound, boundOf(found.byBidder[log.bidderOf[row]])))
          held.bids.push({ auction, row, miss: ofBid[row] });
    }
    return held;
  }

  /** What the next round starts from. */
  remembered(): [string, Watch][] {
    const rank = ([source, { recent }]: [string, Watch]): number =>
      source === ALL_TRAFFIC || source === FLOORS ? Number.MAX_VALUE : recent.far;
    return [...this.watches]
      .filter(([, { recent }]) => recent.far >= LEAST_FAR)
      .sort((one, other) => rank(other) - rank(one))
      .slice(0, MOST_WATCHES);
  }

  #count({ log, ofBid, spreadOf, ofFloor, familiarOf }: Misses, found: Found<Watch>): void {
    const { rowStart, priceOf, bidderOf, segmentOf, floorOf } = log;
    const [sign, now, floors] = [this.sign, this.#now, this.watches.get(FLOORS)];
    for (let auction = 0; auction < segmentOf.length; auction++) {
      const watches = found.bySegment[segmentOf[auction]];
      for (const watch of watches) watch.run.auctions++;
      const start = rowStart[auction];
      const end = rowStart[auction + 1];
      let bids = 0;
      let hasOrdinary = false;
      for (let row = start; row < end; row++) {
        if (priceOf[row] === 0) continue;
        bids++;
        hasOrdinary ||= sign * ofBid[row] <= UNUSUAL;
      }
      if (floors && bids > 0 && floorOf[auction] > 0)
        addBid(floors, { miss: ofFloor[auction], share: 1, as: 'outlier' }, now);
      for (let row = start; row < end; row++) {
        if (priceOf[row] === 0) continue;
        const miss = sign * ofBid[row];
        // Low bids do little harm, and honest ones reach further.
        const far = miss > (sign > 0 ? OUTLIER_DEVIATIONS * spreadOf[row] : ABSURD) ? 'outlier' : 'far';
        const isStray = ofBid[row] > STRAY && familiarOf[auction] === 1;
        // A wrong unit moves all bids of an auction, or all of one bidder. A keen buyer moves a bid here and there.
        const couldBeKeen = miss <= VERY_FAR;
        const as = couldBeKeen && hasOrdinary ? 'unusual' : far;
        for (const watch of watches) addBid(watch, { miss, share: 1 / bids, as, isStray }, now);
        const own = found.byBidder[bidderOf[row]];
        if (!own) continue;
        own.run.auctions++;
        addBid(own, { miss, share: 1, as: couldBeKeen ? 'far' : far, isStray }, now);
      }
    }
  }
}
