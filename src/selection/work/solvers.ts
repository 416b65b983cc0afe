// How long each solver takes, in microseconds. The terms follow the algorithms' loops. How often a search repeats
// them depends on the bids, so each rate lies near the top of what `bench/estimates.js` measures.
import { sampleOf } from './sample.js';
import { inKernel, ironingWork, mergingWork, NO_WORK, type Size, type Work } from './size.js';

export type SolverWork = (size: Size) => Work;

/** Ranking, or with costs the knapsack; then local search. */
export const postedPriceWork: SolverWork = (size) => {
  if (takesEveryone(size)) return NO_WORK;
  const { table, objective, row, optional, slots, meanCost, refines } = size;
  const hasCosts = meanCost > 0;
  const { first = 0, last = 0, second = 0 } = objective ?? {};
  const isMixed = table.classes.length > 1;

  let each = boundWork(size) + 0.03 * optional;
  if (hasCosts) each += knapsackWork(size, last - first + 1);
  else if (second > 0 && first === last) {
    const ranking = 0.015 * (isMixed ? optional : walked(size));
    each += (table.prices.length - first) * (ranking + inKernel(1.5 * (slots + 8) * row));
  }
  // Without classes or costs, the ranking is already optimal at a posted price.
  const isOpen = second > 0 || isMixed || hasCosts;
  if (isOpen && refines) each += searchWork(size);
  return { each, first: mergingWork(table) + (isOpen && second === 0 ? hazardsWork(size) : 0) };
};

/** Lazy greedy and the tangents; then local search. */
export const greedyWork: SolverWork = (size) => {
  if (takesEveryone(size)) return { each: 0, first: virtualTableWork(size) };
  const each = greedyStartWork(size) + (size.refines ? searchWork(size) / 2 : 0);
  return { each, first: virtualTableWork(size) + hazardsWork(size) };
};

/** Greedy on Myerson's revenue and the dynamic programme; then the search over sequences. */
export const sequenceWork: SolverWork = (size) => {
  const { required, optional, slots, refines } = size;
  const programme = (required + optional) * (0.4 + (slots < optional ? 0.01 * slots : 0));
  const search = refines
    ? 150 + optional * (0.4 + 0.3 * Math.sqrt(required + slots)) + 2 * slots + 12 * required
    : 0;
  return {
    each: greedyStartWork(size) + programme + search,
    first: virtualTableWork(size) + hazardsWork(size),
  };
};

const takesEveryone = ({ slots, optional, meanCost }: Size): boolean => slots === optional && meanCost === 0;

/** How far down a price's order it takes to find `slots` bidders that are eligible. */
const walked = ({ table, optional, slots }: Size): number =>
  (slots * table.ids.length) / Math.max(1, optional);

const boundWork = (size: Size): number =>
  inKernel(size.row * (100 + 3 * walked(size) + (size.table.scratch ? size.optional * size.slots : 0)));

/** Its quick bound ignores the capacity. Where a full set costs next to nothing, that rules no price out. */
function knapsackWork({ table, row, optional, slots, meanCost }: Size, prices: number): number {
  const cheap = 0.02 * sampleOf(table).highestMeanBid;
  const packedShare = cheap > 0 ? cheap / (cheap + slots * meanCost) : 0;
  return optional * (0.3 + prices * (0.025 + 0.15 * packedShare)) + inKernel(4 * optional * row);
}

/** Small sets get the most restarts. Their budget lets a small market too take a fixed time. */
function searchWork({ table, objective, row, optional, slots, meanCost }: Size): number {
  const isMixed = table.classes.length > 1;
  // At second price a fixed reserve leaves the bound loose, which allows every kind of restart.
  const isLoose = objective && objective.second > 0 && objective.first === objective.last;
  const passes = (isLoose ? 400 : 100) / (slots + 2) + (meanCost > 0 ? 10 : isMixed ? 5 : 1);
  // With classes the start is far from the best set, and each swap scores a shortlist of half the set.
  const shortlisted = isMixed ? Math.min(slots, optional - slots) ** 2 / 4 : 0;
  return (
    150 + 0.3 * slots + inKernel(400 * row) + (passes * optional + shortlisted) * (0.012 + inKernel(row))
  );
}

function greedyStartWork(size: Size): number {
  const { table, row, optional, slots, meanCost } = size;
  // With costs the picks end early, whatever the capacity.
  const picks = meanCost > 0 ? Math.min(slots, 6 * Math.sqrt(slots)) : slots;
  // Each pick lowers every gain, so all that were close to the leader are scored again.
  const rescored = optional * Math.min(picks, 0.4 * Math.sqrt(picks) + picks * sampleOf(table).crowding ** 2);
  return (
    boundWork(size) + 0.1 * (optional + rescored) + inKernel(row * (7 * optional + rescored + 10 * slots))
  );
}

const hazardsWork = ({ table, row }: Size): number => 0.006 * table.ids.length * row;

/** Most of it is sorting the bidders at each virtual value. */
function virtualTableWork({ table, objective }: Size): number {
  return objective ? 0 : 500 + 13 * table.ids.length + ironingWork(table);
}
