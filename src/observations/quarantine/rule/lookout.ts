// Decides which auctions of a round to hold. What it remembers from round to round is plain JSON, kept in the store.
import type { Model } from '../../../learning/weights/model.js';
import { ABSURD, FAR } from './limits.js';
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
  type Standing,
} from './sources.js';
import { addBid, decay, holdingBound, isOffScale, newWatch, type Watch } from './watch.js';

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
  /** The sources that were off the scale in the last batch that had their bids. */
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
      if (isOffScale(watch, this.sign > 0)) bounds.set(watch, holdingBound(watch));
      if (bounds.has(watch)) this.offScale.add(watch);
      else this.offScale.delete(watch);
      decay(watch, Math.exp(-log.segmentOf.length / QUIET_AUCTIONS));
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
    const rank = ([source, { far }]: [string, Watch]): number =>
      source === ALL_TRAFFIC || source === FLOORS ? Number.MAX_VALUE : far;
    return [...this.watches]
      .filter(([, { far }]) => far >= LEAST_FAR)
      .sort((one, other) => rank(other) - rank(one))
      .slice(0, MOST_WATCHES);
  }

  #count({ log, ofBid, spreadOf, ofFloor }: Misses, found: ReturnType<typeof lookUp<Watch>>): void {
    const { rowStart, priceOf, bidderOf, segmentOf, floorOf } = log;
    const [sign, now, floors] = [this.sign, this.#now, this.watches.get(FLOORS)];
    for (let auction = 0; auction < segmentOf.length; auction++) {
      const watches = found.bySegment[segmentOf[auction]];
      const [start, end] = [rowStart[auction], rowStart[auction + 1]];
      let bids = 0;
      for (let row = start; row < end; row++) if (priceOf[row] > 0) bids++;
      for (const watch of watches) watch.run.auctions++;
      if (bids === 0) continue;
      if (floors && floorOf[auction] > 0) addBid(floors, ofFloor[auction], 0, 1, now);
      for (let row = start; row < end; row++) {
        if (priceOf[row] === 0) continue;
        const miss = sign * ofBid[row];
        for (const watch of watches) addBid(watch, miss, spreadOf[row], 1 / bids, now);
        const own = found.byBidder[bidderOf[row]];
        if (!own) continue;
        own.run.auctions++;
        addBid(own, miss, spreadOf[row], 1, now);
      }
    }
  }
}
