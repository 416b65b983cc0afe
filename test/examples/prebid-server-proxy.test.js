import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { BidsieveClient } from 'bidsieve/client';
import t from 'tap';
import { createProxy } from '../../examples/prebid-server-proxy.js';
import { deadServer, listen, mockServer } from '../support/mock-server.js';
import { startOpenRtb, sure } from '../support/openrtb.js';
import { launch, outputOf, tempFolder, until } from '../support/processes.js';
import { needs } from '../support/tools.js';

const around = (floor, bidders) =>
  `{"id":"r","at":2,"n":9007199254740993,"imp":[{"id":"1","bidfloor":${floor},"bidfloorcur":"USD","ext":{"prebid":{"bidder":{${bidders}}}}}]}`;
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
  const common = {
    segment: 'unknown|unknown|unknown',
    invited: ['high'],
    floor: 4,
    reason: 'optimized',
    bidderSignals: { userId: [] },
  };
  t.strictSame(
    bidsieve.observed.toSorted((a, b) => b.revenue - a.revenue),
    [
      { ...common, bids: [{ bidder: 'high', price: 4 }], revenue: 4 },
      { ...common, bids: [], revenue: 0 },
    ],
  );
  t.strictSame(errors, []);
});

t.test('of the uids cookie, bidsieve gets only the bidders’ names', async (t) => {
  const uids = { adnxs: { uid: 'secret-1' }, high: { uid: 'secret-2' } };
  const cookie = `uids=${Buffer.from(JSON.stringify({ tempUIDs: uids })).toString('base64url')}`;
  const bidsieve = await mockServer(t, ({ url, text }) =>
    url.includes('select') ? [200, text, { 'bidsieve-reasons': 'optimized' }] : [200, { accepted: 1 }],
  );
  const { post, client, calls } = await startProxy(t, bidsieve.url);
  await (await post(AUCTION, { cookie })).text();
  await client.close();

  const [selecting, reporting] = bidsieve.calls;
  t.match(selecting.url, /synced=appnexus%2Cadnxs%2Chigh&/);
  t.strictSame(JSON.parse(reporting.text).selection.synced, ['appnexus', 'adnxs', 'high']);
  t.notMatch(
    JSON.stringify(bidsieve.calls.map(({ url, headers, text }) => [url, headers, text])),
    /secret|uids/,
  );
  t.equal(calls[0].headers.cookie, cookie);
});

t.test('broken JSON from either side puts no user’s id in an error', async (t) => {
  const bidsieve = await startOpenRtb(t, { '*': sure({ low: 1, high: 4 }) });
  const broken = '{"user":{"id":secret}}';
  for (const url of [await bidsieve.listen(), await deadServer(t)]) {
    const { post, errors } = await startProxy(t, url, () => [200, broken]);
    await (await post(broken)).text();
    await (await post(AUCTION)).text();
    t.match(errors.join(), /JSON/);
    t.notMatch(errors.join(), /secret/);
  }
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

/** A proxy whose bidsieve is down, and a function that sends it a path exactly as it is written. */
async function proxyTo(t, prebidServer) {
  const client = new BidsieveClient({ url: await deadServer(t) });
  t.teardown(() => client.close());
  const proxy = await listen(t, createProxy({ prebidServer, client, onError: () => {} }));
  return async (path, body) => {
    const request = http.request(proxy, { path, method: body ? 'POST' : 'GET', agent: false }).end(body);
    return (await once(request, 'response'))[0].resume().statusCode;
  };
}

t.test('every route goes under the upstream’s path, with its query and its name in Host', async (t) => {
  const { url, calls } = await mockServer(t, () => [204]);
  for (const [suffix, path, expected, body] of [
    ['/pbs', '/openrtb2/auction', '/pbs/openrtb2/auction', AUCTION],
    ['/pbs/', '/openrtb2/auction?debug=1', '/pbs/openrtb2/auction?debug=1', AUCTION],
    ['/', "/setuid?uid=a%2Fb'?c", "/setuid?uid=a%2Fb'?c"],
    ['/a/b?key=1', '/cookie_sync?x=2', '/a/b/cookie_sync?key=1&x=2', '{}'],
    ['/pbs', '/../status', '/pbs/status'],
    ['/pbs', '//status', '/pbs//status'],
    ['/pbs', `${url}/status`, '/pbs/status'],
  ]) {
    t.equal(await (await proxyTo(t, url + suffix))(path, body), 204);
    const { url: asked, headers, text } = calls.at(-1);
    t.strictSame([asked, headers.host, text], [expected, new URL(url).host, body ?? '']);
    t.equal(headers.connection, 'keep-alive', 'a caller that hangs up does not close the upstream');
  }
  t.throws(() => createProxy({ prebidServer: 'localhost:8000' }), /--prebid-server: expected/);
});

t.test('the upstream may have an IPv6 address', async (t) => {
  const hosts = [];
  const server = http.createServer(({ headers }, response) => response.end(void hosts.push(headers.host)));
  const isListening = await once(server.listen(0, '::1'), 'listening').catch(() => false);
  if (!isListening) return t.pass('IPv6', { skip: 'this machine has no IPv6 loopback' });
  t.teardown(() => server.close().closeAllConnections());
  const host = `[::1]:${server.address().port}`;
  t.equal(await (await proxyTo(t, `http://${host}`))('/status'), 200);
  t.strictSame(hosts, [host]);
});

t.test('an https upstream is reached over TLS, by its name', needs('openssl'), async (t) => {
  const [key, cert] = ['key.pem', 'certificate.pem'].map((name) => join(tempFolder(t), name));
  const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=localhost';
  await outputOf(t, 'openssl', [...request.split(' '), '-keyout', key, '-out', cert]);
  const echo = ({ url, headers, socket }, response) =>
    response.end(JSON.stringify([url, headers.host, socket.servername]));
  const server = https.createServer({ key: readFileSync(key), cert: readFileSync(cert) }, echo);
  const host = `localhost:${new URL(await listen(t, server)).port}`;

  const script = fileURLToPath(new URL('../../examples/prebid-server-proxy.js', import.meta.url));
  const flags = ['--prebid-server', `https://${host}/pbs`, '--bidsieve', await deadServer(t), '--port', '0'];
  const { output } = launch(t, process.execPath, [script, ...flags], { env: { NODE_EXTRA_CA_CERTS: cert } });
  const [auctions] = await until(() => /http:\S+(?=\n)/.exec(output.stdout), 'the proxy');
  const answer = await fetch(auctions, { method: 'POST', body: AUCTION });
  t.strictSame(await answer.json(), ['/pbs/openrtb2/auction', host, 'localhost']);

  t.equal(
    await (
      await proxyTo(t, `https://${host}`)
    )('/status'),
    502,
    'but not with an untrusted certificate',
  );
});
