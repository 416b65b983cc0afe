// What one invitation to each bidder is worth, as a traffic shaper would judge it: a logistic model of whether
// the bidder bids, times a log-linear model of its mean bid. Both add up a weight for each fact of the request,
// and learn online by diagonal Kalman steps. It shares no estimation with bidsieve, whose rival it is.
import type { BidLog } from '../../learning/input/bid-log.js';
import { keyOf, lineage } from '../../market/ids.js';

/** Facts that turn up once the weights have taken this much are ignored. */
const MOST_BYTES = 128 * 2 ** 20;
/** Past this share of that, a fact must recur before it gets weights, so that endless values leave room. */
const FREE_SHARE = 0.25;
const SIGHTINGS_TO_ADMIT = 3;

/** A bidder's cell: the weight and variance for its rate, and the same for its price. */
const RATE = 0;
const PRICE = 2;
const CELL = 4;
/** The variances at the start, laid out as a cell. `shared` weights count for all bidders. */
const PRIORS = {
  root: { own: [0, 1, 0, 0.3], shared: [0, 4, 0, 1] },
  fact: { own: [0, 0.5, 0, 0.05], shared: [0, 0.3, 0, 0.2] },
};
/** Each step gives a weight back this share of its first variance, so that it can follow drift. */
const DRIFT = 1e-4;
/** A bid counts as at most this many times its forecast. */
const MOST_RATIO = 8;
const LEAST_NOISE = 0.05;

const ROOT = 0;
const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

export class BidderValues {
  /** By bidder, after `predict`. */
  readonly rates: Float64Array;
  readonly prices: Float64Array;

  readonly #log: BidLog;
  /** The facts are numbered: segments with the root first, then feature values, then signals false and true. */
  readonly #levels: readonly number[][];
  readonly #firstValue: number;
  readonly #firstSignal: number;
  /** For each fact, a cell for each bidder and then the shared one. */
  readonly #weights: (Float32Array | undefined)[];
  readonly #sightings: Uint8Array;
  readonly #shared: number;
  #bytes = 0;

  // What `predict` leaves for `learn`. The cells of `#sums` leave out the shared weights.
  #rows: Float32Array[] = [];
  #signals: { bit: number; rows: (Float32Array | undefined)[] }[] = [];
  readonly #sums: Float64Array;
  readonly #trueSignals: Uint16Array;
  readonly #bids: Float64Array;
  readonly #slopes: Float64Array;
  readonly #curvatures: Float64Array;

  /** Prices are relative to the mean log bid, so that their unit does not matter. */
  #meanLogBid = 0;
  /** The variance of a bid over its forecast. */
  #noise = 1;
  #bidCount = 0;

  constructor(log: BidLog) {
    const numbers = new Map<string, number>();
    const numberOf = (key: string): number => numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
    this.#log = log;
    this.#levels = log.segments.map((id) => lineage(id).reverse().map(keyOf).map(numberOf));
    this.#firstValue = numbers.size;
    this.#firstSignal = this.#firstValue + (log.context?.values.length ?? 0);
    const facts = this.#firstSignal + 2 * (log.context?.signals.length ?? 0);
    this.#weights = Array.from({ length: facts }, () => undefined);
    this.#sightings = new Uint8Array(facts);

    const bidders = log.bidders.length;
    this.#shared = bidders;
    this.rates = new Float64Array(bidders);
    this.prices = new Float64Array(bidders);
    this.#sums = new Float64Array(CELL * (bidders + 1));
    this.#trueSignals = new Uint16Array(bidders);
    this.#bids = new Float64Array(bidders);
    this.#slopes = new Float64Array(bidders);
    this.#curvatures = new Float64Array(bidders);
  }

  /** Forecasts these bidders in this auction, from its context alone. */
  predict(auction: number, bidders: readonly number[]): void {
    this.#predict(auction, bidders, (fact) => this.#weights[fact]);
  }

