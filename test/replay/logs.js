import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { seededRandom } from '#dist/random.js';
import { replay } from '#dist/replay/replay.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders, simulatedSegments } from '#dist/simulation/bidders.js';

/** An auction from `{ bidder: price }`, where a price of 0 is a bidder that was invited and did not bid. */
export function auction(prices, fields) {
  const bids = Object.entries(prices).map(([bidder, price]) => ({ bidder, price }));
  return { segment: '*', invited: [], bids, ...fields };
}

/** The log of an exchange that records only bids. */
export function bidsOnly(auctions) {
  return { ...bidLogOf(auctions.map((each) => ({ ...each, invited: [] }))), asked: 'everyone' };
}

export function simulated({ seed = 1, bidders = 10, auctions = 1000, shock = 0.7, segments = ['*'] } = {}) {
  const random = seededRandom(seed);
  const pool = simulatedBidders(bidders, random);
  return [
    ...simulateAuctions({ segments: simulatedSegments(segments, pool, random), auctions, shock, random }),
  ];
}

/** The results at one capacity, by policy. */
export function byPolicy({ results }, capacity = results[0].capacity) {
  return Object.fromEntries(
    results.filter((row) => row.capacity === capacity).map((row) => [row.policy, row]),
  );
}

export function close(t, found, wanted, what, margin = 1e-9) {
  t.ok(Math.abs(found - wanted) <= margin * Math.max(1, Math.abs(wanted)), `${what}: ${found} is ${wanted}`);
}

/** What every policy chose at one capacity, as `choices[policy][auction]`. Bidders are given by name. */
export function choicesIn(log, options) {
  const choices = {};
  const onChoice = ({ policy, auction, bidders, reserve, predictedRevenue }) => {
    const names = bidders.map((bidder) => log.bidders[bidder]);
    (choices[policy] ??= [])[auction] = { bidders: names, reserve, predictedRevenue };
  };
  replay(log, { ...options, onChoice });
  return choices;
}
