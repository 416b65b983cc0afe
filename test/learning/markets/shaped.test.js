import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { compileMarket } from '#dist/index.js';
import { useKernel } from '#dist/kernel/index.js';
import { buildTable, draftTable, marketOfTable } from '#dist/learning/markets/recipe.js';
import { mostMeanBid, weigh } from '#dist/learning/markets/shaped.js';
import { selectOnShortlist } from '#dist/learning/markets/shortlist.js';
import { BINS, BINS_A_DEVIATION, LOWEST } from '#dist/learning/shape/shape.js';
import { overallSurvival } from '#dist/market/derived.js';
import { seededRandom } from '#dist/random.js';
import { revenue } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { between, pick } from '../../support/random-markets.js';
import { randomRecipe } from '../../support/random-recipes.js';

function recipes(seed, count) {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => randomRecipe(random, between(random, 1, 30)));
}

/** The formula of `shaped.ts`, with bids rounded up by `bins`. */
function survivalByFormula({ forecast, shape, uptimes }, bidder, c, price, bins) {
  const meanRate = shape.shares.reduce((sum, share, own) => sum + share * shape.rates[own], 0);
  const rate = ((uptimes?.[bidder] ?? 1) * meanRate) / (meanRate + Math.exp(-forecast.logit[bidder]));
  const mostLift = Math.max(0, Math.max(...shape.rates) / meanRate - 2);
  const chance = rate * (1 + ((shape.rates[c] / meanRate - 1) * (1 - rate)) / (1 + rate * mostLift));
  const deviations = (Math.log(price) - forecast.logPrice[bidder]) / forecast.spread[bidder];
  const place = Math.max(0, (deviations - LOWEST) * BINS_A_DEVIATION - bins);
  const [bin, curve] = [Math.floor(place), shape.survival[c]];
  return bin >= BINS ? 0 : chance * (curve[bin] + (place - bin) * (curve[bin + 1] - curve[bin]));
}

t.test('a table follows the formula, rounds bids up by at most a bin, and is a valid market', async (t) => {
  const strays = [];
  for (const recipe of recipes(1, 60)) {
    const table = buildTable(recipe);
    const { prices, classes, stride, survival } = table;
    compileMarket(marketOfTable(table));
    survival.forEach((found, cell) => {
      const [row, k] = [Math.floor(cell / stride), cell % stride];
      const [bidder, c] = [Math.floor(row / classes.length), row % classes.length];
      const [least, most] = [0, 1].map((bins) =>
        k < prices.length ? survivalByFormula(recipe, bidder, c, prices[k], bins) : 0,
      );
      if (!(found >= least * 0.9999 - 1e-11 && found <= most * 1.0001 + 1e-11))
        strays.push({ found, least, most });
    });
  }
  t.strictSame(strays.slice(0, 3), []);
});

t.test('no bidder’s mean bid is over the figure by which it may be left out', async (t) => {
  const ratios = recipes(2, 200).flatMap((recipe) => {
    const table = buildTable(recipe);
    const [overall, weighed] = [overallSurvival(table), weigh(recipe)];
    return table.ids.map((_, bidder) => {
      const mean = table.prices.reduce(
        (sum, price, k) => sum + overall[bidder * table.stride + k] * (price - (table.prices[k - 1] ?? 0)),
        0,
      );
      return mean / mostMeanBid(weighed, bidder);
    });
  });
  ratios.sort((one, other) => one - other);
  t.ok(ratios.at(-1) <= 1, `the highest is ${ratios.at(-1)} of it`);
  t.ok(ratios[ratios.length >> 1] > 0.8, 'and the figure is close');
});

t.test('a draft of some bidders answers as the whole table does, in every auction', async (t) => {
  const random = seededRandom(3);
  for (const recipe of recipes(3, 60)) {
    const whole = buildTable(recipe);
    const eligible = [...whole.ids.filter(() => random() < 0.6).map((id) => id.toUpperCase()), 'unknown'];
    const required = random() < 0.3 ? [pick(random, whole.ids)] : undefined;
    const costs =
      random() < 0.4
        ? Object.fromEntries(eligible.map((id) => [id, 0.1 * random() * whole.prices[0]]))
        : undefined;
    const terms = { auction: pick(random, AUCTIONS), costs };
    const request = { ...terms, eligible, required, capacity: pick(random, [1, 3, 5, undefined]) };
    const drafted = select(draftTable(recipe, eligible, required), request);
    const best = select(whole, { ...request, method: 'exact' }).expectedProfit;
    const priced = { ...terms, bidders: drafted.bidders };
    t.strictSame(revenue(draftTable(recipe, drafted.bidders), priced), revenue(whole, priced));
    t.ok(drafted.expectedProfit >= 0.97 * best && drafted.upperBound >= best * (1 - 1e-9));
  }
});

t.test('SIMD and its scalar twin draft the same bits', async (t) => {
  t.teardown(() => useKernel('simd'));
  const drafts = (name) => {
    useKernel(name);
    return recipes(4, 40).map((recipe, i) => [
      Buffer.from(buildTable(recipe).image).toString('base64'),
      selectOnShortlist(recipe, { auction: i % 2 ? 'first-price' : 'second-price', capacity: 5 }),
    ]);
  };
  t.strictSame(drafts('simd'), drafts('scalar'));
});
