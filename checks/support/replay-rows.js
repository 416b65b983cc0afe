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

function rowsOf(log, capacities, labels) {
  return AUCTIONS.flatMap((auction) =>
    resultsByCapacity(replay(log, { capacities, auction })).map((policies) => ({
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
      return rowsOf(log, SIMULATED.capacities, { shock, seed });
    }),
  );
}

/** `folder` holds the three public logs that docs/replay.md credits. */
export async function realRows(folder) {
  const rows = [];
  for (const { name, segmentBy, capacities } of REAL_LOGS) {
    const { log } = await readLogs([join(folder, `${name}.csv`)], { segmentBy });
    rows.push(...rowsOf(log, capacities, { log: name }));
  }
  return rows;
}
