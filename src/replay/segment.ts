import type { SurvivalTable } from '../market/table.js';
import type { Auctioneer } from './auctioneer.js';
import type { Traffic } from './traffic.js';

/** A bidder's record over some training auctions. */
export interface Habit {
  invitations: number;
  bids: number;
  total: number;
}

/** The habits of the bidders that have a row in these auctions. */
export function habitsIn({ log }: Auctioneer, auctions: readonly number[]): Map<number, Habit> {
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

/** One learned segment, with all that its policies may know. Only `everyone` draws on the later part. */
export class Segment {
  readonly auctioneer: Auctioneer;
  readonly table: SurvivalTable;
  readonly traffic: Traffic;
  /** In this segment, then in the whole training part. */
  readonly habits: readonly ReadonlyMap<number, Habit>[];
  readonly #known: readonly number[];
  /** How many bidders it has in all, counting those that turn up only later. */
  readonly #size: number;

  constructor(
    auctioneer: Auctioneer,
    table: SurvivalTable,
    traffic: Traffic,
    overallHabits: ReadonlyMap<number, Habit>,
  ) {
    this.auctioneer = auctioneer;
    this.table = table;
    this.traffic = traffic;
    this.habits = [habitsIn(auctioneer, traffic.training), overallHabits];
    const known = new Set([...this.habits[0].keys(), ...table.ids.map((id) => auctioneer.numberOf(id))]);
    this.#known = [...known].sort(auctioneer.byName);
    this.#size = new Set([...known, ...habitsIn(auctioneer, traffic.replayed).keys()]).size;
  }

  /**
   * Who may be invited to the open auction. Where the log lists who was invited, nobody can tell what another
   * would have bid. Otherwise its rows say who bid, which must not be known beforehand.
   */
  candidates(): readonly number[] {
    return this.auctioneer.log.asked === 'listed' ? this.auctioneer.listed() : this.#known;
  }

  /** How many calls it takes to invite everyone to the open auction. */
  everyone(): number {
    return this.auctioneer.log.asked === 'listed' ? this.auctioneer.listed().length : this.#size;
  }
}
