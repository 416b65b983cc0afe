import t from 'tap';
import { buildTable, draftTable, inheritedRecipe, marketOfTable } from '#dist/learning/markets/recipe.js';
import { compileMarket, rosterOf } from '#dist/market/compile.js';
import { seededRandom } from '#dist/random.js';
import { figuresOf } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { between, pick, randomMarket } from '../../support/random-markets.js';
import { exchangeOf, marketOf } from '../../support/stored-parent.js';
import { chance, near } from '../support.js';

function blendOf(stored, learned, weightOf, progress) {
  const ids = [...new Set([...stored.ids, ...learned.ids])];
  const roster = rosterOf(ids.map((id, i) => ({ id, cost: stored.costs?.[i] })));
  const blend = { stored, roster, weights: ids.map(weightOf), progress, uptimes: undefined };
  return inheritedRecipe(blend, { table: learned });
}

function randomTable(random, prefix) {
  const size = {
    bidders: between(random, 1, 6),
    prices: between(random, 1, 12),
    classes: between(random, 1, 4),
  };
  const market = randomMarket(random, { family: pick(random, ['smooth', 'erratic']), ...size });
  market.bidders.forEach((bidder, i) => (bidder.id = i < 3 ? `both-${i}` : `${prefix}-${i}`));
  return compileMarket(market);
}

t.test('each bidder’s law is the mixture of its two, whatever the grids and classes', async (t) => {
  const random = seededRandom(1);
  let [worstLaw, worstDraft] = [0, 0];
  for (let trial = 0; trial < 200; trial++) {
    const [stored, learned] = ['stored', 'learned'].map((prefix) => randomTable(random, prefix));
    const recipe = blendOf(stored, learned, () => pick(random, [0, 1, random()]), random());
    const whole = buildTable(structuredClone(recipe));
    const [mixed, ...parts] = [whole, stored, learned].map(marketOfTable);
    // It throws if a survival rises or passes 1.
    compileMarket(mixed);
    whole.ids.forEach((id, i) => {
      const weight = recipe.weights[i];
      for (const price of mixed.prices.filter(Boolean)) {
        const wanted = (1 - weight) * chance(parts[0], id, price) + weight * chance(parts[1], id, price);
        worstLaw = Math.max(worstLaw, Math.abs(chance(mixed, id, price) - wanted));
      }
    });
    const request = { bidders: whole.ids.filter(() => random() < 0.5).reverse() };
    const [drafted, built] = [draftTable(recipe, request.bidders), whole].map(
      (table) => figuresOf(table, request).expectedRevenue,
    );
    worstDraft = Math.max(worstDraft, Math.abs(drafted - built) / (built || 1));
  }
  near(t, worstLaw, 0, 1e-12, 'the largest error of a chance');
  near(t, worstDraft, 0, 1e-9, 'a draft for some bidders earns what the whole table does');
});

t.test('a draft has the whole table’s prices where the limit on cells thins them', async (t) => {
  const grid = (first) => Array.from({ length: 100 }, (_, k) => first + k);
  // The stored prices come first, so every second price of the two grids leaves none that was learned.
  const stored = compileMarket({
    prices: grid(0.5),
    bidders: Array.from({ length: 1_000 }, (_, i) => ({ id: `stored-${i}`, samples: [2] })),
  });
  const learned = compileMarket({
    prices: grid(1),
    classes: Array(16).fill(1 / 16),
    bidders: [{ id: 'moved', byClass: Array(16).fill({ samples: [3, 4] }) }],
  });
  const recipe = blendOf(stored, learned, (id) => +(id === 'moved'), 1);
  const request = { auction: 'first-price', bidders: ['moved'] };
  const revenueWith = (ids) => figuresOf(draftTable(recipe, ids), request).expectedRevenue;
  near(t, revenueWith(['moved', 'stored-0']), 3, 1e-9, 'bids of 3 and 4 round down to 2.5 and 3.5');
  near(t, revenueWith(['moved']), 3, 1e-9, 'whoever else is named');
});

t.test('strong auctions stay strong, in whatever order the classes are listed', async (t) => {
  const table = (id, classes, rates) =>
    compileMarket({
      prices: [1],
      classes,
      bidders: [{ id, byClass: rates.map((rate) => ({ survival: [rate] })) }],
    });
  const [stored, learned] = [table('a', [0.2, 0.8], [1, 0]), table('b', [0.6, 0.4], [0, 1])];
  const market = marketOfTable(buildTable(blendOf(stored, learned, (id) => +(id === 'b'), 0)));
  t.strictSame(market.classes, [0.2, 0.8]);
  near(t, chance(market, ['a', 'b'], 1), 0.2, 1e-12, 'b bids whenever a does');
});

t.test('learned prices join the grid only once a bidder is halfway', async (t) => {
  const [stored, learned] = [2, 2_000].map((price) =>
    compileMarket({ bidders: [{ id: 'a', samples: [price] }] }),
  );
  const reserveAt = (weight) =>
    select(buildTable(blendOf(stored, learned, () => weight, weight)), {}).reserve;
  t.strictSame([0.49, 0.5].map(reserveAt), [2, 2_000]);
});

t.test('a fitted grid is thinned at little cost', async (t) => {
  const stored = compileMarket(marketOf(exchangeOf().bidders));
  const blended = buildTable(blendOf(stored, stored, () => 0.1, 0.1));
  t.ok(stored.prices.length > 500 && blended.prices.length <= 256);
  for (const auction of ['first-price', 'second-price']) {
    const [fine, coarse] = [stored, blended].map(
      (table) => select(table, { auction, capacity: 6 }).expectedRevenue,
    );
    near(t, coarse / fine, 1, 0.015, auction);
  }
});
