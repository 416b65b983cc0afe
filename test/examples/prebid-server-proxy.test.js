import { gzipSync } from 'node:zlib';
import { BidsieveClient } from 'bidsieve/client';
import t from 'tap';
import { createProxy } from '../../examples/prebid-server-proxy.js';
import { deadServer, listen, mockServer } from '../support/mock-server.js';
import { startOpenRtb, sure } from '../support/openrtb.js';

const around = (floor, bidders) =>
  `{"id":"r","at":2,"n":9007199254740993,"imp":[{"id":"1","bidfloor":${floor},"ext":{"prebid":{"bidder":{${bidders}}}}}]}`;
const AUCTION = around(0.1, '"low":{},"high":{"é":1}');
const BIDS = { id: 'r', seatbid: [{ seat: 'high', bid: [{ impid: '1', price: 4 }] }] };

async function startProxy(t, url, answer = () => [200, BIDS], timeoutMs = 30_000) {
  const prebid = await mockServer(t, answer);
  const client = new BidsieveClient({ url, timeoutMs });
  t.teardown(() => client.close());
  const errors = [];
  const onError = (error) => errors.push(error);
  const proxy = await listen(t, createProxy({ prebidServer: prebid.url, client, capacity: 1, onError }));
  const post = (body, headers) => fetch(`${proxy}/openrtb2/auction`, { method: 'POST', body, headers });
  return { proxy, post, client, errors, calls: prebid.calls };
}

t.test('Prebid Server gets the rewritten request, and bidsieve the outcome', async (t) => {
  const bidsieve = await startOpenRtb(t, { '*': sure({ low: 1, high: 4 }) });
  const answers = [
    [200, gzipSync(JSON.stringify(BIDS)), { 'content-encoding': 'gzip' }],
    [400, 'bad'],
    [204],
  ];
  const { post, client, calls, errors } = await startProxy(t, await bidsieve.listen(), () => answers.shift());

  t.strictSame(await (await post(AUCTION, { cookie: 'uids=1' })).json(), BIDS);
  t.equal(calls[0].text, around(4, '"high":{"é":1}'));
  t.match(calls[0].headers, { cookie: 'uids=1', 'x-forwarded-for': '127.0.0.1' });
  t.strictSame([(await post(AUCTION)).status, (await post(AUCTION)).status], [400, 204]);

  await client.close();
  const common = { segment: 'unknown|unknown|unknown', invited: ['high'], floor: 4, reason: 'optimized' };
  t.strictSame(
    bidsieve.observed.toSorted((a, b) => b.revenue - a.revenue),
    [
      { ...common, bids: [{ bidder: 'high', price: 4 }], revenue: 4 },
      { ...common, bids: [], revenue: 0 },
    ],
  );
  t.strictSame(errors, []);
});

t.test('whatever goes wrong with bidsieve, the auction runs as it came', async (t) => {
  const services = {
    down: [await deadServer(t)],
    hung: [(await mockServer(t, () => undefined)).url, 20],
    overloaded: [(await mockServer(t, () => [503, {}])).url],
    refusing: [(await mockServer(t, () => [401, { message: 'no token' }])).url],
  };
  for (const [name, [url, timeoutMs]] of Object.entries(services)) {
    const { post, calls, errors } = await startProxy(t, url, undefined, timeoutMs);
    t.strictSame(await (await post(AUCTION)).json(), BIDS, name);
    t.equal(calls[0].text, AUCTION);
    t.equal(errors.length, name === 'refusing' ? 1 : 0);
  }
});

t.test('other routes and compressed auctions pass straight through', async (t) => {
  const bidsieve = await mockServer(t, () => [503, {}]);
  const { proxy, post, calls } = await startProxy(t, bidsieve.url, () => [
    200,
    'ok',
    { 'set-cookie': 'uids=2' },
  ]);
  t.equal((await fetch(`${proxy}/setuid?uid=2`)).headers.get('set-cookie'), 'uids=2');
  await post(gzipSync(AUCTION), { 'content-encoding': 'gzip' });
  t.strictSame([calls[0].url, calls[1].bytes], ['/setuid?uid=2', gzipSync(AUCTION)]);
  t.equal(bidsieve.calls.length, 0);
});

t.test('a Prebid Server that is down gives a 502', async (t) => {
  const { post } = await startProxy(t, await deadServer(t), (_, response) => void response.destroy());
  t.equal((await post(AUCTION)).status, 502);
});
