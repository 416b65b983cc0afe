import type { Random } from '../../random.js';
import type { Invitations } from '../auctioneer.js';
import { Sales } from '../sales.js';
import type { PolicyName } from '../types.js';
import { lastOf, type Policy } from './policy.js';
import { meanBid, type Habit, type Segment } from './segment.js';

type Rule = Exclude<PolicyName, 'bidsieve' | 'fast' | 'top-context'>;

/** The policies that know only the segment, fitted to its earlier auctions. */
export function rulesFor(segment: Segment, capacity: number, random: Random): Record<Rule, Policy> {
  const baseline = (policy: Policy): Policy =>
    segment.auctioneer.format.needsReserve ? withBestReserve(segment, policy) : policy;
  const topMean = top(segment, capacity, meanBid);
  return {
    all: baseline(() => ({ bidders: segment.auctioneer.present(), reserve: 0 })),
    random: baseline(drawn(segment, capacity, random)),
    'top-bid-rate': baseline(top(segment, capacity, ({ bids, invitations }) => bids / invitations)),
    'top-mean': baseline(topMean),
    'top-mean-floor': withBestReserve(segment, topMean),
  };
}

/** The candidates with the best score in the segment. Ties go by their score in all the earlier auctions. */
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
