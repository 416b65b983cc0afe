import t from 'tap';
import { buildTable } from '#dist/learning/markets/recipe.js';
import { canShortlist, selectOnShortlist } from '#dist/learning/markets/shortlist.js';
import { seededRandom } from '#dist/random.js';
import { figuresOf } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { between, pick } from '../../support/random-markets.js';
import { randomRecipe } from '../../support/random-recipes.js';

function* subsets(ids, size) {
  if (size === 0 || ids.length <= size) return yield ids.slice(0, size);
  for (const rest of subsets(ids.slice(1), size - 1)) yield [ids[0], ...rest];
  yield* subsets(ids.slice(1), size);
}

for (const auction of ['first-price', 'second-price', 'anonymous-price']) {
  t.test(
    `${auction}: the bound covers every set of eligible bidders, and the answer is near the best`,
    async (t) => {
      const random = seededRandom(auction.length);
      const shares = [];
      for (let trial = 0; trial < 120; trial++) {
        const recipe = randomRecipe(random, between(random, 4, 14));
        const whole = buildTable(recipe);
        const required = random() < 0.3 ? [pick(random, [...whole.ids, 'stranger'])] : [];
        const eligible = whole.ids.filter((id) => random() < 0.9 && id !== required[0]);
        const floor = random() < 0.4 ? pick(random, [...whole.prices]) : undefined;
        const request = { auction, eligible, required, floor, capacity: 5 + required.length };
        const answer = selectOnShortlist(recipe, request);

        const revenueOf = (bidders) => figuresOf(whole, { auction, floor, bidders }).expectedRevenue;
        let best = 0;
        for (const set of subsets(eligible, 5)) best = Math.max(best, revenueOf([...required, ...set]));
        const isSound =
          canShortlist(recipe, request) &&
          answer.upperBound >= best * (1 - 1e-9) &&
          answer.upperBound < Infinity &&
          answer.expectedRevenue === revenueOf(answer.bidders) &&
          new Set(answer.bidders).size === required.length + Math.min(5, eligible.length) &&
          required.every((id) => answer.bidders.includes(id));
        if (!isSound) t.fail('unsound', { trial, answer, best });
        if (best > 0) shares.push(answer.expectedRevenue / best);
      }
      t.ok(Math.min(...shares) > 0.99, `the worst is ${Math.min(...shares)}`);
      t.ok(shares.reduce((sum, share) => sum + share) / shares.length > 0.9995);
    },
  );
}

t.test('a bidder with a tiny mean bid is called where only it can meet the floor', async (t) => {
  const recipe = randomRecipe(seededRandom(1), 12);
  recipe.uptimes = undefined;
  recipe.forecast = {
    logit: [...Array(11).fill(0), -6],
    logPrice: [...Array(11).fill(0), 2],
    spread: Array(12).fill(0.2),
  };
  for (const auction of ['first-price', 'second-price']) {
    t.notOk(selectOnShortlist(recipe, { auction, capacity: 5 }).bidders.includes('Dsp-11'));
    const request = { auction, capacity: 5, floor: 3 };
    const answer = selectOnShortlist(recipe, request);
    t.ok(answer.bidders.includes('Dsp-11') && answer.expectedRevenue > 0);
    t.equal(answer.expectedRevenue, select(buildTable(recipe), request).expectedRevenue);
  }
});

t.test('unknown bidders fill spare slots', async (t) => {
  const request = { capacity: 5, eligible: ['dsp-1', 'new', 'DSP-2', 'dsp-1'] };
  const { bidders } = selectOnShortlist(randomRecipe(seededRandom(2), 12), request);
  t.strictSame(bidders.toSorted(), ['DSP-2', 'dsp-1', 'new']);
});
