import { BidsieveClient } from 'bidsieve/client';
import t from 'tap';
import { Fallback } from '#dist/client/fallback.js';
import { LastChoices } from '#dist/client/last-choices.js';
import { fallbackHeaders } from '#dist/openrtb/select/fallback-headers.js';
import { openRtbSettings } from '#dist/openrtb/settings.js';
import { seededRandom } from '#dist/random.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';
import { mockServer } from '../support/mock-server.js';
import { imp, request, startOpenRtb, sure } from '../support/openrtb.js';

const IDS = [...'abcdefghijklmnopqrst'];
const prebid = (ids) => ({ prebid: { bidder: Object.fromEntries(ids.map((id) => [id, {}])) } });
const biddersIn = ({ body }) => Object.keys(JSON.parse(body).imp[0].ext.prebid.bidder);

function clientOf(t, url) {
  const client = new BidsieveClient({ url, timeoutMs: 30_000 });
  t.teardown(() => client.close());
  return client;
}

/** A client whose service gives these replies, and then fails. */
async function clientAfter(t, replies) {
  return clientOf(t, (await mockServer(t, () => replies.shift() ?? [503, {}])).url);
}

t.test('an exploring answer does not replace the remembered choice', async (t) => {
  const service = await startOpenRtb(t, {}, { exploreRate: 1 });
  const random = seededRandom(1);
  const auctions = simulateAuctions({
    bidders: simulatedBidders(12, random),
    auctions: 300,
    shock: 0,
    random,
  });
  await service.post('/observations', { auctions: [...auctions] });
  await service.settled();
  const client = clientOf(t, await service.listen());
  const plain = request({ imp: [imp({ ext: undefined })] });

  const best = await client.select({ capacity: 4, explore: false });
  const [bestOfImp] = (await client.selectOpenRtb(plain, { capacity: 4, explore: false })).imp;
  t.not((await client.select({ capacity: 4 })).explored.length, 0);
  t.not((await client.selectOpenRtb(plain, { capacity: 4 })).imp[0].explored.length, 0);
  await service.app.close();
  t.strictSame((await client.select({ capacity: 4 })).bidders, best.bidders);
  t.strictSame((await client.selectOpenRtb(plain, { capacity: 4 })).imp[0].bidders, bestOfImp.bidders);
});

t.test('an OpenRTB fallback starts from the last choice for each imp’s segment', async (t) => {
  const service = await startOpenRtb(t, { banner: sure({ a: 1, b: 2 }), video: sure({ c: 1, d: 2 }) });
  const client = clientOf(t, await service.listen());
  const video = { id: '2', banner: undefined, video: {} };
  const plain = request({ imp: [imp({ ext: undefined }), imp({ ...video, ext: undefined })] });
  await client.selectOpenRtb(plain, { capacity: 1 });
  await service.app.close();

  for (const eligible of [undefined, IDS]) {
    t.has((await client.selectOpenRtb(plain, { capacity: 1, eligible })).imp, [
      { bidders: ['b'], reason: 'fallback', impSegment: 'banner|news.example|300x250' },
      { bidders: ['d'], reason: 'fallback', impSegment: 'video|news.example|unknown' },
    ]);
  }
  const text = JSON.stringify(request({ imp: [imp({ ...video, ext: prebid(IDS) })] }));
  t.strictSame(biddersIn(await client.rewriteOpenRtb(text, { capacity: 1 })), ['d']);
  const [unseen] = (await client.selectOpenRtb({ ...plain, site: { domain: 'other.example' } })).imp;
  t.strictSame([unseen.bidders, unseen.reason], [[], 'fallback']);
});

t.test('rewrites are remembered by the service’s own segments, and only when chosen on merit', async (t) => {
  const from = (country, ids, changes) =>
    request({ device: { geo: { country } }, imp: [imp({ ext: prebid(ids), ...changes })] });
  const reply = (body, reason = 'optimized', explored = []) => [
    200,
    body,
    { 'bidsieve-reasons': reason, ...fallbackHeaders({ imp: [{ explored }] }, ['country']) },
  ];
  const replies = [
    reply(from('DEU', ['a', 'b'])),
    reply(from('FRA', ['c', 'd'])),
    reply(from('DEU', ['e', 'f']), 'optimized', ['f']),
    reply(from('DEU', ['g', 'h']), 'holdout'),
    reply(from('DEU', ['i', 'j']), 'no-data'),
    reply(from('DEU', ['k', 'l'], { pmp: { private_auction: 1 } }), 'deal'),
    reply(from('DEU', ['m', 'n'], { pmp: { deals: [{ id: 'open' }] } })),
    [200, from('DEU', ['o', 'p']), { 'bidsieve-reasons': 'optimized' }],
  ];
  const client = await clientAfter(t, replies);
  const rewrite = (body) => client.rewriteOpenRtb(JSON.stringify(body), { capacity: 2 });
  while (replies.length > 0) await rewrite(from('DEU', IDS));

  t.strictSame(biddersIn(await rewrite(from('DEU', IDS, { banner: { w: 728, h: 90 } }))), ['a', 'b']);
  t.strictSame(biddersIn(await rewrite(from('FRA', IDS))), ['c', 'd']);
});

