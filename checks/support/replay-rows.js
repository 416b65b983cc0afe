// The replays that the checks assert on and docs/replay.md reports, one row for each capacity.
import { join } from 'node:path';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { readLogs } from '#dist/logs/read.js';
import { seededRandom } from '#dist/random.js';
import { replay } from '#dist/replay/replay.js';
import { predictionError, resultsByCapacity } from '#dist/replay/report/figures.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';

const AUCTIONS = ['second-price', 'first-price'];
const SIMULATED = { bidders: 40, auctions: 30_000, shocks: [0, 0.7, 1.2], capacities: [4, 8] };
const REAL_LOGS = [
  { name: 'header-bids-weather', segmentBy: ['slot'], capacities: [1, 2, 3, 4] },
  { name: 'header-bids-news', segmentBy: ['slot'], capacities: [1, 2, 3, 4] },
  { name: 'procurement-discounts', segmentBy: [], capacities: [20, 40] },
];
/** The logs that have features. */
export const HIGHWAY = {
  name: 'highway-discounts',
  features: ['work', 'size', 'area'],
  capacities: [5, 15, 40],
};
export const CONSTRUCTION = {
  name: 'construction-discounts',
  features: ['size', 'site'],
  capacities: [5, 15, 40],
};

function rowsOf(log, { capacities, rolling }, labels) {
  return AUCTIONS.flatMap((auction) =>
    resultsByCapacity(replay(log, { capacities, auction, rolling })).map((policies) => ({
      ...labels,
      auction,
      capacity: policies.bidsieve.capacity,
      policies,
      ratio: policies.bidsieve.revenue / policies['top-mean-floor'].revenue,
      predictionError: predictionError(policies.bidsieve),
    })),
  );
}

/** Each seed draws its own bidders, and meets them at every shock. */
export function simulatedRows(seeds) {
  return SIMULATED.shocks.flatMap((shock) =>
    seeds.flatMap((seed) => {
      const random = seededRandom(seed);
      const bidders = simulatedBidders(SIMULATED.bidders, random);
      const log = bidLogOf([...simulateAuctions({ bidders, auctions: SIMULATED.auctions, shock, random })]);
      return rowsOf(log, SIMULATED, { shock, seed });
    }),
  );
}

async function readReal(folder, name, options) {
  return (await readLogs([join(folder, `${name}.csv`)], options)).log;
}

/** The three logs without features. `folder` holds the public logs that docs/replay.md credits. */
export async function realRows(folder, { rolling = false } = {}) {
  const rows = [];
  for (const { name, segmentBy, capacities } of REAL_LOGS) {
    rows.push(...rowsOf(await readReal(folder, name, { segmentBy }), { capacities, rolling }, { log: name }));
  }
  return rows;
}

/**
 * A log replayed with its features, in one segment. `ratio` is over `top-mean-floor` segmented by the one
 * `column`, or by none, that earns it most in that row, in hindsight.
 */
export async function featureRows(folder, { name, features, capacities }, { rolling = false } = {}) {
  const replayed = async (options) =>
    rowsOf(
      await readReal(folder, name, { segmentBy: [], ...options }),
      { capacities, rolling },
      { log: name },
    );
  const rows = await replayed({ features });
  const rivals = [{ column: undefined, rows }];
  for (const column of features) rivals.push({ column, rows: await replayed({ segmentBy: [column] }) });

  return rows.map((row, place) => {
    const earned = (rival) => rival.rows[place].policies['top-mean-floor'].revenue;
    const best = rivals.reduce((one, other) => (earned(other) > earned(one) ? other : one));
    return { ...row, column: best.column, ratio: row.policies.bidsieve.revenue / earned(best) };
  });
}
