// A reimplemented traffic shaper. It calls the bidders that are worth most, each judged alone in the request's
// context. Its floor is tuned on the choices that it made before it learned each auction, so it is not overfitted.
import type { Auctioneer, Invitations } from '../auctioneer.js';
import { Sales, TIE_MARGIN } from '../sales.js';
import type { History } from '../traffic.js';
import { BidderValues } from './bidder-values.js';
import type { Segment } from './segment.js';

/** A segment with fewer auctions takes its parent's rule for the floor. */
const AUCTIONS_TO_TUNE = 500;
/** A floor may be these multiples of the forecast bid: from 1/16 to 16, with eight steps to a doubling. */
const STEPS_A_DOUBLING = 8;
const DOUBLINGS = 4;
const MULTIPLES = Array.from(
  { length: 2 * DOUBLINGS * STEPS_A_DOUBLING + 1 },
  (_, step) => 2 ** (step / STEPS_A_DOUBLING - DOUBLINGS),
);

/** The floor is `fixed` plus `multiple` times the forecast bid. One of the two is 0. */
interface FloorRule {
  readonly fixed: number;
  readonly multiple: number;
}

/** How its choices at one capacity fared, by auction. */
interface TrackRecord {
  readonly capacity: number;
  readonly highest: Float64Array;
  readonly base: Float64Array;
  readonly forecast: Float64Array;
}

export class TopContext {
  readonly #auctioneer: Auctioneer;
  readonly #values: BidderValues;
  readonly #records: readonly TrackRecord[];
  readonly #floors = new WeakMap<History, FloorRule[]>();
  /** In a log of bids only: all that have had a row so far, by name. */
  readonly #met: number[] = [];
  readonly #isMet: Uint8Array;
  /** Without features or signals, a segment's choices stand for as long as its candidates do. */
  #last: { segment: Segment; own: number; candidates: unknown; choices: Invitations[] } | undefined;

  /** `capacities` rise. */
  constructor(auctioneer: Auctioneer, capacities: readonly number[]) {
    const { log } = auctioneer;
    const column = (): Float64Array => new Float64Array(log.segmentOf.length);
    this.#auctioneer = auctioneer;
    this.#values = new BidderValues(log);
    this.#isMet = new Uint8Array(log.bidders.length);
    this.#records = capacities.map((capacity) => ({
      capacity,
      highest: column(),
      base: column(),
      forecast: column(),
    }));
  }

  /** Learns the auctions from `start` up to `end`. */
  learn(start: number, end: number): void {
    const auctioneer = this.#auctioneer;
    const isListed = auctioneer.log.asked === 'listed';
    for (let auction = start; auction < end; auction++) {
      auctioneer.open(auction);
      const invited = isListed ? auctioneer.listed() : this.#met;
      this.#values.learn(auction, invited);
      const ranked = this.#rank(invited);
      for (const { capacity, highest, base, forecast } of this.#records) {
        const bidders = ranked.slice(0, capacity);
        ({ highest: highest[auction], base: base[auction] } = auctioneer.contest(bidders));
        forecast[auction] = this.#forecastBid(bidders);
      }
      // A newcomer is met only because it bid, so that first bid says nothing of its rate.
      if (!isListed) this.#meet(auctioneer.present());
    }
  }

  /** Its choice at each capacity for the open auction, which is `auction`. */
  choose(segment: Segment, auction: number): Invitations[] {
    const { segmentOf, context } = this.#auctioneer.log;
    const own = segmentOf[auction];
    const candidates = segment.candidates();
    const last = this.#last;
    if (last?.segment === segment && last.own === own && last.candidates === candidates) return last.choices;

    this.#values.predict(auction, candidates);
    const ranked = this.#rank(candidates);
    const choices = this.#floorsIn(segment.traffic).map(({ fixed, multiple }, place) => {
      const bidders = ranked.slice(0, this.#records[place].capacity);
      return { bidders, reserve: fixed + multiple * this.#forecastBid(bidders) };
    });
    if (!context) this.#last = { segment, own, candidates, choices };
    return choices;
  }

  #meet(bidders: readonly number[]): void {
    const before = this.#met.length;
    for (const bidder of bidders) {
      if (!this.#isMet[bidder]) this.#met.push(bidder);
      this.#isMet[bidder] = 1;
    }
    if (this.#met.length > before) this.#met.sort(this.#auctioneer.byName);
  }

  /** The best first, as many as the largest capacity. A tie goes to the earlier. */
  #rank(bidders: readonly number[]): number[] {
    const { rates, prices } = this.#values;
    const most = this.#records[this.#records.length - 1].capacity;
    const ranked: number[] = [];
    for (const bidder of bidders) {
      const value = rates[bidder] * prices[bidder];
      let place = ranked.length;
      for (; place > 0 && value > rates[ranked[place - 1]] * prices[ranked[place - 1]]; place--) {
        if (place < most) ranked[place] = ranked[place - 1];
      }
      if (place < most) ranked[place] = bidder;
    }
    return ranked;
  }

  /** The mean of the bids that these bidders are forecast to make. */
  #forecastBid(bidders: readonly number[]): number {
    const { rates, prices } = this.#values;
    let bids = 0;
    let total = 0;
    for (const bidder of bidders) {
      bids += rates[bidder];
      total += rates[bidder] * prices[bidder];
    }
    return bids > 0 ? total / bids : 0;
  }

  #floorsIn(history: History): FloorRule[] {
    const { training, parent } = history;
    if (parent && training.length < AUCTIONS_TO_TUNE) return this.#floorsIn(parent);
    let rules = this.#floors.get(history);
    if (!rules) this.#floors.set(history, (rules = this.#records.map((each) => bestRule(each, training))));
    return rules;
  }
}

/** The one floor, or the one multiple of the forecast, that would have earned most in these auctions. */
function bestRule({ highest, base, forecast }: TrackRecord, auctions: Uint32Array): FloorRule {
  const sales = new Sales();
  // Revenue is `bases + multiple × forecasts`. These hold the change in each from one multiple to the next.
  const bases = new Float64Array(MULTIPLES.length + 1);
  const forecasts = new Float64Array(MULTIPLES.length + 1);
  const firstAbove = (ratio: number): number =>
    Math.max(
      0,
      Math.min(MULTIPLES.length, Math.floor((Math.log2(ratio) + DOUBLINGS) * STEPS_A_DOUBLING) + 1),
    );
  for (const auction of auctions) {
    if (highest[auction] === 0 || forecast[auction] === 0) continue;
    sales.add({ highest: highest[auction], base: base[auction] });
    const binding = firstAbove(base[auction] / forecast[auction]);
    bases[0] += base[auction];
    bases[binding] -= base[auction];
    forecasts[binding] += forecast[auction];
    forecasts[firstAbove(highest[auction] / forecast[auction])] -= forecast[auction];
  }

  let best: FloorRule = { fixed: sales.bestReserve(), multiple: 0 };
  let toBeat = sales.revenueAt([best.fixed])[0] * TIE_MARGIN;
  MULTIPLES.forEach((multiple, step) => {
    const revenue = bases[step] + multiple * forecasts[step];
    if (revenue > toBeat) [best, toBeat] = [{ fixed: 0, multiple }, revenue * TIE_MARGIN];
    bases[step + 1] += bases[step];
    forecasts[step + 1] += forecasts[step];
  });
  return best;
}
