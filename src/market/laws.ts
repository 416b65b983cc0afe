import { BidsieveError, invalid } from '../errors.js';
import { normalTail } from './normal.js';
import type { Distribution } from './schema.js';

/** A bid distribution that has been checked, whichever form it was given in. */
export interface Law {
  /** Writes Pr[v ≥ price] for each of the rising `prices`. */
  tabulate(prices: ArrayLike<number>, row: Float64Array): void;
  /** The positive values that have a chance of their own, rising. */
  readonly atoms: Atoms;
  /** For a law with a density: the range outside which its bids add next to nothing to revenue. */
  readonly spread?: { readonly low: number; readonly high: number };
}

export interface Atoms {
  readonly values: readonly number[];
  readonly chances: readonly number[];
}

/** How far probabilities may overshoot through rounding in the caller's own arithmetic. */
const ROUNDING = 1e-9;
const NO_ATOMS: Atoms = { values: [], chances: [] };
const FORMS = ['survival', 'values', 'samples', 'lognormal', 'uniform', 'exponential'] as const;
const COMPANIONS = [
  ['probabilities', 'values'],
  ['requests', 'samples'],
] as const;

export const marketError = (field: string, found: string, expected: string): BidsieveError =>
  invalid('invalid_market', field, found, expected);

/** The fields of `distribution` that describe bids. */
export function formsOf(distribution: Distribution): string[] {
  return [...FORMS, ...COMPANIONS.map(([companion]) => companion)].filter(
    (field) => distribution[field] !== undefined,
  );
}

/** Checks a distribution, without its `bidRate`. `priceCount` is absent when the market gives no grid. */
export function lawOf(distribution: Distribution, path: string, priceCount: number | undefined): Law {
  const forms = FORMS.filter((form) => distribution[form] !== undefined);
  if (forms.length > 1) throw marketError(path, forms.join(' and '), 'only one of them');
  for (const [companion, form] of COMPANIONS) {
    if (distribution[companion] !== undefined && distribution[form] === undefined) {
      throw marketError(`${path}.${companion}`, `it without ${form}`, `${form} beside it`);
    }
  }

  const { survival, values, probabilities, samples, requests, lognormal, uniform, exponential } =
    distribution;
  if (survival) return survivalLaw(survival, `${path}.survival`, priceCount);
  if (values) return valuesLaw(values, probabilities, `${path}.probabilities`);
  if (samples) return samplesLaw(samples, requests ?? samples.length, `${path}.requests`);
  if (lognormal) return lognormalLaw(lognormal.mu, lognormal.sigma);
  if (uniform) return uniformLaw(uniform.min, uniform.max, `${path}.uniform.max`);
  if (exponential) return exponentialLaw(exponential.mean);
  throw marketError(path, 'no distribution', `one of ${FORMS.join(', ')}`);
}

function survivalLaw(survival: number[], path: string, priceCount: number | undefined): Law {
  if (priceCount === undefined) {
    throw marketError(path, 'a market without prices', 'prices, one for each entry of survival');
  }
  if (survival.length !== priceCount) {
    throw marketError(path, `${survival.length} entries`, `${priceCount}, one for each of prices`);
  }
  for (let k = 1; k < survival.length; k++) {
    if (survival[k] > survival[k - 1] + ROUNDING) {
      const found = `${survival[k]} after ${survival[k - 1]}`;
      throw marketError(
        `${path}[${k}]`,
        found,
        'no rise: survival is the chance of a bid at or above a price',
      );
    }
  }
  return { tabulate: (_, row) => row.set(survival), atoms: NO_ATOMS };
}

function valuesLaw(values: number[], probabilities: number[] | undefined, path: string): Law {
  if (probabilities?.length !== values.length) {
    const found = probabilities ? `${probabilities.length} entries` : 'nothing';
    throw marketError(path, found, `${values.length}, one for each of values`);
  }
  const total = probabilities.reduce((sum, chance) => sum + chance, 0);
  if (total > 1 + ROUNDING) throw marketError(path, `a sum of ${total}`, 'at most 1');

  const kept = values.map((_, i) => i).filter((i) => values[i] > 0 && probabilities[i] > 0);
  kept.sort((a, b) => values[a] - values[b]);
  return discreteLaw(
    kept.map((i) => values[i]),
    kept.map((i) => probabilities[i]),
  );
}

function samplesLaw(samples: number[], requests: number, path: string): Law {
  if (requests < samples.length) {
    throw marketError(path, String(requests), `at least the number of samples, ${samples.length}`);
  }
  const values: number[] = [];
  const counts: number[] = [];
  for (const sample of Float64Array.from(samples).sort()) {
    if (sample === values.at(-1)) counts[counts.length - 1]++;
    else if (sample > 0) {
      values.push(sample);
      counts.push(1);
    }
  }
  return discreteLaw(values, counts, requests);
}

/** Rising `values`, each with the chance `weight / total`. Counts are summed first, which is exact. */
function discreteLaw(values: number[], weights: number[], total = 1): Law {
  return {
    atoms: { values, chances: weights.map((weight) => weight / total) },
    tabulate(prices, row) {
      let above = 0;
      for (let k = prices.length - 1, i = values.length - 1; k >= 0; k--) {
        while (i >= 0 && values[i] >= prices[k]) above += weights[i--];
        row[k] = above > 0 ? above / total : 0;
      }
    },
  };
}

function continuousLaw(survival: (price: number) => number, low: number, high: number): Law {
  return {
    atoms: NO_ATOMS,
    spread: { low, high },
    tabulate(prices, row) {
      for (let k = 0; k < prices.length; k++) row[k] = survival(prices[k]);
    },
  };
}

function lognormalLaw(mu: number, sigma: number): Law {
  if (sigma === 0) return discreteLaw([Math.exp(mu)], [1]);
  // Revenue weights a bid by its size, which moves the upper tail out by sigma deviations.
  const high = Math.exp(mu + sigma * (sigma + 6));
  return continuousLaw((price) => normalTail((Math.log(price) - mu) / sigma), Math.exp(mu - 4 * sigma), high);
}

function uniformLaw(min: number, max: number, path: string): Law {
  if (max < min) throw marketError(path, String(max), `at least min, ${min}`);
  if (max === min) return discreteLaw(max > 0 ? [max] : [], [1]);
  const survival = (price: number): number => Math.max(0, Math.min(1, (max - price) / (max - min)));
  return continuousLaw(survival, Math.max(min, max / 1_000), max);
}

function exponentialLaw(mean: number): Law {
  return continuousLaw((price) => Math.exp(-price / mean), mean / 1_000, mean * 24);
}