  /** Forecasts the `invited`, as `predict` does, and then learns from their bids. */
  learn(auction: number, invited: readonly number[]): void {
    const { rowStart, bidderOf, priceOf } = this.#log;
    this.#predict(auction, invited, (fact) => this.#weights[fact] ?? this.#admit(fact));
    for (const bidder of invited) this.#bids[bidder] = 0;
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++)
      this.#bids[bidderOf[row]] = priceOf[row];
    this.#learnRates(invited);
    this.#learnPrices(invited.filter((bidder) => this.#bids[bidder] > 0));
  }

  #predict(
    auction: number,
    bidders: readonly number[],
    weightsOf: (fact: number) => Float32Array | undefined,
  ): void {
    this.#gather(auction, weightsOf);
    const sums = this.#sums;
    const shared = CELL * this.#shared;
    this.#sum(this.#shared);
    for (const bidder of bidders) {
      this.#sum(bidder);
      this.rates[bidder] = sigmoid(sums[shared + RATE] + sums[CELL * bidder + RATE]);
      this.prices[bidder] = Math.exp(this.#meanLogBid + sums[shared + PRICE] + sums[CELL * bidder + PRICE]);
    }
  }

  #gather(auction: number, weightsOf: (fact: number) => Float32Array | undefined): void {
    const { segmentOf, rowStart, bidderOf, context, asked } = this.#log;
    const rows: Float32Array[] = (this.#rows = []);
    const add = (fact: number): void => {
      const row = weightsOf(fact);
      if (row) rows.push(row);
    };
    for (const level of this.#levels[segmentOf[auction]]) add(level);
    if (!context) return;
    for (let i = context.featureStart[auction]; i < context.featureStart[auction + 1]; i++)
      add(this.#firstValue + context.valueOf[i]);

    // In a log of bids only, a signal has a row only where its bidder bid.
    if (context.signals.length === 0 || asked === 'everyone') return;
    this.#signals = context.signals.flatMap((_, signal) => {
      const fact = this.#firstSignal + 2 * signal;
      const bit = 1 << signal;
      return context.knownSignalsOf[auction] & bit ? { bit, rows: [fact, fact + 1].map(weightsOf) } : [];
    });
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++)
      this.#trueSignals[bidderOf[row]] = context.trueSignalsOf[row];
  }

  #admit(fact: number): Float32Array | undefined {
    const isWanted = this.#bytes < FREE_SHARE * MOST_BYTES || ++this.#sightings[fact] >= SIGHTINGS_TO_ADMIT;
    if (!isWanted || this.#bytes >= MOST_BYTES) return undefined;
    const { own, shared } = fact === ROOT ? PRIORS.root : PRIORS.fact;
    const row = new Float32Array(this.#sums.length).map((_, i) => own[i % CELL]);
    row.set(shared, CELL * this.#shared);
    this.#bytes += row.byteLength;
    return (this.#weights[fact] = row);
  }

  /** The rows in which this bidder's cell counts. */
  #rowsOf(bidder: number): readonly Float32Array[] {
    if (this.#signals.length === 0 || bidder === this.#shared) return this.#rows;
    const all = [...this.#rows];
    for (const { bit, rows } of this.#signals) {
      const row = rows[this.#trueSignals[bidder] & bit ? 1 : 0];
      if (row) all.push(row);
    }
    return all;
  }

  #sum(bidder: number): void {
    const at = CELL * bidder;
    const sums = this.#sums;
    sums[at] = sums[at + 1] = sums[at + 2] = sums[at + 3] = 0;
    for (const row of this.#rowsOf(bidder)) for (let i = at; i < at + CELL; i++) sums[i] += row[i];
  }

  #learnRates(invited: readonly number[]): void {
    for (const bidder of invited) {
      const rate = this.rates[bidder];
      const didBid = this.#bids[bidder] > 0;
      this.#slopes[bidder] = Number(didBid) - rate;
      // At a low rate the curvature is so slight that one bid would overshoot. It is taken where the step leads.
      const ahead = didBid && rate < 0.5 ? this.#rateAfterBid(bidder) : rate;
      this.#curvatures[bidder] = ahead * (1 - ahead);
    }
    this.#step(RATE, invited);
  }

  #rateAfterBid(bidder: number): number {
    const rate = this.rates[bidder];
    const odds = (rate / (1 - rate)) * Math.exp(this.#sums[CELL * bidder + RATE + 1] * (0.5 - rate));
    return Math.min(0.5, odds / (1 + odds));
  }

  /** A gamma regression, which forecasts the mean bid and not the mean of its log. */
  #learnPrices(bidders: readonly number[]): void {
    const noise = Math.max(LEAST_NOISE, this.#noise);
    const isFirst = this.#bidCount === 0;
    for (const bidder of bidders) {
      const ratio = isFirst ? 1 : Math.min(MOST_RATIO, this.#bids[bidder] / this.prices[bidder]);
      this.#slopes[bidder] = (ratio - 1) / noise;
      this.#curvatures[bidder] = (1 + ratio) / 2 / noise;
      this.#meanLogBid += (Math.log(this.#bids[bidder]) - this.#meanLogBid) / ++this.#bidCount;
      this.#noise += ((ratio - 1) ** 2 - this.#noise) / (this.#bidCount + 10);
    }
    this.#step(PRICE, bidders);
  }

  /** The shared weights move first, on all these bidders' evidence. Each bidder's own take what is left. */
  #step(part: number, bidders: readonly number[]): void {
    if (bidders.length === 0) return;
    const [slopes, curvatures, sums] = [this.#slopes, this.#curvatures, this.#sums];
    let slope = 0;
    let curvature = 0;
    for (const bidder of bidders) {
      const damping = 1 / (1 + curvatures[bidder] * sums[CELL * bidder + part + 1]);
      slope += slopes[bidder] *= damping;
      curvature += curvatures[bidder] *= damping;
    }
    const variance = sums[CELL * this.#shared + part + 1];
    const damping = 1 / (1 + curvature * variance);
    this.#move(this.#shared, part, slope * damping, curvature * damping);
    const shift = variance * slope * damping;
    for (const bidder of bidders)
      this.#move(bidder, part, slopes[bidder] - curvatures[bidder] * shift, curvatures[bidder]);
  }

  #move(bidder: number, part: number, slope: number, curvature: number): void {
    const at = CELL * bidder + part;
    const drift = DRIFT * PRIORS.fact.own[part + 1];
    for (const row of this.#rowsOf(bidder)) {
      const variance = row[at + 1];
      row[at] += variance * slope;
      row[at + 1] = variance - variance * variance * curvature + drift;
    }
  }
}
