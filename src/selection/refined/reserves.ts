// Picks the reserves at which local search is restarted. A reserve whose ceiling is under the best profit so
// far is ruled out. The ceiling can be loose, so the others are ranked by what the current set earns at them.
import { curve, sales } from '../../kernel/memory.js';
import { MAX_PRICES } from '../../market/limits.js';
import { ceilings, promisingReserves } from '../bounds/ceiling.js';
import { choose, type Choice, type Problem } from '../core/problem.js';

export interface RestartPlan {
  /** How many restarts to make in a market of smooth bids. */
  readonly restarts: number;
  /** How much a better set might gain at any reserve, without the revenue curve showing it. */
  readonly slack: number;
  /** The least gain that is worth a restart. */
  readonly leastGain: number;
  readonly bound: number;
  /** Whether the gap between the answer and `bound` is wide. */
  readonly isWide: boolean;
}

/** A set chosen for another reserve is assumed to gain up to this many times what the ceiling suggests. */
const OPTIMISM = 3;
/** Bids count as lumpy if revenue at the best reserve stands out from its two neighbours by this share. */
const SPIKE = 0.02;
const LUMPY_RESTARTS = 16;
const MOST_PEAKS = 4;
const SURE = 1 - 1e-9;

const likelyGains = new Float64Array(MAX_PRICES);

export interface ReservesToTry {
  readonly reserves: readonly number[];
  /** The highest reserve at which the set is sure to sell, if any. There, no single swap may show a gain. */
  readonly sureUpTo?: number;
}

export function reservesToTry(problem: Problem, best: Choice, plan: RestartPlan): ReservesToTry {
  const { first, last } = problem.objective;
  const { restarts, slack, leastGain, isWide } = plan;
  const peaks = otherPeaks(problem, best, leastGain);
  if (restarts === 0 && !isWide) return { reserves: peaks };

  const { reserve: own, profit } = choose(best.chosen);
  const open = (): number[] => promisingReserves(problem, profit + leastGain);
  let sureUpTo: number | undefined;
  for (let k = own; k <= last && sales[k] >= SURE; k++) sureUpTo = k;
  // Smooth bids give a flat optimum. A spike means that bids cluster at prices, each with its own best set.
  const spike = 2 * curve[own] - curve[Math.max(first, own - 1)] - curve[Math.min(last, own + 1)];
  if (isWide && spike > SPIKE * curve[own]) return { reserves: open().slice(0, LUMPY_RESTARTS), sureUpTo };
  if (restarts === 0) return { reserves: peaks, sureUpTo };

  // Where this set's revenue falls much faster than the ceiling does, another set is likely to suit the reserve.
  for (let k = first; k <= last; k++) {
    const loss = curve[own] - curve[k];
    const misfit = loss - (ceilings[own] - ceilings[k]);
    likelyGains[k] = Math.min(ceilings[k] - profit, OPTIMISM * Math.max(0, misfit) - loss);
  }
  const promising = open()
    .filter((k) => likelyGains[k] + slack > leastGain)
    .sort((a, b) => likelyGains[b] - likelyGains[a]);
  return { reserves: [...new Set([...peaks, ...promising.slice(0, restarts)])], sureUpTo };
}

/** The ceiling's local maxima above `best`, if a dip of at least `depth` separates them from its reserve. */
function otherPeaks({ objective }: Problem, best: Choice, depth: number): number[] {
  const isReserve = (k: number): boolean => k >= objective.first && k <= objective.last;
  const peaks: number[] = [];
  for (let step = -1; step <= 1; step += 2) {
    let k = best.reserve;
    while (isReserve(k + step) && ceilings[k + step] >= ceilings[k]) k += step;
    for (let valley = ceilings[k]; isReserve(k); k += step) {
      valley = Math.min(valley, ceilings[k]);
      if (ceilings[k] <= valley + depth || (isReserve(k + step) && ceilings[k + step] >= ceilings[k]))
        continue;
      if (ceilings[k] > best.profit + depth) peaks.push(k);
      valley = ceilings[k];
    }
  }
  return peaks.length > MOST_PEAKS
    ? peaks.sort((a, b) => ceilings[b] - ceilings[a]).slice(0, MOST_PEAKS)
    : peaks;
}
