import { invalid, quote } from '../errors.js';
import { fitGrid } from './fitted-grid.js';
import { givenGrid } from './grid.js';
import { foldCase, keyOf } from './ids.js';
import { formsOf, lawOf, marketError, type Law } from './laws.js';
import { MAX_CELLS, MAX_PRICES } from './limits.js';
import type { Bidder, Distribution, Market } from './schema.js';
import { createTable, type Roster, type SurvivalTable } from './table.js';

/** How far `classes` may be from adding up to 1: enough for shares written with six decimals. */
const CLASS_ROUNDING = 1e-5;
/** Products of smaller chances are subnormal numbers, which some processors take a hundred times longer over. */
const NEGLIGIBLE = 1e-100;

/** Checks what a market's schema cannot, and compiles it to survival tables. */
export function compileMarket(market: Market): SurvivalTable {
  const classes = classWeights(market.classes);
  const rows = market.bidders.length * classes.length;
  const given = market.prices === undefined ? undefined : givenGrid(market.prices);
  if (given) checkCells(market, given.length);

  const roster = rosterOf(market.bidders);
  const laws = market.bidders.flatMap((bidder, i) => lawsOf(bidder, `bidders[${i}]`, market, given?.length));
  const prices = given ?? fitGrid(laws, Math.min(MAX_PRICES, Math.floor(MAX_CELLS / rows)));
  checkCells(market, prices.length);

  return createTable(roster, { prices, classes }, (row, i, c) => {
    const bidder = market.bidders[i];
    const bidRate = (bidder.bidRate ?? 1) * (bidder.byClass?.[c].bidRate ?? 1);
    laws[i * classes.length + c].tabulate(prices, row);
    // A value of 0 is no bid, so a price of 0 sells only to those who bid more.
    if (prices[0] === 0) row[0] = row.at(1) ?? 0;
    // Rounding must leave no probability above 1 or above the one before: the bounds rest on that.
    for (let k = 0, most = 1; k < row.length; k++) {
      most = Math.min(most, row[k]);
      row[k] = bidRate * most < NEGLIGIBLE ? 0 : bidRate * most;
    }
  });
}

/** About how many cells compiling `market` touches, to tell whether it belongs on the event loop. */
export function compileWork(market: Market): number {
  const distributions = market.bidders.flatMap((bidder): Distribution[] => bidder.byClass ?? [bidder]);
  const values = distributions.reduce(
    (sum, { values, samples }) => sum + ((values ?? samples)?.length ?? 0),
    0,
  );
  const isDiscrete = distributions.every(({ values, samples }) => values ?? samples);
  let prices = isDiscrete ? Math.min(values, MAX_PRICES) : MAX_PRICES;
  if (market.prices)
    prices = (typeof market.prices === 'string' ? givenGrid(market.prices) : market.prices).length;
  return distributions.length * prices + values;
}

function classWeights(classes: readonly number[] = [1]): readonly number[] {
  const total = classes.reduce((sum, weight) => sum + weight, 0);
  if (Math.abs(total - 1) > CLASS_ROUNDING) throw marketError('classes', `a sum of ${total}`, '1');
  return classes.map((weight) => weight / total);
}

function checkCells({ bidders, classes = [1] }: Market, priceCount: number): void {
  const cells = bidders.length * priceCount * classes.length;
  if (cells <= MAX_CELLS) return;
  const found = `${cells} cells (${bidders.length} bidders × ${priceCount} prices × ${classes.length} classes)`;
  throw invalid('limit_exceeded', 'bidders', found, `at most ${MAX_CELLS}; give fewer prices`);
}

export function rosterOf(bidders: readonly { id: string; cost?: number | undefined }[]): Roster {
  const indexes = new Map<string, number>();
  bidders.forEach(({ id }, index) => {
    const twin = indexes.get(foldCase(id));
    if (twin !== undefined) {
      const expected = `an id of its own; bidders[${twin}] has this one, and letter case is ignored`;
      throw marketError(`bidders[${index}].id`, `the duplicate ${quote(id)}`, expected);
    }
    indexes.set(id, index).set(foldCase(id), index);
  });
  // A stored market may have one name in two Unicode spellings. Each then stays the bidder that is spelt so.
  bidders.forEach(({ id }, index) => indexes.has(keyOf(id)) || indexes.set(keyOf(id), index));
  const costs = Float64Array.from(bidders, ({ cost }) => cost ?? 0);
  return { ids: bidders.map(({ id }) => id), indexes, costs: costs.some(Boolean) ? costs : undefined };
}

/** One law for each class. */
function lawsOf(bidder: Bidder, path: string, { classes }: Market, priceCount: number | undefined): Law[] {
  const { byClass } = bidder;
  if (!classes) {
    if (byClass) throw marketError(`${path}.byClass`, 'a market without classes', 'classes beside bidders');
    return [lawOf(bidder, path, priceCount)];
  }
  if (byClass?.length !== classes.length) {
    const expected = `${classes.length} distributions, one for each of classes`;
    throw marketError(`${path}.byClass`, quote(byClass), expected);
  }
  const [stray] = formsOf(bidder);
  if (stray) throw marketError(`${path}.${stray}`, 'it beside byClass', 'it inside each entry of byClass');
  return byClass.map((distribution, c) => lawOf(distribution, `${path}.byClass[${c}]`, priceCount));
}
