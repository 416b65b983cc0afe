import t from 'tap';
import { learn, segmentsOf } from '#dist/learning/estimator.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { keyPages } from '#dist/store/kv/key-value.js';
import { openStore } from '#dist/store/open.js';
import { LearningTransaction } from '#dist/store/segments/learning-transaction.js';
import { segmentUrl, startApp } from '../../support/app.js';
import { auctionsLearned } from '../../support/counting-learner.js';
import { sureMarket } from '../../support/markets-over-http.js';
import { tempFolder } from '../../support/processes.js';

const [COMPOSED, DECOMPOSED] = ['s\u00fcd', 'su\u0308d'];
const siteSegment = (domain) => `banner|${domain}|300x250`;
const requestFrom = (domain) => ({
  id: 'r',
  site: { domain },
  imp: [{ id: '1', banner: { w: 300, h: 250 } }],
});

async function start(t, options) {
  const app = await startApp(t, options);
  return {
    ...app,
    put: (id, bidder) => app.putSegment(id, sureMarket({ [bidder]: 1 })),
    chosenIn: async (segment) =>
      (await app.post('/select', { segment, explore: false })).body.bidders?.join(),
    impFrom: async (domain) =>
      (await app.post('/openrtb2/select?explore=false', requestFrom(domain))).body.imp[0],
    listed: async () => (await app.get('/segments')).body.segments.map(({ id }) => id),
    async observe(segment, bidder) {
      const auction = { segment, invited: [bidder], bids: [{ bidder, price: 2 }] };
      await app.post('/observations', { auctions: Array(20).fill(auction) });
      await app.settled();
    },
  };
}

/** Leaves the store as a release that knew no aliases wrote it. */
async function removeAliases({ keyValue }) {
  for await (const keys of keyPages(keyValue, 'alias/', 100))
    await keyValue.commit({ write: keys.map((key) => [key, undefined]) });
}

t.test('segments of an earlier release are found under any spelling', async (t) => {
  const location = { data: tempFolder(t) };
  const domains = [
    'www.a.example',
    'https://WWW.b.example/',
    'c.example:443',
    'd.example.',
    'bücher.example',
  ];
  const store = await openStore(location);
  for (const id of [...domains.map(siteSegment), DECOMPOSED, 'north\u00a0media']) {
    await store.segments.put(id, JSON.stringify(sureMarket({ [id]: 1 })));
  }
  await removeAliases(store);
  await store.close();

  const { impFrom, chosenIn, get } = await start(t, { location });
  for (const domain of domains) t.equal((await impFrom(domain)).segment, siteSegment(domain), domain);
  t.has(await impFrom('a.example'), {
    segment: siteSegment('www.a.example'),
    impSegment: siteSegment('a.example'),
  });
  for (const id of [COMPOSED, DECOMPOSED, `${COMPOSED}|child`]) t.equal(await chosenIn(id), DECOMPOSED);
  t.equal(await chosenIn('North Media'), 'north\u00a0media');
  t.equal((await get(segmentUrl(COMPOSED))).body.bidders[0].id, DECOMPOSED);
});

t.test('a lookup follows each write to the segment that it found by another spelling', async (t) => {
  const { put, chosenIn, send } = await start(t);
  await put('*', 'root');
  t.equal(await chosenIn('a.example'), 'root');
  for (const bidder of ['first', 'second']) {
    await put('www.a.example', bidder);
    t.equal(await chosenIn('a.example'), bidder);
  }
  await put('a.example', 'bare');
  t.strictSame([await chosenIn('a.example'), await chosenIn('www.a.example')], ['bare', 'second']);
  await send('DELETE', segmentUrl('www.a.example'));
  t.equal(await chosenIn('www.a.example'), 'bare');
  await send('DELETE', segmentUrl('a.example'));
  t.equal(await chosenIn('www.a.example'), 'root');
  await put('https://a.example/one', 'page');
  t.equal(await chosenIn('https://a.example/two'), 'root', 'pages stay apart');
});

t.test('a bid request gets the market that was stored for its own spelling of the site', async (t) => {
  const { put, impFrom } = await start(t);
  const domains = ['www.a.example', 'https://a.example/', 'a.example'];
  for (const domain of domains) await put(siteSegment(domain), domain);
  for (const domain of domains)
    t.has(await impFrom(domain), { bidders: [domain], impSegment: siteSegment('a.example') });
  t.strictSame((await impFrom('http://a.example')).bidders, ['a.example']);
});

