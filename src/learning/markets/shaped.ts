// A request's table from the weights and the shape: sᵢ[k] = ρᵢ·m·S((log pₖ − μᵢ) / spreadᵢ) in each class.
// A class moves a bidder less as its rate nears 1, so no rate passes 1 and the classes still merge to ρᵢ.
import { listed } from '../../auctions/objective.js';
import { addressOf } from '../../kernel/arena.js';
import { startDraft } from '../../kernel/draft.js';
import { kernel } from '../../kernel/index.js';
import { SHAPE_CLASSES } from '../../kernel/layout.js';
import { logits, logPrices, rates, spreads, values } from '../../kernel/memory.js';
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

/** In bins. With more, a reserve could be set just over all the bids of a bidder whose prices hardly vary. */
const MOST_ROUNDING_UP = 1;
const MOMENTS = 48;
const MOMENTS_A_SPREAD = 12;
/** Covers the rounding of logarithms and exponentials. */
const MOMENT_MARGIN = 1.001;

export interface Shaping {
  readonly forecast: Forecast;
  readonly shape: Shape;
  /** The most prices that the table has. */
  readonly prices: number;
  /** By bidder, while any is down: the chance that it answers. */
  readonly uptimes: readonly number[] | undefined;
}

export function draftShaped(shaping: Shaping, named: Named): SurvivalTable {
  return draftWeighed(shaping, weigh(shaping), named);
}

/** A market whose bidders the kernel has weighed. It lasts until the next. */
export interface Weighed {
  readonly shape: PreparedShape;
  readonly prices: readonly number[];
  /** The price that the kernel's `values` are multiples of. */
  readonly unit: number;
}

export function weigh({ forecast, shape, prices, uptimes }: Shaping): Weighed {
  const { logit, logPrice, spread } = forecast;
  const prepared = preparedOf(shape);
  let highest = -Infinity;
  for (let i = 0; i < logit.length; i++) {
    logits[i] = logit[i];
    spreads[i] = spread[i];
    logPrices[i] = logPrice[i];
    if (logPrice[i] > highest) highest = logPrice[i];
  }
  kernel.weighBidders(logit.length, prepared.meanRate, LEAST_RATE, highest);
  const room = Math.floor(MAX_CELLS / (shape.shares.length * logit.length));
  const grid = gridFor(logit.length, prepared.quantiles, Math.min(prices, room));
  uptimes?.forEach((uptime, i) => {
    rates[i] *= uptime;
    values[i] *= uptime;
  });
  return { shape: prepared, prices: grid, unit: Math.exp(highest) };
}

export function draftWeighed(
  { shape: { shares } }: Shaping,
  { shape, prices }: Weighed,
  named: Named,
): SurvivalTable {
  const draft = startDraft(named, prices, shares, true);
  const [curves, middle] = [addressOf(shape.image), -LOWEST * BINS_A_DEVIATION];
  kernel.shapeRows(
    listed(named.bidders),
    curves,
    BINS,
    middle,
    BINS_A_DEVIATION,
    shape.mostLift,
    MOST_ROUNDING_UP,
  );
  return draft;
}

/** At least the mean bid that a bidder has in the table, no-bids included. It can add no more to any set. */
export function mostMeanBid({ shape: { moments }, unit }: Weighed, bidder: number): number {
  const place = spreads[bidder] * MOMENTS_A_SPREAD;
  const at = Math.floor(place);
  if (at + 1 >= moments.length) return Infinity;
  // The moment is convex in the spread, so its chords lie above it.
  return unit * values[bidder] * (moments[at] + (place - at) * (moments[at + 1] - moments[at]));
}

/** What every request needs of a shape. `image` is laid out for the kernel. */
interface PreparedShape {
  readonly image: ArrayBuffer;
  readonly meanRate: number;
  readonly mostLift: number;
  readonly quantiles: readonly number[];
  /** By spread, in steps: at least the mean of a bid over its bidder's usual price. */
  readonly moments: Float64Array;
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
    moments: Float64Array.from({ length: MOMENTS }, (_, at) => momentOf(shape, image, at / MOMENTS_A_SPREAD)),
  };
}

/** Each bid counts as rounded up in full. The classes move a bidder anywhere from not at all to fully. */
function momentOf({ shares }: Shape, image: Float64Array, spread: number): number {
  const priceAt = (edge: number): number =>
    Math.exp(spread * (LOWEST + (edge + MOST_ROUNDING_UP) / BINS_A_DEVIATION));
  let [unmoved, moved] = [0, 0];
  for (let bin = 0; bin < BINS; bin++) {
    const price = bin < BINS - 1 ? (priceAt(bin) + priceAt(bin + 1)) / 2 : priceAt(BINS);
    for (let c = 0; c < shares.length; c++) {
      const at = SHAPE_CLASSES + 2 * (SHAPE_CLASSES * bin + c);
      const worth = shares[c] * (bin < BINS - 1 ? -image[at + 1] : image[at]) * price;
      unmoved += worth;
      moved += worth * (1 + image[c]);
    }
  }
  return MOMENT_MARGIN * Math.max(unmoved, moved);
}
