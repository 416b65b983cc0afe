import t from 'tap';
import { segmentUrl, startApp } from '../../support/app.js';
import { lognormalMarket, padded, sureMarket } from '../../support/markets-over-http.js';

const { send, get, post, putSegment } = await startApp(t);
const remove = (id) => send('DELETE', segmentUrl(id));
const chosenIn = async (segment) => (await post('/select', { segment, capacity: 1 })).body;

t.test('stores, replaces and removes a market, and /select follows at once', async (t) => {
  t.equal((await chosenIn('Shop|x')).code, 'segment_not_found');
  t.match(await putSegment('Shop', sureMarket({ a: 1, b: 2 })), {
    status: 201,
    body: { id: 'Shop', bidders: 2, prices: 2 },
  });
  t.match(await chosenIn('shop|x'), { bidders: ['b'], segment: 'Shop' });
  t.equal((await putSegment('SHOP', sureMarket({ c: 3 }))).status, 200);
  t.match(await chosenIn('shop|x'), { bidders: ['c'], segment: 'SHOP' });

  const read = await get('/segments/shop');
  t.strictSame(read.body, sureMarket({ c: 3 }));
  t.equal(read.headers['x-segment-source'], 'stored');
  t.equal((await get(segmentUrl('shop|x'))).status, 404, 'GET does not fall back');
  t.equal((await remove('shop|x')).status, 404, 'nor does DELETE');

  t.match(await send('DELETE', '/segments/shop', ''), { status: 204, text: /^$/ });
  t.equal((await chosenIn('shop|x')).code, 'segment_not_found');
});

t.test('takes any id of up to 256 characters', async (t) => {
  const ids = [
    '*',
    'a|b|c',
    '100%',
    'a%7Cb',
    'a%2Fb',
    '/x/y/',
    'a?b#c;d e+f',
    '__proto__',
    'a\n\0',
    '😀'.repeat(256),
    'İ'.repeat(256),
  ];
  for (const id of ids) t.equal((await putSegment(id, sureMarket({ [id]: 1 }))).body.id, id);
  for (const id of ids) {
    t.strictSame((await get(segmentUrl(id))).body, sureMarket({ [id]: 1 }));
    t.strictSame((await chosenIn(id)).bidders, [id]);
  }
  t.equal((await get('/segments/a|b|c')).status, 200, 'with | unescaped');
  t.equal((await get('/segments//x/y/')).status, 200, 'with / unescaped');
  for (const id of ids) t.equal((await remove(id)).status, 204);

  for (const id of ['x'.repeat(257), '😀'.repeat(257), 'x/'.repeat(2_000)]) {
    t.match(await putSegment(id, sureMarket({})), {
      status: 400,
      body: { code: 'limit_exceeded', message: /^id: .*256/ },
    });
  }
  t.match(await get('/segments/'), { status: 400, body: { message: /^id: found ""/ } });
});

t.test('changes nothing when it refuses a market, small or large', async (t) => {
  await putSegment('kept', sureMarket({ a: 1 }));
  const rising = { prices: [1, 2], bidders: [{ id: 'a', survival: [0.1, 0.9] }] };
  const cases = [
    [rising, /bidders\[0\].survival/],
    [{ prices: [1, null], bidders: [] }, /^prices\[1\]: found null/],
    [{ bidders: [{ id: 'a', samples: [-1] }] }, /^bidders\[0\].samples\[0\]: found -1/],
    [lognormalMarket(1_001, 2_000), /2002000 cells/],
  ];
  for (const [market, message] of cases) {
    for (const body of [market, padded(market)])
      t.match(await putSegment('kept', body), { status: 400, body: { message } });
  }
  t.strictSame((await get('/segments/kept')).body, sureMarket({ a: 1 }));
  t.strictSame((await chosenIn('kept')).bidders, ['a']);
  await remove('kept');
});

t.test('lists every segment once, a page at a time', async (t) => {
  const ids = Array.from({ length: 25 }, (_, i) => `List|é ${String(i).padStart(2, '0')}`);
  await Promise.all([...ids, 'other'].map((id) => putSegment(id, sureMarket({}))));
  const pages = [];
  for (let after = ''; after !== undefined;) {
    const { body } = await get(`/segments?limit=10&prefix=list${after}`);
    pages.push(body.segments.map(({ id }) => id));
    after = body.next && `&after=${encodeURIComponent(body.next)}`;
  }
  t.strictSame(pages, [ids.slice(0, 10), ids.slice(10, 20), ids.slice(20)]);
  t.match((await get('/segments')).body.segments, {
    length: 26,
    0: { source: 'stored', updatedAt: /^\d{4}-.*Z$/ },
  });

  for (const query of [
    'limit=0',
    'limit=1001',
    'limit=1.5',
    'limit=0x10',
    'limit=',
    'limit=1&limit=2',
    'limt=1',
  ]) {
    t.match(await get(`/segments?${query}`), { status: 400, body: { message: /^limi?t: found/ } }, query);
  }
});
