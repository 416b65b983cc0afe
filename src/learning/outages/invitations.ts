import type { BidLog } from '../input/bid-log.js';
import { recentAuctions } from '../weights/budget.js';
import { forecast } from '../weights/forecast.js';
import { knownFacts } from '../weights/known-facts.js';
import type { Model } from '../weights/model.js';
import { digestOf, levelsOf, PRESENT, ROOT_FACTOR } from '../weights/row.js';
import { sigmoid } from '../weights/sums.js';
import { featureFact, segmentFacts, type Fact } from '../weights/terms.js';
import type { Invitation } from './detector.js';

/** A bidder that fails in this share of all traffic is down. */
const NEARLY_ALL = 0.95;
const NAME_LENGTH = 8;

/** Reads the rows of a log one at a time. What only a bidder in trouble needs is worked out when it is asked for. */
export class Invitations implements Invitation {
  hasTimedOut = false;
  price = 0;
  logFloor = -Infinity;
  hasOtherBids = false;
  #auction = 0;
  #row = 0;
  #bids = 0;
  #places: { readonly bySegment: string[][]; readonly byValue: string[][] } | undefined;
  #expected: { readonly segment: string; readonly logits: readonly number[] } | undefined;
  readonly #model: Model;
  readonly #log: BidLog;

  constructor(model: Model, log: BidLog) {
    this.#model = model;
    this.#log = log;
  }

  readAuction(auction: number): void {
    const { rowStart, priceOf, floorOf } = this.#log;
    this.#auction = auction;
    this.logFloor = floorOf[auction] > 0 ? Math.log(floorOf[auction]) : -Infinity;
    this.#bids = 0;
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) if (priceOf[row] > 0) this.#bids++;
  }

  readRow(row: number): void {
    this.#row = row;
    this.price = this.#log.priceOf[row];
    this.hasTimedOut = this.#log.timedOutOf?.[row] === 1;
    this.hasOtherBids = this.#bids > (this.price > 0 ? 1 : 0);
  }

  places(): string[] {
    const { segmentOf, context } = this.#log;
    const { bySegment, byValue } = (this.#places ??= placesIn(this.#model, this.#log));
    const auction = this.#auction;
    const values = context?.valueOf.subarray(
      context.featureStart[auction],
      context.featureStart[auction + 1],
    );
    return bySegment[segmentOf[auction]].concat(...Array.from(values ?? [], (value) => byValue[value]));
  }

  bidChance(): number {
    const { segments, segmentOf, bidders, bidderOf } = this.#log;
    const [model, segment] = [this.#model, segments[segmentOf[this.#auction]]];
    // One forecast has every bidder, and many may be silent in one auction.
    if (this.#expected?.segment !== segment) {
      const isKnown = levelFacts(segment).every(({ key, value }) => model.row(key, value));
      this.#expected = { segment, logits: isKnown ? forecast(model, knownFacts(model, segment)).logit : [] };
    }
    const bidder = model.numberOf(bidders[bidderOf[this.#row]]);
    return bidder in this.#expected.logits ? sigmoid(this.#expected.logits[bidder]) : 0;
  }
}

function levelFacts(segment: string): Fact[] {
  return segmentFacts(levelsOf(segment)).filter(({ type }) => type === 'level');
}

/** The names of the places that each segment and each feature value of a log stands for. */
function placesIn(model: Model, log: BidLog): { bySegment: string[][]; byValue: string[][] } {
  const { segments, segmentOf, context } = log;
  const auctionsIn = new Map<string, number>();
  const recent = (key: string, value: string): number => {
    const row = model.row(key, value);
    return row ? recentAuctions(row, model.auctions) : 0;
  };
  const count = (facts: readonly Fact[][], entries: Iterable<number>): string[][] => {
    const auctions = new Uint32Array(facts.length);
    for (const entry of entries) auctions[entry]++;
    return facts.map((own, entry) =>
      own.map(({ key, value }) => {
        const place = `${key} ${value}`;
        auctionsIn.set(place, (auctionsIn.get(place) ?? recent(key, value)) + auctions[entry]);
        return place;
      }),
    );
  };
  const ofSegments = count(segments.map(levelFacts), segmentOf);
  const features = context?.values.map(({ name, value }) => [featureFact(name, value)]) ?? [];
  const ofValues = count(features, context?.valueOf ?? []);

  const most = NEARLY_ALL * (recent(ROOT_FACTOR, PRESENT) + segmentOf.length);
  const names = new Map<string, string>();
  for (const [place, auctions] of auctionsIn)
    if (auctions < most) names.set(place, digestOf(place).slice(0, NAME_LENGTH));
  const named = (places: string[]): string[] => places.flatMap((place) => names.get(place) ?? []);
  return { bySegment: ofSegments.map(named), byValue: ofValues.map(named) };
}
