// A grid for a market that gives none. Bids round down, so revenue loses about half a step of the bid that
// sets the price. That loss is least when the steps shrink with the square root of the bids' density.
import type { Law } from './laws.js';
import { MAX_AMOUNT } from './limits.js';
import { priceIndex } from './table.js';

/** A market with no more distinct values than this keeps exactly those. */
const EXACT_VALUES = 256;
/** The share of its mean bid that rounding may cost a bidder. */
const TARGET_LOSS = 0.003;
/** No step need be finer than this share of its price, since no bid can then lose more. */
const FINEST_STEP = 0.006;
const LONGEST_WAIT = 1.25;
const PILOT_CELLS = 256;
const SMALLEST_PRICE = 1e-300;
/** A value with at least this chance gets a grid point of its own, while there is room. */
const POPULAR_CHANCE = 0.01;

/** At most `budget` prices; more only if `EXACT_VALUES` is more, which the caller then refuses. */
export function fitGrid(laws: readonly Law[], budget: number): readonly number[] {
  const values = risingSet(laws.flatMap((law) => law.atoms.values));
  const isDiscrete = laws.every((law) => law.spread === undefined);
  if (isDiscrete && values.length <= EXACT_VALUES) return values;

  const popular = popularValues(laws, Math.floor(budget / 8));
  const pilot = pilotGrid(laws, values);
  const room = budget - popular.length;
  let points = pointsWanted(laws, pilot, room - 1);
  let spaced = spread(pilot, points);
  while (spaced.length > room) spaced = spread(pilot, (points = points.map((wanted) => 0.9 * wanted)));
  if (!isDiscrete) return risingSet([...popular, ...spaced.map(tidy)]);
  if (values.length <= spaced.length) return values;
  // Moving a price up to the next real value loses no bid, and rounds them all by less.
  const snapped = spaced.map((price) => values[Math.min(priceIndex(values, price), values.length - 1)]);
  return risingSet([...popular, ...snapped]);
}

function risingSet(values: readonly number[]): number[] {
  const sorted = Float64Array.from(values).sort();
  return Array.from(sorted.filter((value, i) => i === 0 || value !== sorted[i - 1]));
}

/** A price of five digits, never higher: rounding up could lift it over the bids that it is there for. */
function tidy(price: number): number {
  const nearest = Number(price.toPrecision(5));
  return nearest <= price ? nearest : Number((price * (1 - 1e-4)).toPrecision(5));
}

function popularValues(laws: readonly Law[], limit: number): number[] {
  const revenueAt = new Map<number, number>();
  const add = (value: number, chance: number): void => {
    if (chance < POPULAR_CHANCE || value > MAX_AMOUNT || value < SMALLEST_PRICE) return;
    revenueAt.set(value, (revenueAt.get(value) ?? 0) + value * chance);
  };
  for (const { atoms, spread } of laws) {
    atoms.values.forEach((value, i) => add(value, atoms.chances[i]));
    // The best reserve for a narrow range of bids is its lower end.
    if (spread && spread.high < 2 * spread.low) add(spread.low, 1);
  }
  const ranked = [...revenueAt].sort((a, b) => b[1] - a[1]);
  return ranked.slice(0, limit).map(([value]) => value);
}

/** A coarse geometric grid over all bids, on which their density is measured. */
function pilotGrid(laws: readonly Law[], values: readonly number[]): number[] {
  let low = values.at(0) ?? Infinity;
  let high = values.at(-1) ?? 0;
  for (const { spread } of laws) {
    low = Math.min(low, spread?.low ?? Infinity);
    high = Math.max(high, spread?.high ?? 0);
  }
  const end = Math.log(Math.min(MAX_AMOUNT, Math.max(high, SMALLEST_PRICE) * (1 + FINEST_STEP)));
  const start = Math.min(Math.log(Math.max(low, SMALLEST_PRICE)), end - FINEST_STEP / 2);
  return Array.from({ length: PILOT_CELLS + 1 }, (_, k) =>
    Math.exp(start + ((end - start) * k) / PILOT_CELLS),
  );
}

/** How many prices each pilot cell should get: enough for each bidder alone, and for the highest of all bids. */
function pointsWanted(laws: readonly Law[], pilot: readonly number[], budget: number): Float64Array {
  const survival = new Float64Array(pilot.length);
  const highest = new Float64Array(pilot.length);
  const forBidders = new Float64Array(PILOT_CELLS);
  const forHighest = new Float64Array(PILOT_CELLS);
  for (const law of laws) {
    law.tabulate(pilot, survival);
    raiseToNeed(forBidders, pilot, survival);
    for (let k = 0; k < pilot.length; k++) highest[k] += survival[k] * (1 - highest[k]);
  }
  raiseToNeed(forHighest, pilot, highest);

  // Where there is no room for both, the top of the market comes first: it sets most prices.
  const topShare = Math.min(1, (0.5 * budget) / sum(forHighest));
  const rest = forBidders.map((wanted, k) => Math.max(0, wanted - topShare * forHighest[k]));
  const restShare = Math.min(1, (budget - topShare * sum(forHighest)) / sum(rest));
  return rest.map((wanted, k) => topShare * forHighest[k] + restShare * wanted);
}

function raiseToNeed(points: Float64Array, pilot: readonly number[], survival: Float64Array): void {
  const roots = points.map((_, k) =>
    Math.sqrt(Math.max(0, survival[k] - survival[k + 1]) * (pilot[k + 1] - pilot[k])),
  );
  let mean = pilot[0] * survival[0];
  for (let k = 1; k < pilot.length; k++) mean += (pilot[k] - pilot[k - 1]) * survival[k];
  if (mean === 0) return;

  const scale = sum(roots) / (2 * TARGET_LOSS * mean);
  const most = Math.log(pilot[1] / pilot[0]) / FINEST_STEP;
  for (let k = 0; k < points.length; k++) points[k] = Math.max(points[k], Math.min(most, scale * roots[k]));
}

/** Places one price each time the running total of `points` passes a whole number. */
function spread(pilot: readonly number[], points: Float64Array): number[] {
  const prices = [pilot[0]];
  let due = 1;
  points.forEach((wanted, k) => {
    // Bids that follow a gap need a price at once, or they would round down across it.
    const stepsSinceLast = ((pilot[k] - prices[prices.length - 1]) / (pilot[k + 1] - pilot[k])) * wanted;
    if (stepsSinceLast > LONGEST_WAIT) due = 0;
    for (; due < wanted; due++) prices.push(pilot[k] + ((pilot[k + 1] - pilot[k]) * due) / wanted);
    due -= wanted;
  });
  return prices;
}

const sum = (numbers: Float64Array): number => numbers.reduce((total, number) => total + number, 0);