t.test('neither a required bidder nor an empty choice displaces the best', async (t) => {
  const answers = [['z', 'a'], []].map((bidders) => [200, { bidders, reason: 'optimized', explored: [] }]);
  const client = await clientAfter(t, answers);
  await client.select({ capacity: 2, required: ['Z'] });
  await client.select({ capacity: 2, floor: 1_000 });
  t.strictSame((await client.select({ capacity: 2 })).bidders, ['a', 'z']);
});

t.test('the memory is bounded by segments, and by size', async (t) => {
  const large = Array.from({ length: 1_000 }, (_, i) => String(i).padEnd(256));
  for (const [segments, bidders] of [
    [10_001, ['a']],
    [100, large],
  ]) {
    const choices = new LastChoices();
    for (let i = 1; i <= segments; i++) choices.remember(`s${i}`, { bidders, reason: 'optimized' });
    t.strictSame([choices.of('s1').length, choices.of(`s${segments}`).length], [0, bidders.length]);
  }
});

t.test('the client names segments as the service does, whatever its --segment-by', async (t) => {
  const from = (country, changes) =>
    request({ device: { geo: { country } }, imp: [imp({ ext: prebid(IDS), ...changes })] });
  const markets = { '*': sure({ a: 1 }), DEU: sure({ b: 1 }), FRA: sure({ c: 1 }) };
  for (const [segmentBy, expected] of [
    [['country'], ['b', 'c']],
    [[], ['a', 'a']],
  ]) {
    const service = await startOpenRtb(t, markets, { openrtb: openRtbSettings({ segmentBy }) });
    const client = clientOf(t, await service.listen());
    await client.selectOpenRtb(from('DEU'), { capacity: 1 });
    await client.rewriteOpenRtb(JSON.stringify(from('FRA')), { capacity: 1 });
    await service.app.close();

    const wide = { banner: { w: 728, h: 90 } };
    const rewritten = await client.rewriteOpenRtb(JSON.stringify(from('DEU', wide)), { capacity: 1 });
    const selected = await client.selectOpenRtb(from('FRA', wide), { capacity: 1 });
    t.strictSame([...biddersIn(rewritten), ...selected.imp[0].bidders], expected);
  }
});

t.test('a fallback removes only those keys of imp.ext that the service took for bidders', async (t) => {
  const service = await startOpenRtb(t, { '*': sure({ a: 1, b: 3, c: 2 }) });
  const client = clientOf(t, await service.listen());
  const rewrite = async (domain, ext) => {
    const text = JSON.stringify(request({ site: { domain }, imp: [imp({ ext })] }));
    const { body, selection, warnings } = await client.rewriteOpenRtb(text, { capacity: 1 });
    return [Object.keys(JSON.parse(body).imp[0].ext), selection.imp[0].reason, warnings];
  };
  const bidders = { a: {}, b: {}, c: {} };
  const mixed = { vendor: { score: 1 }, ...bidders };
  t.strictSame(await rewrite('plain', bidders), [['b'], 'optimized', []]);
  t.strictSame(await rewrite('mixed', mixed), [['vendor', 'b'], 'optimized', ['ambiguous_bidders']]);
  await service.app.close();

  t.strictSame(await rewrite('plain', bidders), [['b'], 'fallback', []]);
  t.strictSame(await rewrite('plain', mixed), [['vendor', 'b'], 'fallback', ['ambiguous_bidders']]);
  t.has(await rewrite('mixed', mixed), [Object.keys(mixed), 'fallback', ['ambiguous_bidders']]);
});

