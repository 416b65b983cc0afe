// Seeded requests of every shape and size, against which the estimates of work are held.
import { AUCTIONS, traitsOf } from '#dist/auctions/catalog.js';
import { compileMarket } from '#dist/market/compile.js';
import { seededRandom } from '#dist/random.js';
import { revenue } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { revenueWork, selectWork } from '#dist/selection/work/estimate.js';
import { FAMILIES, geometricPrices, pick, randomCosts, randomMarket, shuffled } from './random-markets.js';

const logUniform = (random, low, high) => Math.round(low * (high / low) ** random());

/** Bidders of a few kinds. Many near ties are the worst case of the searches. */
export function alikeMarket(bidders, prices, kinds = 17) {
  return {
    prices,
    bidders: Array.from({ length: bidders }, (_, i) => ({
      id: `dsp-${i}`,
      lognormal: { mu: (i % kinds) / kinds, sigma: 0.5 },
      bidRate: 0.3,
    })),
  };
}

function marketOf(random, mostCells) {
  const family = pick(random, [...Object.keys(FAMILIES), 'smooth', 'alike']);
  const bidders = logUniform(random, 20, 10_000);
  const prices = pick(random, [8, 16, 32, 64, 64, 64, 128, 256, 1_024]);
  const classes = family === 'alike' ? 1 : pick(random, [1, 1, 1, 2, 4, 16]);
  if (bidders * prices * classes > mostCells) return marketOf(random, mostCells);
  const market =
    family === 'alike'
      ? alikeMarket(bidders, geometricPrices(prices, 0.3, 10), pick(random, [1, 17, bidders]))
      : randomMarket(random, { family, bidders, prices, classes });
  return { market, name: `${family} ${bidders} × ${prices} × ${classes}` };
}

function costsOf(random, market, kind) {
  if (kind === 'unlike' && !market.bidders[0].lognormal) return randomCosts(random, market);
  const cost = { tiny: () => 1e-4, equal: () => 0.02 }[kind] ?? (() => 0.01 + 0.06 * random());
  return Object.fromEntries(market.bidders.map(({ id }) => [id, cost()]));
}

function selectionOf(random, ids, auction) {
  const request = { auction, method: pick(random, ['fast', 'refined', 'refined']) };
  const share = pick(random, [1, 1, 0.7, 0.1]);
  if (share < 1) request.eligible = ids.filter(() => random() < share);
  if (random() < 0.85) request.capacity = logUniform(random, 1, pick(random, [20, ids.length]));
  if (random() < 0.15)
    request.required = shuffled(random, ids).slice(0, random() * (request.capacity ?? ids.length));
  const terms = random();
  if (terms < 0.2) request.floor = random();
  else if (terms < 0.4 && traitsOf(auction).takesReserve) request.reserve = pick(random, [0, 2 * random()]);
  if (traitsOf(auction).hasRules && random() < 0.2) request.rules = true;
  return request;
}

/** A request to `run`, with its `estimate`. One that lists its `bidders` is for their revenue. */
export function workCase(name, table, request) {
  const { auction = 'second-price', bidders, costs = table.costs } = request;
  const sizes = JSON.stringify(request, (key, value) =>
    key !== '' && typeof value === 'object' ? Object.keys(value).length : value,
  );
  return {
    name: `${name}: ${sizes}`,
    kind: `${auction}, ${bidders ? 'revenue' : costs ? 'costs' : 'no costs'}`,
    run: () => (bidders ? revenue : select)(table, request),
    estimate: () => (bidders ? revenueWork(table, request, bidders.length) : selectWork(table, request)),
  };
}

/** For each of `markets` markets and each auction: two selections, one of them with costs, and a revenue. */
export function* workCases({ seed, markets, mostCells }) {
  const random = seededRandom(seed);
  for (let i = 0; i < markets; i++) {
    const { market, name } = marketOf(random, mostCells);
    const table = compileMarket(market);
    for (const auction of AUCTIONS) {
      yield workCase(name, table, selectionOf(random, table.ids, auction));

      const kind = pick(random, ['tiny', 'equal', 'small', 'unlike']);
      const costs = costsOf(random, market, kind);
      const request = selectionOf(random, table.ids, auction);
      const stored = {
        ...table,
        key: `${table.key} ${auction}`,
        costs: Float64Array.from(Object.values(costs)),
      };
      const costed = random() < 0.5 ? [table, { ...request, costs }] : [stored, request];
      yield workCase(`${name}, ${kind} costs`, ...costed);

      const { floor, reserve, rules } = selectionOf(random, [], auction);
      const bidders = table.ids.slice(0, logUniform(random, 1, table.ids.length));
      const curve = random() < 0.3 && bidders.length * table.prices.length ** 2 < 50 * mostCells;
      yield workCase(name, table, { auction, bidders, floor, reserve, rules, curve });
    }
  }
}
