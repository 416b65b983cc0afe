import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { BidsieveClient, BidsieveError } from 'bidsieve/client';
import t from 'tap';
import { deadServer, mockServer } from '../support/mock-server.js';

const PATIENT_MS = 30_000;
const ANSWER = { bidders: ['c', 'd'], reserve: 2, reason: 'optimized', explored: [] };
const REQUEST = { segment: 'banner', capacity: 2, eligible: ['a', 'b', 'C', 'd', 'e'], floor: 0.5 };
const AUCTIONS = [{ segment: 'banner', invited: ['a'], bids: [] }];

function connect(t, url, options) {
  const causes = [];
  const onFallback = ({ code }) => causes.push(code);
  const client = new BidsieveClient({ url, timeoutMs: PATIENT_MS, onFallback, ...options });
  t.teardown(() => client.close());
  return { client, causes };
}

t.test('calls carry the token, keep the path prefix and share one connection', async (t) => {
  const { url, calls } = await mockServer(t, () => [200, ANSWER]);
  const { client } = connect(t, `${url}/sieve/`, { token: 'secret' });
  t.strictSame(await client.select(REQUEST), ANSWER);
  await client.select(REQUEST);
  t.match(calls[0], { url: '/sieve/select', headers: { authorization: 'Bearer secret' } });
  t.strictSame(JSON.parse(calls[0].text), REQUEST);
  t.equal(calls[1].port, calls[0].port);
});

t.test('a service that gives no answer gets a fallback that keeps to the request', async (t) => {
  const cutShort = (_, response) => void response.writeHead(200).write('{"bid', () => response.destroy());
  const failures = [
    ['unreachable', await deadServer(t)],
    ['unreachable', (await mockServer(t, cutShort)).url],
    ['timeout', (await mockServer(t, () => undefined)).url, { timeoutMs: 20 }],
    ['unavailable', (await mockServer(t, () => [503, { code: 'overloaded', message: 'busy' }])).url],
    ['unavailable', (await mockServer(t, () => [429, ''])).url],
    ['unavailable', (await mockServer(t, () => [200, '<html>'])).url],
    ['unavailable', (await mockServer(t, () => [200, {}])).url],
  ];
  for (const [cause, url, options] of failures) {
    const { client, causes } = connect(t, url);
    const { bidders, ...rest } = await client.select({ ...REQUEST, required: ['z'] }, options);
    t.strictSame(rest, { reason: 'fallback', reserve: 0.5, explored: [] });
    t.strictSame([bidders.length, bidders[0], REQUEST.eligible.includes(bidders[1])], [2, 'z', true]);
    t.strictSame(causes, [cause]);
  }
});

t.test(
  'a fallback prefers the last choice for the segment, and otherwise gives everyone turns',
  async (t) => {
    const { url, calls } = await mockServer(t, () => (calls.length === 1 ? [200, ANSWER] : [503, {}]));
    const { client } = connect(t, url);
    await client.select(REQUEST);
    t.strictSame((await client.select(REQUEST)).bidders, ['C', 'd']);
    t.strictSame((await client.select({ segment: 'BANNER', capacity: 1 })).bidders, ['c']);
    t.strictSame((await client.select({ ...REQUEST, eligible: ['a', 'd'] })).bidders, ['d', 'a']);
    const seen = new Set();
    for (let i = 0; i < 200; i++)
      seen.add((await client.select({ ...REQUEST, segment: 'video' })).bidders[0]);
    t.equal(seen.size, REQUEST.eligible.length);
  },
);

t.test('a fallback for posted offers lists them', async (t) => {
  const { client } = connect(t, await deadServer(t));
  const { offers } = await client.select({ auction: 'sequential-price', eligible: ['a'], floor: 1 });
  t.strictSame(offers, [{ bidder: 'a', price: 1 }]);
});

t.test('the caller’s own mistake stays visible', async (t) => {
  for (const statusCode of [400, 401, 404]) {
    const refusal = { code: 'some_code', message: 'capacity: found "5"' };
    const { url, calls } = await mockServer(t, () => [statusCode, refusal]);
    const { client, causes } = connect(t, url);
    t.type(await t.rejects(client.select(REQUEST), { ...refusal, statusCode }), BidsieveError);
    await t.rejects(client.observe(AUCTIONS), refusal);
    t.strictSame([calls.length, causes], [2, []], 'with no retry and no fallback');
  }
  const { client } = connect(t, await deadServer(t));
  await t.rejects(client.select({ capacity: 1, required: ['a', 'b'] }), /capacity: found 1/);
  await t.rejects(client.selectOpenRtb({ id: 'r' }), /imp: found nothing/);
  await t.rejects(client.selectOpenRtb({}, { eligible: ['a,b'] }), /comma/);
});