t.test('with a new context each time, a fallback follows the features and the signal', async (t) => {
  const random = seededRandom(3);
  const pick = (count) => Math.floor(random() * count);
  const tastes = Array.from({ length: 6 }, () => IDS.map(() => (random() < 0.25 ? 0 : random())));
  const sites = Array.from({ length: 200 }, () => IDS.map(() => 0.5 + random()));
  const choices = new LastChoices();
  const fallback = new Fallback(choices, random);
  const earned = { best: 0, fallback: 0, last: 0 };

  for (let i = 0; i < 4_000; i++) {
    const [country, site] = [pick(6), Math.floor(200 * random() ** 3)];
    const userId = IDS.filter(() => random() < 0.3);
    const worth = (id) =>
      tastes[country][IDS.indexOf(id)] * sites[site][IDS.indexOf(id)] * (userId.includes(id) ? 3 : 1);
    const body = { segment: `s${site}`, features: { country: `c${country}` }, bidderSignals: { userId } };
    const best = IDS.toSorted((a, b) => worth(b) - worth(a)).slice(0, 4);
    const last = choices.of(body.segment);
    if (i >= 2_000 && last.length > 0) {
      const { bidders } = fallback.select({ ...body, eligible: IDS, capacity: 4 });
      for (const [name, ids] of Object.entries({ best, fallback: bidders, last }))
        for (const id of ids) earned[name] += worth(id);
    }
    choices.remember(body.segment, { bidders: best, reason: 'optimized' }, body);
  }
  t.ok(earned.fallback > 0.85 * earned.best, `the fallback: ${earned.fallback / earned.best}`);
  t.ok(earned.last < 0.6 * earned.best, `the last choice: ${earned.last / earned.best}`);
});

t.test('endless feature values and bidders neither fill the memory nor push out a segment', async (t) => {
  const choices = new LastChoices();
  const remember = (segment, bidders, page) =>
    choices.remember(segment, { bidders, reason: 'optimized' }, { features: { page } });
  remember('quiet', ['q'], 'first');
  t.strictSame(choices.ranked('other', { features: { PAGE: 'First' } }, ['q']), ['q']);
  for (let i = 0; i <= 10_000; i++) remember('busy', ['regular', `once-${i}`], `page-${i}`);

  t.strictSame(choices.ranked('other', { features: { page: 'first' } }, ['q']), []);
  t.strictSame(choices.ranked('quiet', { features: { page: 'new' } }), ['q']);
  const busy = choices.ranked('busy', { features: { page: 'new' } });
  t.strictSame([busy[0], busy.length <= 66], ['regular', true]);
});

t.test('every call passes its context on, and a fallback keeps to it', async (t) => {
  const chosen = (bidders) => [200, { bidders, reason: 'optimized', explored: [] }];
  const replies = [chosen(['a']), chosen(['b']), [200, { expectedRevenue: 1 }], [200, { accepted: 1 }]];
  const { url, calls } = await mockServer(t, () => replies.shift() ?? [503, {}]);
  const client = clientOf(t, url);
  const from = (country) => ({ features: { country }, bidderSignals: { userId: ['c'] } });
  await client.select(from('DEU'));
  await client.select(from('FRA'));
  await client.revenue({ ...from('DEU'), bidders: ['a'] });
  await client.observe([{ ...from('DEU'), segment: 's', invited: ['a'], bids: [] }]);
  t.has(
    calls.map(({ text }) => JSON.parse(text)),
    [from('DEU'), from('FRA'), from('DEU'), { auctions: [from('DEU')] }],
  );

  t.strictSame((await client.select(from('DEU'))).bidders, ['a']);
  t.strictSame((await client.select(from('FRA'))).bidders, ['b']);
  const malformed = { features: { country: 1 }, bidderSignals: { userId: null }, eligible: ['z'] };
  t.strictSame((await client.select(malformed)).bidders, ['z']);
});

t.test('`synced` reaches the report through the selection, also from a fallback', async (t) => {
  const service = await startOpenRtb(t, { '*': sure({ a: 1, b: 2, c: 3 }) });
  const client = clientOf(t, await service.listen());
  const options = { capacity: 2, synced: ['A', 'c'] };
  const { body, selection } = await client.rewriteOpenRtb(JSON.stringify(request()), options);
  await client.observeOpenRtb({ request: JSON.parse(body), response: null, selection });
  t.strictSame(service.observed[0].bidderSignals, { userId: ['c'] });

  await service.app.close();
  t.strictSame((await client.selectOpenRtb(request(), options)).synced, options.synced);
  t.strictSame((await client.rewriteOpenRtb(body, options)).selection.synced, options.synced);
});
