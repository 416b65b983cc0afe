import t from 'tap';
import { factorOf } from '#dist/observations/quarantine/rescale.js';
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

t.test('a measured change is rounded to a power of ten if it is near one, and else down', async (t) => {
  t.same(
    [97, 104, 0.00103].map((ratio) => factorOf(Math.log(ratio))),
    [100, 100, 0.001],
  );
  t.ok(factorOf(Math.log(150)) < 150 && factorOf(Math.log(150)) > 144);
});
