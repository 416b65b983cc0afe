// Replicas of a release and of this version share one store, and both take observations throughout the upgrade.
import { setTimeout as sleep } from 'node:timers/promises';
import { openExisting } from '#dist/store/open.js';
import { oldestPending } from '#dist/store/records/pending.js';
import { metricValue, segmentUrl } from '../../test/support/app.js';
import { until } from '../../test/support/processes.js';
import { current } from './release.js';
import { answersOf, asReleased, learnedBy, writeStore } from './stored-data.js';

const BATCH = 7;

/** Posts batches to a server until `stop`, which resolves to how many auctions were acknowledged. */
function keepPosting({ call }, context = {}) {
  let isStopped = false;
  const posting = (async () => {
    let acknowledged = 0;
    while (!isStopped) {
      const auction = (_, i) => ({
        segment: `rolling|site ${(acknowledged + i) % 40}`,
        ...context,
        invited: ['a', 'b'],
        bids: [{ bidder: i % 2 ? 'a' : 'b', price: 1 + (i % 5) }],
      });
      const { status, body } = await call('POST', '/observations', {
        auctions: Array.from({ length: BATCH }, auction),
      });
      if (status !== 200) throw new Error(body.message);
      acknowledged += body.accepted;
      await sleep(10);
    }
    return acknowledged;
  })();
  return () => ((isStopped = true), posting);
}

const metric = async ({ call }, name) =>
  metricValue((await call('GET', '/metrics')).body, `bidsieve_${name}`);
const fitted = (server) => metric(server, 'fitted_auctions_total');

async function fitsMore(server, auctions) {
  const before = await fitted(server);
  await until(async () => (await fitted(server)) >= before + auctions, 'auctions to be fitted');
}

export async function testRollingUpgrade(t, release, store) {
  const { answers, learn } = await writeStore(t, release, store);
  const old = await release.serve(t, store.flags);
  await learnedBy(old, 'pending');
  const { segments, keyValue, close } = await openExisting(store.location);
  t.teardown(close);
  const auctionsIn = async (id) =>
    (await segments.head(id)).traffic?.auctions ?? (await segments.get(id)).knowledge.auctions;
  const earlier = await auctionsIn('*');
  const posters = [keepPosting(old)];
  await fitsMore(old, 50 * BATCH);

  const upgraded = await current.serve(t, store.flags);
  posters.push(keepPosting(upgraded, { features: { country: 'DEU' }, bidderSignals: { userId: ['a'] } }));
  await fitsMore(upgraded, 50 * BATCH);
  const fittedByOld = await fitted(old);
  await fitsMore(upgraded, 100 * BATCH);
  t.equal(await fitted(old), fittedByOld, 'the old replica fits no more');

  for (const [name, server] of Object.entries({ old, upgraded })) {
    for (const [request, answer] of await answersOf(server)) {
      t.strictSame(asReleased(answer, answers.get(request)), answers.get(request), `${name}: ${request}`);
    }
  }
  const thin = { segment: 'rolling|site 3', capacity: 1 };
  t.match(await old.call('POST', '/select', thin), { status: 200, body: { reason: 'optimized' } });
  await t.rejects(release.run(t, ...learn), /format version 2/, 'the release no longer opens the store');

  const acknowledged = (await Promise.all(posters.map((stop) => stop()))).reduce((sum, count) => sum + count);
  await until(async () => (await oldestPending(keyValue)) === undefined, 'the backlog');
  const sites = await Promise.all(Array.from({ length: 40 }, (_, i) => auctionsIn(`rolling|site ${i}`)));
  t.strictSame(
    [await auctionsIn('rolling'), sites.reduce((sum, count) => sum + count), await auctionsIn('*')],
    [acknowledged, acknowledged, acknowledged + earlier],
    `each of ${acknowledged} acknowledged auctions is counted once`,
  );
  for (const server of [old, upgraded]) {
    for (const name of ['dropped_auctions_total', 'dropped_chunks_total', 'fitter_restarts_total'])
      t.equal(await metric(server, name), 0, name);
  }

  const before = (await upgraded.call('GET', segmentUrl('live'))).body;
  const auction = { segment: 'live', invited: ['c'], bids: [{ bidder: 'c', price: 9 }] };
  await old.call('POST', '/observations', { auctions: Array(100).fill(auction) });
  await until(async () => (await auctionsIn('live')) === 300, 'an old segment to go on from its evidence');
  t.notSame((await upgraded.call('GET', segmentUrl('live'))).body, before);
}

/** The release's fitter has checked the format, and then meets the upgrade before or after it takes the lease. */
export async function testFitterInMidRound(t, release, { location, open }) {
  const { keyValue, close } = await (await release.load('store/open.js')).openStore(location);
  t.teardown(close);
  const { Lease } = await release.load('store/lease.js');
  const holder = new Lease(keyValue, 'fitter');
  await holder.acquire();
  await open();
  t.equal(await holder.finish({ write: [['note', Buffer.from('written')]] }), false);
  keyValue.now = async () => Date.UTC(2200);
  for (const lease of [holder, new Lease(keyValue, 'fitter'), new Lease(keyValue, 'command')])
    t.equal(await lease.tryAcquire(), false);
}
