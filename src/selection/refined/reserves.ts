// Which other reserves deserve a start of their own. The ceiling rules many out. It can be loose, though, and
// then its height says little, so the rest are judged by how the choice in hand fares at them.
import { curve, sales } from '../../kernel/memory.js';
import { MAX_PRICES } from '../../market/limits.js';
import { ceilings, promisingReserves } from '../bounds/ceiling.js';
import { choose, type Choice, type Problem } from '../core/problem.js';

export interface Prospects {
  /** How many starts a set of this size gets in a smooth market. */
  readonly starts: number;
  /** How much a better set might gain with no sign of it in the curves. */
  readonly slack: number;
  /** The least gain that is worth a start. */
  readonly worthwhile: number;
  readonly bound: number;
  /** Whether the bound leaves much room. */
  readonly isWide: boolean;
}

/** How many times more a set made for a reserve may gain there than the ceiling suggests. */
const OPTIMISM = 3;
/** A market is jagged if the bound leaves much room, and the choice's revenue peaks this sharply. */
const SPIKE = 0.02;
const JAGGED_STARTS = 16;
const MOST_PEAKS = 4;
const SURE = 1 - 1e-9;

const hopes = new Float64Array(MAX_PRICES);

export interface Survey {
  readonly reserves: readonly number[];
  /** If the choice is sure to sell, the highest reserve at which it is. Then no one swap may show a gain. */
  readonly sureUpTo?: number;
}

export function survey(problem: Problem, best: Choice, prospects: Prospects): Survey {
  const { first, last } = problem.objective;
  const { starts, slack, worthwhile, isWide } = prospects;
  const peaks = otherPeaks(problem, best, worthwhile);
  if (starts === 0 && !isWide) return { reserves: peaks };

  const { reserve: own, profit } = choose(best.chosen);
  const open = (): number[] => promisingReserves(problem, profit + worthwhile);
  let sureUpTo: number | undefined;
  for (let k = own; k <= last && sales[k] >= SURE; k++) sureUpTo = k;
  // Smooth bids give a flat optimum. A spike means that the set lives off one price, as another may off another.
  const spike = 2 * curve[own] - curve[Math.max(first, own - 1)] - curve[Math.min(last, own + 1)];
  if (isWide && spike > SPIKE * curve[own]) return { reserves: open().slice(0, JAGGED_STARTS), sureUpTo };
  if (starts === 0) return { reserves: peaks, sureUpTo };

  // The sign of a better set is a reserve at which ours loses much more than the ceiling does.
  for (let k = first; k <= last; k++) {
    const loss = curve[own] - curve[k];
    const misfit = loss - (ceilings[own] - ceilings[k]);
    hopes[k] = Math.min(ceilings[k] - profit, OPTIMISM * Math.max(0, misfit) - loss);
  }
  const hopeful = open()
    .filter((k) => hopes[k] + slack > worthwhile)
    .sort((a, b) => hopes[b] - hopes[a]);
  return { reserves: [...new Set([...peaks, ...hopeful.slice(0, starts)])], sureUpTo };
}

/** The ceiling's peaks above `best` that a valley at least `depth` deep parts from its reserve. */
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
