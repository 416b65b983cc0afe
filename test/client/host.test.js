// Whatever it is given, and whatever the service does, the client neither ends its process nor holds it open.
import { once } from 'node:events';
import net from 'node:net';
import { BidsieveClient, BidsieveError } from 'bidsieve/client';
import t from 'tap';
import { deadServer, mockServer } from '../support/mock-server.js';
import { request, startOpenRtb, sure } from '../support/openrtb.js';
import { outputOf } from '../support/processes.js';

const AUCTIONS = [{ invited: ['a'], bids: [] }];

function clientOf(t, url, options) {
  const client = new BidsieveClient({ url, timeoutMs: 30_000, retries: 0, ...options });
  t.teardown(() => client.close());
  return client;
}

t.test('any text is an idempotency key, and no two are taken for one', async (t) => {
  const mock = await mockServer(t, () => [200, { accepted: 1 }]);
  await clientOf(t, mock.url).observe(AUCTIONS, { idempotencyKey: 'заказ-1' });
  const encoded = mock.calls[0].headers['idempotency-key'];

  const client = clientOf(t, await (await startOpenRtb(t, {})).listen());
  const long = 'k'.repeat(300);
  const odd = [
    'заказ-1',
    encoded,
    encodeURIComponent('заказ-1'),
    'a',
    'a ',
    ' a',
    'a\n',
    'a\0',
    'é',
    'e\u0301',
  ];
  const keys = [...odd, '\ud800', '\ud801', '\ufffd', long, `${long}2`, 7];
  // The service refuses another batch under a key that it has seen.
  for (const [i, idempotencyKey] of keys.entries()) {
    const report = (segment) => client.observe([{ ...AUCTIONS[0], segment }], { idempotencyKey });
    t.strictSame(await report(`s${i}`), { accepted: 1 });
    await t.rejects(report('other'), { code: 'idempotency_conflict' });
  }
  for (const idempotencyKey of ['', {}, NaN])
    await t.rejects(client.observe(AUCTIONS, { idempotencyKey }), /^idempotencyKey: found/);
});

t.test('a body that JSON cannot hold is refused, and nothing is sent', async (t) => {
  const { url, calls } = await mockServer(t, () => [503, {}]);
  const client = clientOf(t, url);
  const circular = {};
  circular.self = circular;
  for (const method of ['select', 'selectOpenRtb', 'rewriteOpenRtb', 'observeOpenRtb', 'revenue']) {
    for (const body of [undefined, circular, { id: 1n }])
      t.type(await t.rejects(client[method](body), { code: 'invalid_json' }), BidsieveError);
  }
  await t.rejects(client.observe([{ floor: 1n }]), /^body: found an object \(.*BigInt/);
  t.equal(calls.length, 0);
});

t.test('an onFallback that fails costs no auction, and is reported once', async (t) => {
  const warnings = t.capture(process, 'emitWarning');
  const fail = () => {
    throw new Error('no metrics');
  };
  for (const onFallback of [fail, async () => fail()]) {
    const client = clientOf(t, await deadServer(t), { onFallback });
    for (let i = 0; i < 3; i++) t.equal((await client.select({ eligible: ['a'] })).reason, 'fallback');
    t.match(warnings.args(), { length: 1, 0: [/^onFallback failed: Error: no metrics/] });
  }
  t.throws(() => clientOf(t, 'http://127.0.0.1:1', { onFallback: 'log' }), /^onFallback: found/);
});

t.test('a reply of the wrong shape gets a fallback', async (t) => {
  const { url } = await mockServer(t, () => [200, { bidders: [1], imp: [null], reason: 'optimized' }]);
  const client = clientOf(t, url);
  t.equal((await client.select({ eligible: ['a'] })).reason, 'fallback');
  t.equal((await client.selectOpenRtb(request())).imp[0].reason, 'fallback');
  t.equal((await client.rewriteOpenRtb(JSON.stringify(request()))).selection.imp[0].reason, 'fallback');
});

t.test('connecting loads segments on the connection that auctions use, and survives an outage', async (t) => {
  const { url, calls } = await mockServer(t, () => [200, { bidders: [] }]);
  const client = clientOf(t, url);
  t.equal(await client.connect(['banner', 'video']), true);
  await client.select({ segment: 'audio' });
  const seen = calls.map(({ text, port }) => [JSON.parse(text).segment, port]);
  t.strictSame(
    seen,
    ['banner', 'video', 'audio'].map((segment) => [segment, calls[0].port]),
  );
  t.equal(await clientOf(t, await deadServer(t)).connect(), false);

  const service = await (await startOpenRtb(t, { banner: sure({ a: 1 }) })).listen();
  t.equal(await clientOf(t, service).connect(['banner', 'not yet learned']), true);
  const guarded = await (await startOpenRtb(t, {}, { token: 'right' })).listen();
  await t.rejects(clientOf(t, guarded, { token: 'wrong' }).connect(), { code: 'unauthorized' });
});

t.test('a service that never answers leaves nothing that holds the process open', async (t) => {
  const silent = net.createServer((socket) => socket.resume().on('error', () => {}));
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => silent.close());
  // undici's own limit on a handshake, which would also end the process in the end, is seen by its error.
  const script = `import { subscribe } from 'node:diagnostics_channel';
    import { BidsieveClient } from 'bidsieve/client';
    subscribe('undici:client:connectError', ({ error }) => error.code && console.log(error.code));
    for (const scheme of ['http', 'https']) {
      for (const closes of [true, false]) {
        const url = scheme + '://127.0.0.1:${silent.address().port}';
        const client = new BidsieveClient({ url, reportTimeoutMs: 20, retries: 0 });
        await client.observe([], { idempotencyKey: 'заказ\\n1' }).catch(() => {});
        console.log((await client.select({ eligible: ['a'] })).reason);
        if (closes) await client.close();
      }
    }`;
  const options = { cwd: import.meta.dirname };
  const output = await outputOf(t, process.execPath, ['--input-type=module', '-e', script], options);
  t.equal(output, 'fallback\n'.repeat(4));
});
