import { EventEmitter } from 'node:events';
import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { seededRandom } from '#dist/random.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';
import { startApp } from '../../support/app.js';
import { lognormalMarket } from '../../support/markets-over-http.js';
import { until } from '../../support/processes.js';

async function ask({ post }, request, times) {
  const answers = [];
  for (let i = 0; i < times; i++) answers.push((await post('/select', request)).body);
  return answers;
}
const distinctAnswers = (answers) => new Set(answers.map((answer) => JSON.stringify(answer))).size;

t.test('holds out its share of auctions, with every eligible bidder at the caller’s floor', async (t) => {
  const app = await startApp(t, { holdoutRate: 0.25 });
  await app.putSegment('*', lognormalMarket(6, 16));
  const share =
    (await ask(app, { capacity: 2 }, 800)).filter(({ reason }) => reason === 'holdout').length / 800;
  t.ok(Math.abs(share - 0.25) < 0.05, `held out ${share}`);
  t.equal(distinctAnswers(await ask(app, { capacity: 2, explore: false }, 50)), 1);

  for (const auction of AUCTIONS) {
    const request = {
      auction,
      capacity: 2,
      floor: 0.3,
      eligible: ['b1', 'B1', 'b2', 'new'],
      required: ['b5'],
    };
    const held = (await ask(app, request, 40)).find(({ reason }) => reason === 'holdout');
    t.strictSame(held.bidders, ['b5', 'b1', 'b2', 'new']);
    t.equal(held.reserve, held.offers ? undefined : 0.3);
    const prices = held.offers ? { floor: 0.3 } : { reserve: 0.3 };
    const { body } = await app.post('/revenue', { auction, bidders: held.bidders, ...prices });
    t.equal(held.expectedRevenue, body.expectedRevenue);
    t.ok(held.upperBound >= held.expectedProfit);
  }
  const refused = await ask(app, { capacity: 1, required: ['b1', 'b2'] }, 20);
  t.ok(
    refused.every(({ statusCode }) => statusCode === 400),
    'a bad request is never let through',
  );
});

t.test('explores on learned segments only, and only when allowed', async (t) => {
  const app = await startApp(t, { exploreRate: 0.5 });
  const random = seededRandom(1);
  const bidders = simulatedBidders(8, random);
  const auctions = [...simulateAuctions({ bidders, auctions: 500, shock: 0, random })];
  await app.post('/observations', {
    auctions: auctions.map((auction) => ({ ...auction, segment: 'learned' })),
  });
  await app.settled();
  const { body: market, headers } = await app.get('/segments/learned');
  t.equal(headers['x-segment-source'], 'learned');
  t.equal((await app.putSegment('stored', market)).status, 201, 'PUT takes a learned market');

  const request = { capacity: 3, eligible: [...bidders.map(({ id }) => id), 'newcomer'] };
  for (const method of ['refined', 'exact']) {
    const answers = await ask(app, { ...request, method, segment: 'learned' }, 60);
    t.ok(
      answers.some(({ explored }) => explored.includes('newcomer')),
      method,
    );
    t.ok(answers.every(({ bidders, reason }) => bidders.length <= 3 && reason === 'optimized'));
  }
  for (const fields of [{ segment: 'learned', explore: false }, { segment: 'stored' }, { market }]) {
    const answers = await ask(app, { ...request, ...fields }, 30);
    t.equal(distinctAnswers(answers), 1);
    t.strictSame(answers[0].explored, []);
  }
});

t.test('goes on answering while searches run, and refuses those that find the queue full', async (t) => {
  const { post, putSegment, services } = await startApp(t, { exactThreads: 1, exactQueue: 1 });
  await putSegment('*', lognormalMarket(400, 64));
  const request = { auction: 'sequential-price', capacity: 40 };
  const search = { ...request, method: 'exact', timeLimitMs: 60_000 };
  // These searches end when their caller hangs up, so that no step below races a clock.
  const caller = new EventEmitter();
  const startSearch = async () => JSON.parse(await services.selector.answerSelect(search, caller));

  const running = startSearch();
  const hurried = (await post('/select', { ...search, timeLimitMs: 50 })).body;
  t.match(services.pools.searches, { running: 1, queued: 0 }, 'a time limit holds in the queue too');
  const queued = startSearch();
  const refused = await post('/select', search);
  const plain = (await post('/select', request)).body;
  t.match(services.pools.searches, { running: 1, queued: 1 }, 'both were answered while the searches ran');
  t.match(refused, { status: 503, body: { code: 'queue_full' }, headers: { 'retry-after': '1' } });

  caller.emit('close');
  for (const { expectedProfit, upperBound } of await Promise.all([running, queued])) {
    t.ok(expectedProfit >= plain.expectedProfit && upperBound >= expectedProfit);
  }
  // Whether a search with no time left reaches the refined answer depends on the machine. Its bound does not.
  t.ok(hurried.upperBound >= Math.max(hurried.expectedProfit, plain.expectedProfit));
  t.match(services.pools.searches, { running: 0, queued: 0, refused: 1 });
});

t.test('gives the thread of a search whose caller has hung up to the next', async (t) => {
  const { listen, post, putSegment, services } = await startApp(t, { exactThreads: 1 });
  await putSegment('*', lognormalMarket(400, 64));
  const { searches } = services.pools;
  const url = `${await listen()}/select`;
  const hangUp = new AbortController();
  const abandon = () =>
    fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({
        auction: 'sequential-price',
        capacity: 40,
        method: 'exact',
        timeLimitMs: 60_000,
      }),
      signal: hangUp.signal,
    }).catch(() => undefined);
  const abandoned = [abandon(), abandon()];
  await until(() => searches.running === 1 && searches.queued === 1, 'one search to run and one to wait');
  hangUp.abort();
  await Promise.all(abandoned);

  // Only a search that gets the thread can close the gap that `refined` leaves here.
  const small = { market: lognormalMarket(10, 16), capacity: 4 };
  const refined = (await post('/select', small)).body;
  const exact = (await post('/select', { ...small, method: 'exact', timeLimitMs: 20_000 })).body;
  t.ok(refined.upperBound > refined.expectedProfit);
  t.equal(exact.upperBound, exact.expectedProfit);
});
