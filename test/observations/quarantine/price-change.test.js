import t from 'tap';
import { factorOf } from '#dist/observations/quarantine/rescale.js';
import { mergedChanges } from '#dist/observations/quarantine/rule/changes.js';
import { segmentUrl, startApp } from '../../support/app.js';
import { pricedAuctions, reporter } from '../../support/priced-auctions.js';

const [SITE, QUIET] = ['banner|a.example', 'video|quiet.example'];

async function start(t) {
  const app = await startApp(t);
  const service = reporter(app);
  const next = pricedAuctions(1);
  const fixed = next(400, { segment: QUIET }).map((auction) => ({
    ...auction,
    bids: auction.bids.map(({ bidder }) => ({ bidder, price: 2 })),
  }));
  await service.report(next(2_000), fixed);
  return { ...app, ...service, next };
}

const near = (t, found, wanted, name) =>
  t.ok(Math.abs(Math.log(found / wanted)) < 0.15, `${name}: ${found}, near ${wanted}`);

for (const scale of [100, 1 / 100]) {
  t.test(`all prices × ${scale} are held at first, and then the model is converted`, async (t) => {
    const { next, report, answer, metric, get, post, putSegment, drained } = await start(t);
    const stored = { bidders: [{ id: 'north', values: [3], probabilities: [1] }] };
    await putSegment('stored', stored);
    const before = await answer(SITE);
    t.equal((await answer(QUIET)).reserve, 2);

    await report(next(1_500, { scale }));
    t.same(await answer(SITE), before, 'so far it could be a fault');
    await report(next(600, { scale }));
    near(t, (await answer(SITE)).expectedRevenue, scale * before.expectedRevenue, 'revenue');
    t.equal((await answer(QUIET)).reserve, 2 * scale, 'a quiet segment has its price point in the new unit');
    t.same((await get(segmentUrl('stored'))).body, stored);
    t.same([await metric('quarantine_auctions'), await metric('fitted_auctions_total')], [0, 4_500]);

    await report(next(100, { scale: 1e6 * scale }));
    t.equal(await metric('quarantine_auctions'), 100, 'the new scale is guarded at once');
    const { id } = (await get('/model/versions')).body.versions.find(
      ({ before }) => before === 'price-change',
    );
    await post(`/model/versions/${id}/rollback`);
    await report(next(100, { scale }));
    await drained();
    t.same(await answer(SITE), before, 'after a rollback the change is held again');
  });
}

t.test('the way back down from a rise is short', async (t) => {
  const { next, report, answer } = await start(t);
  const before = await answer(SITE);
  await report(next(2_100, { scale: 100 }));
  await report(next(250));
  near(t, (await answer(SITE)).expectedRevenue, before.expectedRevenue, 'revenue');
});

t.test('a service whose first reports were in micros recovers', async (t) => {
  const { report, answer } = reporter(await startApp(t));
  const next = pricedAuctions(1);
  await report(next(100, { scale: 1e6 }));
  await report(next(1_000));
  t.ok((await answer(SITE)).reserve < 5);
});

t.test('a long run of one site changes that site alone', async (t) => {
  const { next, report, answer, metric } = await start(t);
  await report(next(2_100, { segment: SITE, scale: 100 }));
  t.ok((await answer(SITE)).reserve > 45);
  t.equal((await answer(QUIET)).reserve, 2);
  t.equal(await metric('quarantine_auctions'), 0);
});

t.test('a new media type on a scale of its own is learned beside other traffic', async (t) => {
  const { next, report, answer, metric } = await start(t);
  const segment = 'ctv|tv.example';
  await report(next(100, { segment, scale: 150 }), next(100));
  t.equal(await metric('quarantine_auctions'), 100);
  await report(next(150, { segment, scale: 150 }), next(100));
  t.equal(await metric('quarantine_auctions'), 0);
  t.ok((await answer(segment)).reserve > 45);
  t.ok((await answer(SITE)).reserve < 5);
});

t.test('a young model learns new segments and bidders on scales of their own', async (t) => {
  const { report, answer, metric } = reporter(await startApp(t));
  const fixed = (count, segment, prices) =>
    Array(count).fill({
      segment,
      invited: Object.keys(prices),
      bids: Object.entries(prices).map(([bidder, price]) => ({ bidder, price })),
    });
  await report(fixed(100, 'cheap', { north: 0.5, south: 0.25 }));
  await report(fixed(10, 'dear', { north: 200, south: 100 }));
  t.same([(await answer('cheap')).reserve, (await answer('dear')).reserve], [0.5, 200]);
  await report(fixed(100, 'cheap|keen', { north: 0.5, keen: 300 }));
  t.equal(await metric('quarantine_auctions'), 0);
  t.equal((await answer('cheap|keen')).reserve, 300);

  await report(fixed(100, 'micros', { north: 500_000, south: 250_000 }));
  t.equal(await metric('quarantine_auctions'), 100, 'but not one in micros');
});

t.test('more new sites off the scale than can be remembered stay held', async (t) => {
  const { report, metric } = reporter(await startApp(t));
  const next = pricedAuctions(1);
  await report(next(100));
  await report(Array.from({ length: 400 }, (_, i) => next(8, { segment: `site ${i}`, scale: 2_000 })).flat());
  t.equal(await metric('quarantine_auctions'), 3_200);
});

t.test('a second change of a source adds to one that the model is still learning', async (t) => {
  const change = (shift, at) => ({ source: '1 ctv', shift, since: 0, at });
  t.same(mergedChanges([change(5, 100)], [change(4, 0)], 100), [change(9, 100)]);
  t.same(mergedChanges([change(-5, 100)], [change(4, 0)], 100), [change(-5, 100)]);
  t.same(mergedChanges([change(5, 50_000)], [change(4, 0)], 50_000), [change(5, 50_000)]);
});

t.test('a measured change is rounded to a power of ten if it is near one, and else down', async (t) => {
  t.same(
    [97, 104, 0.00103].map((ratio) => factorOf(Math.log(ratio))),
    [100, 100, 0.001],
  );
  t.ok(factorOf(Math.log(150)) < 150 && factorOf(Math.log(150)) > 144);
});
