// What the decisions on auctions that share an id have in common: finding them, comparing their bids, merging them.
import { NO_BIDDER, type Collector } from './collector.js';

/** Two counts are taken as equal if the first is at least this share of the second, less its sampling error. */
const AS_OFTEN = 0.85;

/** Pairs of auctions that have one id, ad unit and segment. Those of one id are in time order, and adjacent. */
export class Pairs {
  readonly earlier: number[] = [];
  readonly later: number[] = [];

  get count(): number {
    return this.later.length;
  }

  add(earlier: number, later: number): void {
    this.earlier.push(earlier);
    this.later.push(later);
  }
}

/** Gives each auction that shares its id to `visit`, after the one before it in time. */
export function forSameIds(
  collector: Collector,
  scope: 'part' | 'run',
  visit: (earlier: number, later: number) => void,
): void {
  const { auctions, parts, lastRowOf, timeOf } = collector;
  const starts = new Set(scope === 'part' ? parts.map((part) => part.firstAuction) : [0]);
  const isFirst = new Uint8Array(auctions.count);
  const nextOf = new Uint32Array(auctions.count);
  for (let auction = 0; auction < auctions.count; auction++) {
    if (starts.has(auction)) auctions.forget();
    const first = lastRowOf.get(auction) === 0 ? auction : auctions.find(auction);
    if (first === auction) continue;
    isFirst[first] = 1;
    nextOf[auction] = nextOf[first];
    nextOf[first] = auction;
  }
  auctions.forget();
  for (let first = isFirst.indexOf(1); first >= 0; first = isFirst.indexOf(1, first + 1)) {
    const group = [first];
    for (let next = nextOf[first]; next > 0; next = nextOf[next]) group.push(next);
    group.sort((a, b) => timeOf.get(a) - timeOf.get(b) || a - b);
    for (let i = 1; i < group.length; i++) visit(group[i - 1], group[i]);
  }
}

/** Whether a bidder has two prices under one id as often as in two unrelated auctions, so that the ids are reused. */
export function bidsDiffer(collector: Collector, { earlier, later, count }: Pairs): boolean {
  const twoPrices = twoPricesTest(collector);
  let [sameId, unrelated] = [0, 0];
  for (let i = 0; i < count; i++) {
    sameId += Number(twoPrices(earlier[i], later[i]));
    unrelated += Number(twoPrices(earlier[(i + (count >> 1)) % count], later[i]));
  }
  return sameId > 0 && sameId >= AS_OFTEN * unrelated - Math.sqrt(unrelated);
}

/** Tests whether a bidder has rows in each of two auctions, and its highest price differs. */
function twoPricesTest(collector: Collector): (a: number, b: number) => boolean {
  const { lastRowOf, previousOf, bidderOf, priceOf } = collector;
  const sides = [0, 1].map(() => ({
    markOf: new Uint32Array(NO_BIDDER + 1),
    highest: new Float64Array(NO_BIDDER + 1),
  }));
  const [left, right] = sides;
  let mark = 0;
  const gather = (auction: number, { markOf, highest }: typeof left): void => {
    for (let row = lastRowOf.get(auction); row > 0; row = previousOf[row]) {
      const bidder = bidderOf[row];
      if (markOf[bidder] !== mark || priceOf[row] > highest[bidder]) highest[bidder] = priceOf[row];
      markOf[bidder] = mark;
    }
  };
  return (a, b) => {
    mark++;
    gather(a, left);
    gather(b, right);
    for (let row = lastRowOf.get(b); row > 0; row = previousOf[row]) {
      const bidder = bidderOf[row];
      if (left.markOf[bidder] === mark && left.highest[bidder] !== right.highest[bidder]) return true;
    }
    return false;
  };
}

/** Makes one auction of each pair, and so of each chain of pairs. The one that was read first takes the rows. */
export function mergePairs(collector: Collector, { earlier, later, count }: Pairs): void {
  for (let i = 0; i < count;) {
    const chain = [earlier[i], later[i]];
    while (++i < count && earlier[i] === later[i - 1]) chain.push(later[i]);
    chain.sort((a, b) => a - b);
    for (let next = 1; next < chain.length; next++) merge(collector, chain[0], chain[next]);
  }
}

/** Moves the rows of `later` to `first`, which leaves it empty. */
function merge(collector: Collector, first: number, later: number): void {
  const { lastRowOf, previousOf } = collector;
  previousOf[collector.firstRowOf(later)] = lastRowOf.get(first);
  lastRowOf.set(first, lastRowOf.get(later));
  lastRowOf.set(later, 0);
  collector.addFloor(first, collector.floorOf.get(later));
  collector.addTime(first, collector.timeOf.get(later));
  collector.context.merge(first, later);
}
