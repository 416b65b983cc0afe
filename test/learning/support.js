import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { learnSegments } from '#dist/learning/learn.js';
import { keyOf } from '#dist/market/ids.js';

/** An auction from `{ bidder: price }`, where a price of 0 is a bidder that was invited and did not bid. */
export function auction(prices, fields = {}) {
  const entries = Object.entries(prices);
  return {
    segment: '*',
    invited: entries.map(([bidder]) => bidder),
    bids: entries.filter(([, price]) => price > 0).map(([bidder, price]) => ({ bidder, price })),
    ...fields,
  };
}

export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Learned segments by key. `onto` is an earlier result to go on from. */
export function learn(auctions, { onto = new Map(), asked = 'listed', live = false } = {}) {
  const evidence = new Map([...onto].map(([key, segment]) => [key, segment.evidence]));
  const learned = [...learnSegments({ ...bidLogOf(auctions), asked }, evidence, { live })];
  return new Map([...onto, ...learned.map((segment) => [keyOf(segment.id), segment])]);
}

export function learnLive(auctions, batch, onto = new Map()) {
  for (let start = 0; start < auctions.length; start += batch) {
    onto = learn(auctions.slice(start, start + batch), { onto, live: true });
  }
  return onto;
}

export function marketOf(auctions, options) {
  return learn(auctions, options).get('*').market;
}

/** The chance that all of these bidders bid `price` or more in one auction. */
export function chance(market, ids, price) {
  const level = market.prices.findIndex((step) => step >= price);
  const bidders = [ids].flat().map((id) => market.bidders.find((bidder) => bidder.id === id));
  return (market.classes ?? [1]).reduce(
    (total, share, c) =>
      total +
      bidders.reduce((all, bidder) => all * ((bidder?.byClass?.[c] ?? bidder)?.survival[level] ?? 0), share),
    0,
  );
}

export function near(t, found, wanted, tolerance, name) {
  t.ok(Math.abs(found - wanted) <= tolerance, `${name}: ${found} is within ${tolerance} of ${wanted}`);
}