t.test('two Unicode spellings are one segment to write, learn and delete', async (t) => {
  const { put, observe, chosenIn, listed, send } = await start(t);
  await put(DECOMPOSED, 'first');
  t.equal((await put(COMPOSED, 'second')).status, 200);
  t.strictSame([await listed(), await chosenIn(DECOMPOSED)], [[DECOMPOSED], 'second']);
  await send('DELETE', segmentUrl(COMPOSED));
  t.strictSame(await listed(), []);

  await observe(`X|${DECOMPOSED}`, DECOMPOSED);
  await observe(`X|${COMPOSED}`, COMPOSED);
  t.strictSame([await listed(), await chosenIn(`x|${COMPOSED}`)], [['*', 'X', `X|${DECOMPOSED}`], COMPOSED]);
});

t.test('a site keeps its evidence and its stored market under its plain name', async (t) => {
  const { put, observe, chosenIn, store } = await start(t);
  await observe('www.a.example', 'old');
  await observe('a.example', 'new');
  t.equal(await auctionsLearned(store, 'a.example'), 40);
  await put('www.a.example', 'stored');
  t.equal(await chosenIn('a.example'), 'stored');
});

t.test('a site stays fresh under its old name, until that has auctions of its own', async (t) => {
  const { observe, store } = await start(t);
  const auctionsIn = (id) => auctionsLearned(store, id);
  for (const [old, plain] of [
    ['WWW.a.example', 'a.example'],
    ['bücher.example', 'xn--bcher-kva.example'],
  ]) {
    for (const id of [old, plain, plain]) await observe(id, 'x');
    t.strictSame([await auctionsIn(old), await auctionsIn(plain)], [60, 60]);
    t.equal((await store.segments.head(old)).id, old);
    for (const id of [old, plain]) await observe(id, id);
    t.strictSame([await auctionsIn(old), await auctionsIn(plain)], [80, 80]);
  }
  t.equal(await auctionsIn('*'), 200);
});

t.test('a log that a site has counted is not counted again under its plain name', async (t) => {
  const { observe, store } = await start(t);
  const log = bidLogOf([{ segment: 'www.a.example', invited: ['x'], bids: [{ bidder: 'x', price: 1 }] }]);
  await store.segments.learn(
    segmentsOf(log),
    ({ model, past }) => learn(log, model, past),
    () => ['log'],
  );
  await observe('a.example', 'x');
  const { counted } = await LearningTransaction.read(store.keyValue, ['a.example'], () => ['log']);
  t.strictSame(counted.get('a.example'), new Set(['log']));
});

t.test('when one spelling of a site is deleted, the plain name finds another', async (t) => {
  const { put, chosenIn, send, store } = await start(t);
  const left = new Set(['www.a.example', 'https://a.example/', 'a.example:443']);
  for (const id of left) await put(id, id);
  while (left.size > 0) {
    const found = await chosenIn('a.example');
    if (!t.ok(left.delete(found), found)) break;
    await send('DELETE', segmentUrl(found));
  }
  t.strictSame(await store.keyValue.keys({ prefix: 'alias/', limit: 10 }), []);
});

t.test('a store that has both spellings of a segment or a bidder keeps each', async (t) => {
  const { store, chosenIn, post } = await start(t);
  for (const id of [COMPOSED, DECOMPOSED])
    await store.segments.put(id, JSON.stringify(sureMarket({ [id]: 1 })));
  await store.segments.put('both', JSON.stringify(sureMarket({ [DECOMPOSED]: 1, [COMPOSED]: 2 })));
  for (const [id, price] of [
    [DECOMPOSED, 1],
    [COMPOSED, 2],
  ]) {
    t.equal(await chosenIn(id), id);
    const { body } = await post('/revenue', { segment: 'both', auction: 'first-price', bidders: [id] });
    t.equal(body.expectedRevenue, price);
  }
  const bidders = [DECOMPOSED, COMPOSED, COMPOSED.toUpperCase()];
  const { body } = await post('/revenue', { segment: 'both', auction: 'first-price', bidders });
  t.strictSame(body.contributions, [
    { bidder: DECOMPOSED, revenue: 0 },
    { bidder: COMPOSED, revenue: 2 },
  ]);
});

t.test('a path is learned to 16 levels, and a deeper auction counts toward that ancestor', async (t) => {
  const { observe, listed, chosenIn } = await start(t);
  const path = (levels) => Array(levels).fill('a').join('|');
  await observe(path(128), 'deep');
  t.strictSame(await listed(), ['*', ...Array.from({ length: 16 }, (_, i) => path(i + 1))]);
  t.equal(await chosenIn(path(128)), 'deep');
  await observe(`b${'|'.repeat(255)}`, 'deep');
  t.equal((await listed()).length, 1 + 2 * 16);
});
