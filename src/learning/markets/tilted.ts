// A request's table from a segment's own one. Each bidder keeps its price points, and their chances are tilted by
// how the request differs from that segment as a whole. For log-normal bids, that is the same as shifting them.
import { startDraft } from '../../kernel/draft.js';
import { derived, overallSurvival } from '../../market/derived.js';
import { MAX_PRICES } from '../../market/limits.js';
import type { SurvivalTable } from '../../market/table.js';
import type { Forecast } from '../weights/forecast.js';
import { sigmoid } from '../weights/sums.js';
import type { Named } from './named.js';

/** How a request differs from the segment, for each bidder of its table. Plain data. */
export interface Tilt {
  readonly logOdds: readonly number[];
  readonly logPrice: readonly number[];
  /** What is left of the variance of the log price. */
  readonly narrowing: readonly number[];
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
  /** Of the table's prices. */
  readonly logs: Float64Array;
  readonly bytes: number;
}

export function momentsOf(table: SurvivalTable): Moments {
  return derived(table, 'moments', () => {
    const { ids, prices, stride } = table;
    const survival = overallSurvival(table);
    // A stored grid may start at 0, which no bid has.
    const logs = prices.map((price) => Math.log(price || Number.MIN_VALUE));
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
    return { mean, variance, lowest, highest, logs, bytes: 4 * mean.byteLength + logs.byteLength };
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

export interface Adjusting {
  readonly base: SurvivalTable;
  /** Absent where the request adds nothing to the base's segment. */
  readonly tilt: Tilt | undefined;
  /** By bidder, while any is down: the chance that it answers. */
  readonly uptimes: readonly number[] | undefined;
}

const tilted = new Float64Array(MAX_PRICES);

export function draftAdjusted({ base, tilt, uptimes }: Adjusting, named: Named): SurvivalTable {
  const draft = startDraft(named, base.prices, base.classes);
  const { survival } = draft;
  const row = base.classes.length * base.stride;
  if (tilt) {
    const tilting = { base, overall: overallSurvival(base), moments: momentsOf(base), tilt };
    survival.fill(0);
    named.bidders.forEach((bidder, i) => {
      if (tilting.overall[bidder * base.stride] === 0) return;
      tiltBidder(tilting, bidder);
      shareAmongClasses(tilting, bidder, survival, i * row);
    });
  } else
    named.bidders.forEach((bidder, i) =>
      survival.set(base.survival.subarray(bidder * row, (bidder + 1) * row), i * row),
    );

  named.bidders.forEach((bidder, i) => {
    if (uptimes && uptimes[bidder] < 1)
      for (let at = i * row; at < (i + 1) * row; at++) survival[at] *= uptimes[bidder];
  });
  return draft;
}

interface Tilting {
  readonly base: SurvivalTable;
  readonly overall: Float64Array;
  readonly moments: Moments;
  readonly tilt: Tilt;
}

/** Writes `tilted`. It weighs each price by the ratio of two normal curves: the request's over the table's. */
function tiltBidder({ base, overall, moments, tilt }: Tilting, i: number): void {
  const start = i * base.stride;
  const last = base.prices.length - 1;
  const { logs } = moments;
  const mean = moments.mean[i];
  const shift = tilt.logPrice[i];
  const wide = 1 / (2 * (moments.variance[i] + NEGLIGIBLE));
  const narrow = wide / tilt.narrowing[i];
  let most = -Infinity;
  for (let k = last, next = 0; k >= 0; next = overall[start + k--]) {
    if (overall[start + k] <= next) continue;
    const distance = logs[k] - mean;
    tilted[k] = wide * distance * distance - narrow * (distance - shift) * (distance - shift);
    if (tilted[k] > most) most = tilted[k];
  }
  for (let k = last, next = 0, above = 0; k >= 0; next = overall[start + k--]) {
    if (overall[start + k] > next) above += (overall[start + k] - next) * Math.exp(tilted[k] - most);
    tilted[k] = above;
  }
  const scale = sigmoid(Math.log(overall[start] / (1 - overall[start])) + tilt.logOdds[i]) / tilted[0];
  for (let k = 0; k <= last; k++) {
    const chance = scale * tilted[k];
    tilted[k] = chance < NEGLIGIBLE ? 0 : chance < 1 ? chance : 1;
  }
}

/** The classes say how a bidder's highest x% of values fall among them, for every x. That stays as it was. */
function shareAmongClasses(
  { base, overall }: Tilting,
  i: number,
  rows: Float64Array,
  rowStart: number,
): void {
  const { stride, survival } = base;
  const prices = base.prices.length;
  const classes = base.classes.length;
  for (let k = 0, under = 0; k < prices && tilted[k] > 0; k++) {
    if (classes === 1) {
      rows[rowStart + k] = tilted[k];
      continue;
    }
    while (under < prices && overall[i * stride + under] >= tilted[k]) under++;
    const high = under > 0 ? overall[i * stride + under - 1] : 1;
    const low = under < prices ? overall[i * stride + under] : 0;
    const along = (tilted[k] - low) / (high - low);
    for (
      let c = 0, from = i * classes * stride + under, to = rowStart + k;
      c < classes;
      c++, from += stride, to += stride
    ) {
      const ownLow = under < prices ? survival[from] : 0;
      const chance = ownLow + along * ((under > 0 ? survival[from - 1] : 1) - ownLow);
      rows[to] = Math.min(k > 0 ? rows[to - 1] : 1, chance);
    }
  }
}
