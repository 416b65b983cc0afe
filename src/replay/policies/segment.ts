import type { Auctioneer } from '../auctioneer.js';
import type { History, Traffic } from '../traffic.js';

/** A segment is thin under this many auctions, if its parent has `THIN_RATIO` times as many. */
const THIN_AUCTIONS = 100;
const THIN_RATIO = 4;
/** A thin segment has met few of its bidders, so this many of its parent's best may be called too. */
const LENT_BIDDERS = 32;

/** A bidder's record over some training auctions. */
export interface Habit {
  invitations: number;
  bids: number;
  total: number;
}

type Habits = ReadonlyMap<number, Habit>;

export const meanBid = ({ total, invitations }: Habit): number => total / invitations;

/** The habits of the bidders that have a row in these auctions. */
function habitsIn({ log }: Auctioneer, auctions: Uint32Array | readonly number[]): Habits {
  const habits = new Map<number, Habit>();
  for (const auction of auctions) {
    for (let row = log.rowStart[auction]; row < log.rowStart[auction + 1]; row++) {
      let habit = habits.get(log.bidderOf[row]);
      if (!habit) habits.set(log.bidderOf[row], (habit = { invitations: 0, bids: 0, total: 0 }));
      habit.invitations++;
      if (log.priceOf[row] > 0) habit.bids++;
      habit.total += log.priceOf[row];
    }
  }
  if (log.asked === 'everyone') for (const habit of habits.values()) habit.invitations = auctions.length;
  return habits;
}

/** The habits in segments that have children, which are asked for again and again within a block. */
export class AncestorHabits {
  readonly #auctioneer: Auctioneer;
  readonly #habits = new Map<History, Habits>();

  constructor(auctioneer: Auctioneer) {
    this.#auctioneer = auctioneer;
  }

  of(history: History): Habits {
    let habits = this.#habits.get(history);
    if (!habits) this.#habits.set(history, (habits = habitsIn(this.#auctioneer, history.training)));
    return habits;
  }
}

/** One segment in one block, with all that its baselines may know. Only `everyone` draws on the block itself. */
export class Segment {
  readonly auctioneer: Auctioneer;
  readonly traffic: Traffic;
  /** In this segment, then in all the earlier auctions. */
  readonly habits: readonly Habits[];
  readonly #known: readonly number[];
  /** Those too that turn up only in the block. */
  readonly #all: ReadonlySet<number>;

  constructor(auctioneer: Auctioneer, traffic: Traffic, ancestors: AncestorHabits) {
    const { parent, training, replayed } = traffic;
    let root: History = traffic;
    while (root.parent) root = root.parent;
    const own = parent ? habitsIn(auctioneer, training) : ancestors.of(root);
    this.auctioneer = auctioneer;
    this.traffic = traffic;
    this.habits = [own, ancestors.of(root)];

    const known = new Set(own.keys());
    const isListed = auctioneer.log.asked === 'listed';
    const isThin = parent && training.length < Math.min(THIN_AUCTIONS, parent.training.length / THIN_RATIO);
    if (isThin && !isListed) {
      const leaders = [...ancestors.of(parent)]
        .filter(([, { bids }]) => bids > 0)
        .sort(([a, one], [b, other]) => meanBid(other) - meanBid(one) || auctioneer.byName(a, b));
      for (const [bidder] of leaders.slice(0, LENT_BIDDERS)) known.add(bidder);
    }
    this.#known = [...known].sort(auctioneer.byName);
    this.#all = new Set(isListed ? [] : [...known, ...habitsIn(auctioneer, replayed).keys()]);
  }

  /**
   * Whom a baseline may invite to the open auction. Where the log lists who was invited, nobody can tell what
   * another would have bid. Otherwise its rows say who bid, which must not be known beforehand.
   */
  candidates(): readonly number[] {
    return this.auctioneer.log.asked === 'listed' ? this.auctioneer.listed() : this.#known;
  }

  /** How many calls it takes to invite these bidders and all of the segment's, in a log of bids only. */
  everyone(others: readonly number[]): number {
    return others.reduce((count, bidder) => count + Number(!this.#all.has(bidder)), this.#all.size);
  }
}
