import { MeanInterval } from './interval.js';
import { BASELINES, POLICIES, type PolicyName, type PolicyResult } from './types.js';

/** What one policy did in one auction, or in many added up. */
export interface Score {
  revenue: number;
  calls: number;
  sales: number;
  reserve: number;
  predictedRevenue: number;
}

/** The policies that are compared with the baselines. */
const CONTENDERS: readonly PolicyName[] = ['bidsieve', 'fast'];

/** Of baselines that earn the same, the last is named: `top-context` only where it beats all the others. */
const TIE_ORDER = ['top-context', ...BASELINES.filter((name) => name !== 'top-context')] as const;

const placeOf = (policy: PolicyName): number => POLICIES.indexOf(policy);

export function emptyScores(): Score[] {
  return POLICIES.map(() => ({ revenue: 0, calls: 0, sales: 0, reserve: 0, predictedRevenue: 0 }));
}

/** Adds up the scores of every policy at one capacity. */
export class Scoreboard {
  readonly #auctions: number;
  readonly #totals = emptyScores();
  // Which baseline is best is known only at the end, so the difference from each is kept.
  readonly #pairs: { contender: number; baseline: number; difference: MeanInterval }[];

  constructor(auctions: number) {
    this.#auctions = auctions;
    this.#pairs = CONTENDERS.map(placeOf).flatMap((contender) =>
      BASELINES.map(placeOf).map((baseline) => ({
        contender,
        baseline,
        difference: new MeanInterval(auctions),
      })),
    );
  }

  /** Takes one auction's scores, in the order of `POLICIES`. `position` is its place in the later part. */
  add(position: number, scores: readonly Score[]): void {
    for (let place = 0; place < scores.length; place++) {
      const score = scores[place];
      const total = this.#totals[place];
      total.revenue += score.revenue;
      total.calls += score.calls;
      total.sales += score.sales;
      total.reserve += score.reserve;
      total.predictedRevenue += score.predictedRevenue;
    }
    for (const { contender, baseline, difference } of this.#pairs) {
      difference.add(position, scores[contender].revenue - scores[baseline].revenue);
    }
  }

  results(capacity: number): PolicyResult[] {
    const auctions = this.#auctions;
    const totalOf = (policy: PolicyName): Score => this.#totals[placeOf(policy)];
    const all = totalOf('all');
    const best = TIE_ORDER.reduce((a, b) => (totalOf(a).revenue > totalOf(b).revenue ? a : b));

    return POLICIES.map((policy, place) => {
      const total = totalOf(policy);
      const pair = this.#pairs.find(
        ({ contender, baseline }) => contender === place && baseline === placeOf(best),
      );
      return {
        capacity,
        policy,
        revenue: total.revenue / auctions,
        shareOfAll: all.revenue > 0 ? total.revenue / all.revenue : null,
        calls: total.calls / auctions,
        callsSaved: all.calls > 0 ? 1 - total.calls / all.calls : 0,
        fillRate: total.sales / auctions,
        meanReserve: total.reserve / auctions,
        ...(pair && {
          predictedRevenue: total.predictedRevenue / auctions,
          difference: { baseline: best, ...pair.difference.result() },
        }),
      };
    });
  }
}
