// A request's table from a segment's own one. Each bidder keeps its price points, and their chances are tilted by
// how the request differs from that segment as a whole. For log-normal bids, that is the same as shifting them.
import { derived, overallSurvival } from '../../market/derived.js';
import { createTable, type SurvivalTable } from '../../market/table.js';
import type { Forecast } from '../weights/forecast.js';
import { sigmoid } from '../weights/sums.js';

/** How a request differs from the segment, for each bidder of its table. Plain data. */
export interface Tilt {
  readonly logOdds: Float64Array;
  readonly logPrice: Float64Array;
  /** What is left of the variance of the log price. */
  readonly narrowing: Float64Array;
}

const LEAST_NARROWING = 0.05;
/** A table reaches a request's price if that lies within this many of its deviations, or this log distance, of its bids. */
const REACH_DEVIATIONS = 1;
const REACH = 0.25;
const NEGLIGIBLE = 1e-12;

/** Of each bidder's log price, given a bid. */
interface Moments {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  readonly lowest: Float64Array;
  readonly highest: Float64Array;
  readonly bytes: number;
}

function momentsOf(table: SurvivalTable): Moments {
  return derived(table, 'moments', () => {
    const { ids, prices, stride } = table;
    const survival = overallSurvival(table);
    const logs = prices.map(Math.log);
    const [mean, variance, lowest, highest] = Array.from({ length: 4 }, () => new Float64Array(ids.length));
    ids.forEach((_, i) => {
      const own = survival.subarray(i * stride, i * stride + prices.length);
      if (own[0] === 0) return;
      const chances = own.map((above, k) => (above - (own.at(k + 1) ?? 0)) / own[0]);
      mean[i] = chances.reduce((sum, chance, k) => sum + chance * logs[k], 0);
      variance[i] = chances.reduce((sum, chance, k) => sum + chance * (logs[k] - mean[i]) ** 2, 0);
      lowest[i] = logs[chances.findIndex((chance) => chance > 0)];
      highest[i] = logs[chances.findLastIndex((chance) => chance > 0)];
    });
    return { mean, variance, lowest, highest, bytes: 4 * mean.byteLength };
  });
}

/**
 * The forecasts are for the table's bidders: in the request, and in the table's segment. It is undefined when most
 * of the request's value lies at prices that the table has never seen.
 */
export function tiltOf(table: SurvivalTable, request: Forecast, segment: Forecast): Tilt | undefined {
  const { mean, lowest, highest } = momentsOf(table);
  const survival = overallSurvival(table);
  const narrowing = request.spread.map((own, i) =>
    Math.max(LEAST_NARROWING, Math.min(1, (own / segment.spread[i]) ** 2)),
  );
  // The weights and the table may disagree on the segment's mean, as when its mix of requests has changed. The more
  // of the variance a request explains, the more its own forecast counts as it is.
  const logPrice = request.logPrice.map(
    (own, i) => own - narrowing[i] * segment.logPrice[i] - (1 - narrowing[i]) * mean[i],
  );
  let balance = 0;
  for (let i = 0; i < mean.length; i++) {
    if (survival[i * table.stride] === 0) continue;
    const wanted = mean[i] + logPrice[i];
    const reach = Math.max(REACH, REACH_DEVIATIONS * request.spread[i]);
    const isReached = wanted >= lowest[i] - reach && wanted <= highest[i] + reach;
    balance += (isReached ? 1 : -1) * sigmoid(request.logit[i]) * Math.exp(wanted);
  }
  if (balance < 0) return undefined;
  return { logOdds: request.logit.map((own, i) => own - segment.logit[i]), logPrice, narrowing };
}

export function tiltedTable(base: SurvivalTable, tilt: Tilt): SurvivalTable {
  const { prices, classes, stride } = base;
  const overall = overallSurvival(base);
  const moments = momentsOf(base);
  const logs = prices.map(Math.log);
  const tilted = new Float64Array(prices.length);

  return createTable(base, base, (row, i, c) => {
    const before = overall.subarray(i * stride, i * stride + prices.length);
    if (c === 0) tiltBidder(tilted, { before, logs, moments, tilt }, i);
    if (classes.length === 1) return row.set(tilted);
    // The classes say how a bidder's highest x% of values fall among them, for every x. That stays as it was.
    const start = (i * classes.length + c) * stride;
    for (let k = 0, under = 0, most = 1; k < row.length && tilted[k] > 0; k++) {
      while (under < prices.length && before[under] >= tilted[k]) under++;
      const [high, ownHigh] = under > 0 ? [before[under - 1], base.survival[start + under - 1]] : [1, 1];
      const [low, ownLow] = under < prices.length ? [before[under], base.survival[start + under]] : [0, 0];
      most = row[k] = Math.min(most, ownLow + ((tilted[k] - low) / (high - low)) * (ownHigh - ownLow));
    }
  });
}

interface Tilting {
  readonly before: Float64Array;
  readonly logs: Float64Array;
  readonly moments: Moments;
  readonly tilt: Tilt;
}

/** Weighs each price by the ratio of two normal curves: the request's over the table's. */
function tiltBidder(tilted: Float64Array, { before, logs, moments, tilt }: Tilting, i: number): void {
  const last = before.length - 1;
  if (before[0] === 0) return void tilted.fill(0);
  const [mean, variance] = [moments.mean[i], moments.variance[i] + NEGLIGIBLE];
  const [shift, narrowing] = [tilt.logPrice[i], tilt.narrowing[i]];
  let most = -Infinity;
  for (let k = 0; k <= last; k++) {
    const distance = logs[k] - mean;
    const isSeen = before[k] > (k < last ? before[k + 1] : 0);
    tilted[k] = isSeen ? (distance ** 2 - (distance - shift) ** 2 / narrowing) / (2 * variance) : -Infinity;
    most = Math.max(most, tilted[k]);
  }
  for (let k = last, above = 0; k >= 0; k--) {
    tilted[k] = above += (before[k] - (k < last ? before[k + 1] : 0)) * Math.exp(tilted[k] - most);
  }
  const rate = sigmoid(Math.log(before[0] / (1 - before[0])) + tilt.logOdds[i]);
  for (let k = last; k >= 0; k--) {
    const chance = (rate * tilted[k]) / tilted[0];
    tilted[k] = chance < NEGLIGIBLE ? 0 : Math.min(1, chance);
  }
}