t.test('bad options are refused at once', async (t) => {
  const url = 'http://127.0.0.1:1';
  t.throws(() => new BidsieveClient({ url: 'localhost:3000' }), /^url: found/);
  t.throws(() => new BidsieveClient({ url, timeoutMs: Infinity }), /^timeoutMs: found/);
  t.throws(() => new BidsieveClient({ url, retries: -1 }), /^retries: found/);
  const { message } = t.throws(() => new BidsieveClient({ url, token: 'secret\n' }), /^token: found/);
  t.notMatch(message, 'secret');
});

t.test('a failing service is left in peace, and used again when it is back', async (t) => {
  let healthy = false;
  const { url, calls } = await mockServer(t, () => (healthy ? [200, ANSWER] : [503, {}]));
  const { client, causes } = connect(t, url);
  for (let i = 0; i < 100; i++) await client.select(REQUEST);
  t.equal(causes.length, 100);
  t.ok(calls.length < 20, `${calls.length} calls`);
  healthy = true;
  while ((await client.select(REQUEST)).reason === 'fallback') await sleep(20);
  t.equal((await client.select(REQUEST)).reason, 'optimized');
});

t.test('a kept connection that the service has closed costs no fallback', async (t) => {
  const { url, calls } = await mockServer(t, (_, response) =>
    calls.length === 2 ? void response.destroy() : [200, ANSWER],
  );
  const { client } = connect(t, url);
  await client.select(REQUEST);
  t.strictSame(await client.select(REQUEST), ANSWER);
});

t.test('an OpenRTB fallback keeps floors, deals and large integers', async (t) => {
  const { client } = connect(t, await deadServer(t));
  const ext = '"ext":{"prebid":{"bidder":{"a":{},"b":{},"c":{}}}}';
  const text = `{"id":"r","n":9007199254740993,"imp":[{"id":"1","bidfloor":1.50,"bidfloorcur":"EUR",${ext}},
    {"id":"2","pmp":{"private_auction":1},${ext}}]}`;
  const options = { capacity: 1, required: ['B'] };
  const { imp } = await client.selectOpenRtb(JSON.parse(text), options);
  t.strictSame(
    imp.map(({ bidders, bidfloor, bidfloorcur, reason }) => [bidders, bidfloor, bidfloorcur, reason]),
    [
      [['b'], 1.5, 'EUR', 'fallback'],
      [['a', 'b', 'c'], 0, 'USD', 'deal'],
    ],
  );
  const { body, selection } = await client.rewriteOpenRtb(text, options);
  t.equal(body, text.replace(ext, '"ext":{"prebid":{"bidder":{"b":{}}}}'));
  t.strictSame(selection.imp[0], { id: '1', reason: 'fallback' });
});

t.test('a report is retried under one key, and the next gets another', async (t) => {
  const { url, calls } = await mockServer(t, (_, response) => {
    if (calls.length === 1) return void response.destroy();
    return calls.length === 2 ? [503, {}] : [200, { accepted: 1 }];
  });
  const { client } = connect(t, url);
  t.strictSame(await client.observe(AUCTIONS), { accepted: 1 });
  await client.observe(AUCTIONS);
  await client.observe(AUCTIONS, { idempotencyKey: 'mine' });
  const keys = calls.map(({ headers }) => headers['idempotency-key']);
  t.strictSame(keys, [keys[0], keys[0], keys[0], keys[3], 'mine']);
  t.not(keys[3], keys[0]);
});

t.test('a report that cannot be delivered rejects, and closing waits for one that can', async (t) => {
  const down = await mockServer(t, () => [503, { message: 'the store is down' }]);
  await t.rejects(connect(t, down.url, { retries: 1 }).client.observe(AUCTIONS), /the store is down/);
  t.equal(down.calls.length, 2);

  const slow = await mockServer(t, () => sleep(50, [200, { accepted: 1 }]));
  const { client } = connect(t, slow.url, { retries: 0 });
  const report = client.observe(AUCTIONS);
  await client.close();
  t.strictSame(await report, { accepted: 1 });
});

t.test('the client loads nothing of the server', async (t) => {
  const hooks = `export function resolve(name, context, next) {
    if (/fastify|typebox|lmdb|ioredis|pino|piscina|kernel|\\/(http|store)\\//.test(name)) throw new Error(name);
    return next(name, context);
  }`;
  const script = `import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)});
    console.log(Object.keys(await import('bidsieve/client')).join());`;
  const options = { cwd: import.meta.dirname, encoding: 'utf8' };
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], options);
  t.equal(output.trim(), 'BidsieveClient,BidsieveError');
});
