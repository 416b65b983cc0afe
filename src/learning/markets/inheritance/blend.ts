// A request's table between a stored market and a learned one: sᵢ = (1 − wᵢ)·storedᵢ + wᵢ·learnedᵢ. Until halfway it
// has the stored prices and classes alone, so that a few high bids cannot lift the reserve past all stored ones.
import { startDraft } from '../../../kernel/draft.js';
import { derived, overallSurvival } from '../../../market/derived.js';
import { MAX_CELLS, MAX_PRICES } from '../../../market/limits.js';
import type { SurvivalTable } from '../../../market/table.js';
import type { Blend } from './weights.js';
import { classOverlaps, rankedClassesOf, type RankedClasses } from './class-overlaps.js';
import type { Named } from '../named.js';

const HALFWAY = 0.5;
/** Of a finer grid, such as a fitted one, a blend keeps this many prices. */
const STORED_PRICES = 256;

/** What a blend reads of a table. `rows` has each named bidder's place in it, or −1. */
export interface BlendPart extends Pick<SurvivalTable, 'prices' | 'stride' | 'survival'> {
  readonly classes: RankedClasses;
  readonly rows: readonly number[];
}

export function draftInherited(blend: Blend, learned: BlendPart, named: Named): SurvivalTable {
  const { stored: table, weights, uptimes } = blend;
  const rows = named.bidders.map((bidder) => (bidder < table.ids.length ? bidder : -1));
  const { prices, stride, survival } = table;
  const stored = { prices, stride, survival, classes: rankedClassesOf(table), rows };
  const { classes } = blend.progress < HALFWAY ? stored : learned;
  const room = roomForPrices(blend, classes.shares.length);
  const draft = startDraft(named, gridOf(blend, learned.prices, room), classes.shares);

  draft.survival.fill(0);
  addPart(draft, classes, stored, (i) => (1 - weights[rows[i]]) * (uptimes?.[rows[i]] ?? 1));
  addPart(draft, classes, learned, (i) => weights[named.bidders[i]]);
  return draft;
}

/** Whether these bidders are in a blend just as they are in the `learned` table. A thinned grid would round them down. */
export function isAsLearned(blend: Blend, { bidders }: Named, learned: SurvivalTable): boolean {
  const { stored, roster, weights, progress } = blend;
  return (
    !roster.costs &&
    progress >= HALFWAY &&
    bidders.every((bidder) => weights[bidder] === 1) &&
    keptPrices(stored).length + learned.prices.length <= roomForPrices(blend, learned.classes.length)
  );
}

function roomForPrices({ weights }: Blend, classes: number): number {
  return Math.min(MAX_PRICES, Math.floor(MAX_CELLS / (weights.length * classes)));
}

/** At most how many cells a blend has for each bidder, given the learned market's classes and prices. */
export function cellsOfBlend({ stored }: Blend, classes: number, prices: number): number {
  return Math.max(classes, stored.classes.length) * (Math.min(stored.stride, STORED_PRICES) + prices);
}

function gridOf({ stored, weights }: Blend, learned: Float64Array, room: number): number[] {
  const own = keptPrices(stored);
  const isOpen = weights.some((weight) => weight >= HALFWAY);
  const sorted = isOpen ? new Float64Array([...own, ...learned]).sort() : own;
  const prices: number[] = [];
  for (let k = 0; k < sorted.length; k += Math.ceil(sorted.length / room))
    if (sorted[k] !== prices.at(-1)) prices.push(sorted[k]);
  return prices;
}

/** Rounding bids down loses least where prices are as dense as the square root of the bids' density. */
function keptPrices(table: SurvivalTable): Float64Array {
  const { ids, prices, stride } = table;
  if (prices.length <= STORED_PRICES) return prices;
  return derived(table, 'kept prices', () => {
    const survival = overallSurvival(table);
    const above = prices.map((_, k) => ids.reduce((sum, _id, i) => sum + survival[i * stride + k], 0));
    const needs = prices.map((price, k) =>
      k === 0 ? 0 : Math.sqrt((above[k] - (above.at(k + 1) ?? 0)) * (price - prices[k - 1])),
    );
    const step = needs.reduce((sum, need) => sum + need) / (STORED_PRICES - 1);
    let due = step;
    const kept = prices.filter((_, k) => {
      if ((due += needs[k]) < step) return false;
      due = 0;
      return true;
    });
    return { kept, bytes: kept.byteLength };
  }).kept;
}

/** Adds each bidder's law in `part`, times its weight. Bids round down to the draft's prices. */
function addPart(
  draft: SurvivalTable,
  classes: RankedClasses,
  part: BlendPart,
  weightOf: (named: number) => number,
): void {
  const { survival, stride } = draft;
  const from = part.survival;
  const places = placesIn(part.prices, draft.prices);
  for (const { own, other, share } of classOverlaps(classes, part.classes)) {
    for (let i = 0; i < part.rows.length; i++) {
      const weight = part.rows[i] < 0 ? 0 : share * weightOf(i);
      if (weight === 0) continue;
      const to = (i * classes.shares.length + own) * stride;
      const start = (part.rows[i] * part.classes.shares.length + other) * part.stride;
      for (let k = 0; k < places.length; k++) {
        const chance = survival[to + k] + weight * from[start + places[k]];
        survival[to + k] = chance < 1 ? chance : 1;
      }
    }
  }
}

/** For each of `prices` that `grid` reaches, the place of the lowest bid there that would meet it. */
function placesIn(grid: Float64Array, prices: Float64Array): number[] {
  const places: number[] = [];
  for (let k = 0, place = 0; k < prices.length; k++) {
    // A value of 0 is no bid, so a price of 0 sells only to those who bid the next.
    const price = prices[k] || (prices.at(k + 1) ?? Infinity);
    while (place < grid.length && grid[place] < price) place++;
    if (place === grid.length) break;
    places.push(place);
  }
  return places;
}
