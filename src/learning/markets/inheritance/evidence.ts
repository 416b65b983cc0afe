// What the model has seen under a stored market, and how far that lies from it.
import { overallSurvival } from '../../../market/derived.js';
import type { SurvivalTable } from '../../../market/table.js';
import { PLAIN } from '../../weights/core.js';
import type { Forecast } from '../../weights/forecast.js';
import type { KnownFacts } from '../../weights/known-facts.js';
import { levelsOf, RATE, SLOT, type Row } from '../../weights/row.js';
import { sigmoid } from '../../weights/sums.js';
import { momentsOf } from '../tilted.js';

const LEAST_CHANCE = 1e-4;

/** Those of a segment's rows that hold only auctions under its ancestor. */
export function rowsUnder(ancestor: string, { terms }: KnownFacts): Row[] {
  const depth = levelsOf(ancestor).length;
  // The row of a deeper level also has that level's traffic under other parents.
  return terms
    .filter(({ factor }) => factor.depth >= depth && (factor.type !== 'level' || factor.depth === 1))
    .map(({ row }) => row);
}

/**
 * About how often each bidder was invited, in the row that has seen most of it. An invitation adds p(1 − p) to the
 * precision of the bidder's logit. A floor makes that less, but every auction has invited someone.
 */
export function invitationsIn(rows: readonly Row[], bidders: Int32Array, { logit }: Forecast): number[] {
  let most = logit.map(() => 0);
  for (const { blocks, auctions } of rows) {
    const seen = logit.map((own, i) => {
      const precision = bidders[i] < 0 ? 0 : (blocks[PLAIN].at(SLOT * (bidders[i] + 1) + RATE) ?? 0);
      return precision / Math.max(Number.EPSILON, sigmoid(own) * sigmoid(-own));
    });
    const total = seen.reduce((sum, count) => sum + count, 0);
    const scale = total > 0 ? Math.max(1, auctions / total) : 0;
    most = most.map((count, i) => Math.max(count, Math.min(auctions, scale * seen[i])));
  }
  return most;
}

/** About the Kullback-Leibler divergence of each stored law from the forecast, by its bid rate and mean log price. */
export function divergencesOf({ logit, logPrice, spread }: Forecast, stored: SurvivalTable): number[] {
  const survival = overallSurvival(stored);
  const { mean, variance } = momentsOf(stored);
  const bounded = (chance: number): number => Math.max(LEAST_CHANCE, Math.min(1 - LEAST_CHANCE, chance));
  return logit.map((own, i) => {
    const storedRate = i < stored.ids.length ? survival[i * stored.stride] : 0;
    const [p, q] = [bounded(sigmoid(own)), bounded(storedRate)];
    const ofRate = p * Math.log(p / q) + (1 - p) * Math.log((1 - p) / (1 - q));
    if (storedRate === 0) return ofRate;
    // By the higher rate: a price that is far off matters even where a floor has hidden most bids.
    return ofRate + (Math.max(p, q) * (logPrice[i] - mean[i]) ** 2) / (spread[i] ** 2 + variance[i]);
  });
}
