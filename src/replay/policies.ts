import { LRUCache } from 'lru-cache';
import type { Random } from '../random.js';
import type { Method } from '../selection/schema.js';
import { select } from '../selection/select.js';
import type { Invitations } from './auctioneer.js';
import type { ReplayAuction } from './formats.js';
import { Sales } from './sales.js';
import type { Habit, Segment } from './segment.js';
import type { PolicyName } from './types.js';

/** Chooses for the auction that is open. */
export type Policy = () => Invitations;

/** Logs repeat a few sets of bidders and floors over and over, or else hardly at all. */
const REMEMBERED_KEY_LENGTH = 1_000_000;

/** Every policy for one segment and capacity, fitted to its training auctions. */
export function policiesFor(
  segment: Segment,
  { capacity, auction, random }: { capacity: number; auction: ReplayAuction; random: Random },
): Record<PolicyName, Policy> {
  const baseline = (policy: Policy): Policy =>
    segment.auctioneer.format.needsReserve ? withBestReserve(segment, policy) : policy;
  const topMean = top(segment, capacity, ({ total, invitations }) => total / invitations);
  return {
    bidsieve: engine(segment, { capacity, auction, method: 'refined' }),
    fast: engine(segment, { capacity, auction, method: 'fast' }),
    all: baseline(() => ({ bidders: segment.auctioneer.present(), reserve: 0 })),
    random: baseline(drawn(segment, capacity, random)),
    'top-bid-rate': baseline(top(segment, capacity, ({ bids, invitations }) => bids / invitations)),
    'top-mean': baseline(topMean),
    'top-mean-floor': withBestReserve(segment, topMean),
  };
}

/** What `/select` answers with `explore: false`. */
function engine(
  segment: Segment,
  request: { capacity: number; auction: ReplayAuction; method: Method },
): Policy {
  const { auctioneer, table } = segment;
  const answers = new LRUCache<string, Invitations>({
    maxSize: REMEMBERED_KEY_LENGTH,
    sizeCalculation: (_call, key) => key.length,
  });
  const keyOfCandidates = lastOf((candidates: readonly number[]) => candidates.join());
  let last: { candidates: readonly number[]; floor: number; call: Invitations } | undefined;

  const answer = (candidates: readonly number[], floor: number): Invitations => {
    if (candidates.length === 0) return { bidders: [], reserve: 0, predictedRevenue: 0 };
    const eligible = candidates.map((bidder) => auctioneer.log.bidders[bidder]);
    const { bidders, reserve = 0, expectedRevenue } = select(table, { ...request, eligible, floor });
    return {
      bidders: bidders.map((id) => auctioneer.numberOf(id)),
      reserve,
      predictedRevenue: expectedRevenue,
    };
  };

  return () => {
    const candidates = segment.candidates();
    const { floor } = auctioneer;
    if (last?.candidates !== candidates || last.floor !== floor) {
      const key = `${floor} ${keyOfCandidates(candidates)}`;
      let call = answers.get(key);
      if (!call) answers.set(key, (call = answer(candidates, floor)));
      last = { candidates, floor, call };
    }
    return last.call;
  };
}

/** The candidates with the best score in the segment. Ties go by their score in the whole training part. */
function top(segment: Segment, capacity: number, score: (habit: Habit) => number): Policy {
  const [own, overall] = segment.habits;
  const scoreIn = (habits: typeof own, bidder: number): number => {
    const habit = habits.get(bidder);
    return habit ? score(habit) : 0;
  };
  const choose = lastOf((candidates: readonly number[]): Invitations => {
    const ranked = candidates
      .map((bidder) => ({ bidder, own: scoreIn(own, bidder), overall: scoreIn(overall, bidder) }))
      .sort((a, b) => b.own - a.own || b.overall - a.overall);
    return { bidders: ranked.slice(0, capacity).map(({ bidder }) => bidder), reserve: 0 };
  });
  return () => choose(segment.candidates());
}

/** A fresh draw for each auction, by a partial Fisher-Yates shuffle. */
function drawn(segment: Segment, capacity: number, random: Random): Policy {
  const deckOf = lastOf((candidates: readonly number[]) => [...candidates]);
  return () => {
    const deck = deckOf(segment.candidates());
    const count = Math.min(capacity, deck.length);
    for (let i = 0; i < count; i++) {
      const j = i + Math.floor(random() * (deck.length - i));
      [deck[i], deck[j]] = [deck[j], deck[i]];
    }
    return { bidders: deck.slice(0, count), reserve: 0 };
  };
}

/** The same bidders, under the one reserve that would have earned most on the segment's training auctions. */
function withBestReserve({ auctioneer, traffic }: Segment, policy: Policy): Policy {
  const sales = new Sales();
  for (const auction of traffic.training) {
    auctioneer.open(auction);
    sales.add(auctioneer.contest(policy().bidders));
  }
  const reserve = sales.bestReserve();
  return () => ({ bidders: policy().bidders, reserve });
}

/** Computes afresh only when the argument is not the very one of the call before. */
function lastOf<Input, Output>(compute: (input: Input) => Output): (input: Input) => Output {
  let last: { input: Input; output: Output } | undefined;
  return (input) => {
    if (!last || last.input !== input) last = { input, output: compute(input) };
    return last.output;
  };
}
