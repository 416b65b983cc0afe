// Learning and serving each add up a request's rows in their own way, and must agree.
import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { Kalman } from '#dist/learning/training/kalman.js';
import { LogTerms } from '#dist/learning/training/log-terms.js';
import { Outcomes } from '#dist/learning/training/outcomes.js';
import { CONTEXTUAL } from '#dist/learning/weights/core.js';
import { forecast } from '#dist/learning/weights/forecast.js';
import { knownFacts } from '#dist/learning/weights/known-facts.js';
import { PRICE, RATE } from '#dist/learning/weights/row.js';
import { seededRandom } from '#dist/random.js';
import { observedAuctions } from '#dist/simulation/exchanges/exchange.js';
import { longTailExchange } from '#dist/simulation/exchanges/long-tail.js';
import { learn, near } from '../support.js';

const simulated = (count) => [...observedAuctions(longTailExchange({ sites: 30 }), count, seededRandom(1))];

t.test('a step starts from the sums of the forecast, also where a value is missing', async (t) => {
  const auctions = simulated(600);
  const { model } = learn(auctions);
  const requests = auctions
    .slice(0, 30)
    .map((one, i) => (i % 2 ? one : { ...one, features: { country: one.features.country } }));
  const log = bidLogOf(requests);
  const [terms, outcome] = [new LogTerms(model, log), new Outcomes(model, log)];
  let worst = 0;
  requests.forEach((request, index) => {
    terms.read(index);
    outcome.read(index);
    const bidders = outcome.bidders.subarray(0, outcome.count);
    const { logit, logPrice } = forecast(model, knownFacts(model, request.segment, request), bidders);
    [RATE, PRICE].forEach((part, i) => {
      const kalman = new Kalman(part, outcome);
      kalman.predict(terms.inView(CONTEXTUAL), CONTEXTUAL, outcome.count, model.core.origin[i]);
      [logit, logPrice][i].forEach((sum, j) => (worst = Math.max(worst, Math.abs(sum - kalman.mean[j]))));
    });
  });
  near(t, worst, 0, 1e-4, 'the largest difference');
});

t.test('the weights do not depend on how auctions are batched', async (t) => {
  const auctions = simulated(900);
  const first = learn(auctions.slice(0, 300));
  let batched = first;
  for (let start = 300; start < 900; start += 150)
    batched = learn(auctions.slice(start, start + 150), { onto: batched });
  const rowsOf = ({ records }) => new Map([...records].filter(([name]) => name.startsWith('row-')));
  t.strictSame(rowsOf(batched), rowsOf(learn(auctions.slice(300), { onto: first })));
});
