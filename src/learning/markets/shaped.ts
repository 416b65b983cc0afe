// A request's table from the weights and the shape: sᵢ[k] = ρᵢ·m·S((log pₖ − μᵢ) / spreadᵢ) in each class.
// A class moves a bidder less as its rate nears 1, so no rate passes 1 and the classes still merge to ρᵢ.
// Bids round to the nearest price, since rounding down would make every forecast low. But they round up by at most
// half a bin, or a reserve could be set just over all the bids of a bidder whose prices hardly vary.
import { listed } from '../../auctions/objective.js';
import { addressOf } from '../../kernel/arena.js';
import { startDraft } from '../../kernel/draft.js';
import { kernel } from '../../kernel/index.js';
import { SHAPE_CLASSES } from '../../kernel/layout.js';
import { logits, logPrices, rates, spreads } from '../../kernel/memory.js';
import { MAX_CELLS } from '../../market/limits.js';
import type { SurvivalTable } from '../../market/table.js';
import { BINS, BINS_A_DEVIATION, LOWEST, quantileOf, type Shape } from '../shape/shape.js';
import type { Forecast } from '../weights/forecast.js';
import { GRID_QUANTILES, gridFor } from './grid.js';
import type { Named } from './named.js';

/** Smaller chances would be subnormal numbers once multiplied. */
const LEAST_RATE = 1e-12;
/** A curve is rounded to multiples of this. Its slopes are then exact, so rounding cannot make survival rise. */
const CURVE_UNIT = 2 ** -40;

export interface Shaping {
  readonly forecast: Forecast;
  readonly shape: Shape;
  /** The most prices that the table has. */
  readonly prices: number;
  /** By bidder, while any is down: the chance that it answers. */
  readonly uptimes: readonly number[] | undefined;
}

export function draftShaped({ forecast, shape, prices, uptimes }: Shaping, named: Named): SurvivalTable {
  const { logit, logPrice, spread } = forecast;
  const { image, meanRate, mostLift, quantiles } = preparedOf(shape);
  let highest = -Infinity;
  for (let i = 0; i < logit.length; i++) {
    logits[i] = logit[i];
    spreads[i] = spread[i];
    logPrices[i] = logPrice[i];
    if (logPrice[i] > highest) highest = logPrice[i];
  }
  kernel.weighBidders(logit.length, meanRate, LEAST_RATE, highest);
  const room = Math.floor(MAX_CELLS / (shape.shares.length * logit.length));
  const draft = startDraft(named, gridFor(logit.length, quantiles, Math.min(prices, room)), shape.shares);
  if (uptimes) for (const bidder of named.bidders) rates[bidder] *= uptimes[bidder];
  const middle = -LOWEST * BINS_A_DEVIATION;
  kernel.shapeRows(listed(named.bidders), addressOf(image), BINS, middle, BINS_A_DEVIATION, mostLift);
  return draft;
}

/** What every request needs of a shape. `image` is laid out for the kernel. */
interface PreparedShape {
  readonly image: ArrayBuffer;
  readonly meanRate: number;
  readonly mostLift: number;
  readonly quantiles: readonly number[];
}

const prepared = new WeakMap<Shape, PreparedShape>();

function preparedOf(shape: Shape): PreparedShape {
  let known = prepared.get(shape);
  if (!known) prepared.set(shape, (known = prepare(shape)));
  return known;
}

function prepare(shape: Shape): PreparedShape {
  const { shares, survival } = shape;
  if (shares.length > SHAPE_CLASSES) throw new Error(`A shape has ${shares.length} classes`);
  const meanRate = shares.reduce((sum, share, c) => sum + share * shape.rates[c], 0);
  const image = new Float64Array(SHAPE_CLASSES * (1 + 2 * (BINS + 1)));
  survival.forEach((curve, c) => {
    image[c] = shape.rates[c] / meanRate - 1;
    const rounded = (edge: number): number => Math.round(curve[edge] / CURVE_UNIT) * CURVE_UNIT;
    for (let bin = 0, above = Math.min(1, rounded(0)); bin < BINS; bin++) {
      const next = Math.min(above, rounded(bin + 1));
      image.set([above, next - above], SHAPE_CLASSES + 2 * (SHAPE_CLASSES * bin + c));
      above = next;
    }
  });
  return {
    image: image.buffer,
    meanRate,
    mostLift: Math.max(0, Math.max(...shape.rates) / meanRate - 2),
    quantiles: GRID_QUANTILES.map((share) => quantileOf(shape, share)),
  };
}
