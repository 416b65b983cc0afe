// Scores answers on a simulated exchange as shares of the informed choice: `select` on the true market of each
// request. An answer counts as its expected revenue under that market, so no bid adds noise.
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { Memory } from '#dist/learning/memory.js';
import { compileMarket } from '#dist/market/compile.js';
import { seededRandom } from '#dist/random.js';
import { figuresOf } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { EXCHANGES } from '#dist/simulation/exchanges/catalog.js';
import { logRandom, observedAuctions } from '#dist/simulation/exchanges/exchange.js';

export const FORMATS = ['first-price', 'second-price'];

export const SIZES = {
  'long-tail': { auctions: 150_000, capacity: 6 },
  awkward: { auctions: 150_000, capacity: 6 },
  lumpy: { auctions: 80_000, capacity: 4 },
};
/** The least share for each of `FORMATS` at those sizes, by what a request gives. */
export const TARGETS = {
  'long-tail': { segment: [0.91, 0.83], context: [0.97, 0.94] },
  lumpy: { segment: [0.98, 0.97] },
};
export const MAX_FORECAST_ERROR = 0.1;
/** Added to the exchange's seed, so that the fresh requests have draws of their own. */
const FRESH_STREAM = 2_000_000;

/**
 * An exchange, a log of it, and `requests` fresh requests from all times of day, each with what its informed
 * choice earns. Options: `seed`, `sites`, `auctions`, `capacity` and `requests`.
 */
export function trialOf(name, options = {}) {
  const { seed = 1, sites, auctions, capacity, requests = 2_000 } = { ...SIZES[name], ...options };
  const exchange = EXCHANGES[name]({ seed, sites });
  const random = seededRandom(seed + FRESH_STREAM);
  const fresh = Array.from({ length: requests }, () => {
    const request = exchange.next(random, random());
    const table = compileMarket(request.trueMarket());
    const informed = FORMATS.map((auction) => [
      auction,
      trueRevenue(request, auction, select(table, { auction, capacity })),
    ]);
    return { ...request, informed: Object.fromEntries(informed) };
  });
  const observed = () => observedAuctions(exchange, auctions, logRandom(seed));
  return { name, exchange, auctions, capacity, fresh, observed };
}

/** What these bidders and this reserve are expected to earn on a request. */
export function trueRevenue(request, auction, { bidders, reserve = 0 }) {
  const table = compileMarket(request.trueMarket({ bidders, reserve }));
  return figuresOf(table, { auction, bidders, reserve }).expectedRevenue;
}

/**
 * Scores one answer for each of `trial.fresh`. `error` is the standard error of `share`, and `forecast` is how
 * far the sum of `expectedRevenue` lies above what the answers earn: 0.1 is 10% too high.
 */
export function scoreAnswers({ fresh }, auction, answers) {
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const earned = answers.map((answer, i) => trueRevenue(fresh[i], auction, answer));
  const informed = fresh.map((request) => request.informed[auction]);
  const share = sum(earned) / sum(informed);
  return {
    share,
    error: Math.sqrt(sum(earned.map((each, i) => (each - share * informed[i]) ** 2))) / sum(informed),
    forecast: sum(answers.map(({ expectedRevenue }) => expectedRevenue)) / sum(earned) - 1,
  };
}

export const withoutContext = ({ segment, invited, bids }) => ({ segment, invited, bids });

/** A `Memory` that has learned the trial's log, with its features and signals or without. */
export function learnedMemory(trial, { context }) {
  const memory = new Memory();
  memory.learn(bidLogOf(Array.from(trial.observed(), context ? undefined : withoutContext)));
  return memory;
}

/** The scores of `memory` by auction format, when it is asked with each request's context or without. */
export function scoreMemory(trial, memory, { context }) {
  const answers = trial.fresh.map((request) => {
    const { table } = memory.marketFor(request.segment, context ? request.context : {});
    return FORMATS.map((auction) => select(table, { auction, capacity: trial.capacity }));
  });
  const scoreOf = (auction, f) => [
    auction,
    scoreAnswers(
      trial,
      auction,
      answers.map((pair) => pair[f]),
    ),
  ];
  return Object.fromEntries(FORMATS.map(scoreOf));
}
