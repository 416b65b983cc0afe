import type { Auctioneer, Contest, Invitations } from './auctioneer.js';
import { Sales } from './sales.js';
import type { Traffic } from './traffic.js';
import { CHARTED, type Breakdown, type Charted, type ReserveCurve } from './types.js';

const CURVE_STEPS = 60;
/** A curve ends at the reserve that only the rest of the highest bids meet. */
const CURVE_QUANTILE = 0.95;
const MAX_SEGMENT_CURVES = 12;

function charted<T>(make: (policy: (typeof CHARTED)[number]) => T): Charted<T> {
  return { bidsieve: make('bidsieve'), all: make('all') };
}

/** The reserves at which the charts are drawn: for the whole of the traffic, and for the busiest segments. */
export interface CurvePlan {
  readonly whole: readonly number[];
  readonly bySegment: ReadonlyMap<string, readonly number[]>;
}

export function planCurves(auctioneer: Auctioneer, traffic: readonly Traffic[]): CurvePlan {
  const reservesFor = (auctions: readonly number[]): number[] => {
    const sales = new Sales();
    for (const auction of auctions) {
      auctioneer.open(auction);
      sales.add(auctioneer.contest(auctioneer.present()));
    }
    const end = sales.highestBidQuantile(CURVE_QUANTILE);
    return Array.from({ length: CURVE_STEPS + 1 }, (_, step) => end * (step / CURVE_STEPS));
  };
  // A rolling replay meets a segment in many blocks.
  const segments = new Map<string, number[]>();
  for (const { id, replayed } of traffic) {
    const auctions = segments.get(id) ?? [];
    for (const auction of replayed) auctions.push(auction);
    segments.set(id, auctions);
  }
  const busiest = [...segments]
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, segments.size > 1 ? MAX_SEGMENT_CURVES : 0);
  return {
    whole: reservesFor([...segments.values()].flat()),
    bySegment: new Map(busiest.map(([id, auctions]) => [id, reservesFor(auctions)])),
  };
}

/** Revenue against reserve, added up over segments. */
class CurveTotals {
  readonly #reserves: readonly number[];
  readonly #revenue: Charted<number[]>;
  readonly #chosen = { reserve: 0, revenue: 0 };
  #auctions = 0;

  constructor(reserves: readonly number[]) {
    this.#reserves = reserves;
    this.#revenue = charted(() => reserves.map(() => 0));
  }

  add({ sales, chosen }: SegmentSales, auctions: number): void {
    for (const policy of CHARTED) {
      sales[policy].revenueAt(this.#reserves).forEach((revenue, k) => (this.#revenue[policy][k] += revenue));
    }
    this.#chosen.reserve += chosen.reserve;
    this.#chosen.revenue += chosen.revenue;
    this.#auctions += auctions;
  }

  curve(): ReserveCurve {
    const auctions = this.#auctions;
    return {
      auctions,
      reserves: this.#reserves,
      revenue: charted((policy) => this.#revenue[policy].map((revenue) => revenue / auctions)),
      chosen: { reserve: this.#chosen.reserve / auctions, revenue: this.#chosen.revenue / auctions },
    };
  }
}

interface SegmentSales {
  readonly sales: Charted<Sales>;
  readonly chosen: { reserve: number; revenue: number };
}

const noSales = (): SegmentSales => ({
  sales: charted(() => new Sales()),
  chosen: { reserve: 0, revenue: 0 },
});

/** Gathers, at one capacity and segment by segment, who paid what and what other reserves would have earned. */
export class BreakdownTotals {
  readonly #bidders: readonly string[];
  readonly #calls: Float64Array;
  readonly #paid: Charted<Float64Array>;
  readonly #whole: CurveTotals;
  readonly #bySegment: ReadonlyMap<string, CurveTotals>;
  #segment = noSales();

  constructor(bidders: readonly string[], plan: CurvePlan) {
    this.#bidders = bidders;
    this.#calls = new Float64Array(bidders.length);
    this.#paid = charted(() => new Float64Array(bidders.length));
    this.#whole = new CurveTotals(plan.whole);
    this.#bySegment = new Map([...plan.bySegment].map(([id, reserves]) => [id, new CurveTotals(reserves)]));
  }

  add(policy: (typeof CHARTED)[number], call: Invitations, contest: Contest, revenue: number): void {
    this.#segment.sales[policy].add(contest);
    if (revenue > 0) this.#paid[policy][contest.winner] += revenue;
    if (policy !== 'bidsieve') return;
    for (const bidder of call.bidders) this.#calls[bidder]++;
    this.#segment.chosen.reserve += call.reserve;
    this.#segment.chosen.revenue += revenue;
  }

  endSegment({ id, replayed }: Traffic): void {
    this.#bySegment.get(id)?.add(this.#segment, replayed.length);
    this.#whole.add(this.#segment, replayed.length);
    this.#segment = noSales();
  }

  breakdown(capacity: number): Breakdown {
    const whole = this.#whole.curve();
    const contributions = this.#bidders
      .map((bidder, number) => ({
        bidder,
        callShare: this.#calls[number] / whole.auctions,
        revenue: charted((policy) => this.#paid[policy][number] / whole.auctions),
      }))
      .sort((a, b) => b.revenue.bidsieve - a.revenue.bidsieve || b.revenue.all - a.revenue.all);
    return {
      capacity,
      contributions,
      curves: [whole, ...[...this.#bySegment].map(([segment, totals]) => ({ segment, ...totals.curve() }))],
    };
  }
}
