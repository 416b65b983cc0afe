import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pino } from 'pino';
import t from 'tap';
import { startApp } from '../../support/app.js';
import { padded, sureMarket } from '../../support/markets-over-http.js';

const logged = [];
const log = pino({}, { write: (line) => logged.push(JSON.parse(line)) });
const { send, get, post, putSegment, listen, services } = await startApp(t, { log, requestTimeoutMs: 4_000 });
await putSegment('*', sureMarket({ é: 2, b: 1 }));
const url = await listen();

async function sendRaw(...parts) {
  const socket = connect(new URL(url).port, '127.0.0.1');
  for (const part of parts) if (!socket.write(part)) await once(socket, 'drain');
  const [head, body] = (await text(socket)).split('\r\n\r\n');
  return { status: Number(head.split(' ')[1]), body: JSON.parse(body) };
}

function isError(t, { status, body }, statusCode, code, message) {
  t.strictSame(Object.keys(body), ['statusCode', 'code', 'error', 'message']);
  t.strictSame([status, body.statusCode, body.code], [statusCode, statusCode, code]);
  t.match(body.message, message);
}

t.test('explains a body that is not JSON', async (t) => {
  for (const wrap of [String, padded]) {
    isError(
      t,
      await post('/select', wrap('{"capacity": 3,}')),
      400,
      'invalid_json',
      /^body: found broken JSON .*position 15/,
    );
    isError(t, await post('/select', wrap(' ')), 400, 'invalid_json', /found nothing/);
    isError(t, await post('/select', wrap('[]')), 400, 'invalid_field', /^body: found an array/);
    isError(t, await post('/select', wrap('null')), 400, 'invalid_field', /^body: found null/);
    const latin1 = Buffer.from(wrap('{"eligible":["é"]}'), 'latin1');
    isError(t, await post('/select', latin1), 400, 'invalid_json', /not UTF-8/);
  }
  isError(t, await post('/select', ''), 400, 'invalid_json', /found nothing/);
  isError(t, await post('/select'), 400, 'invalid_json', /found nothing/);
});

t.test('reads a body with a byte-order mark', async (t) => {
  for (const json of ['\uFEFF{"eligible":["É"]}', padded('\uFEFF{"eligible":["É"]}')]) {
    const utf16 = () => Buffer.from(json, 'utf16le');
    for (const bytes of [Buffer.from(json), utf16(), utf16().swap16()]) {
      t.strictSame((await post('/select', bytes)).body.bidders, ['É']);
    }
  }
});

t.test('takes JSON content types only', async (t) => {
  const as = (type) => post('/select', '{}', { 'content-type': type });
  for (const type of ['application/json; charset=UTF-8', 'Application/JSON', 'application/vnd.api+json']) {
    t.equal((await as(type)).status, 200, type);
  }
  for (const type of ['text/plain', 'application/x-www-form-urlencoded', 'json', undefined]) {
    isError(
      t,
      await as(type),
      415,
      'unsupported_media_type',
      /^Content-Type: .*expected "application\/json"/,
    );
  }
  const zipped = await post('/select', gzipSync('{}'), { 'content-encoding': 'gzip' });
  isError(t, zipped, 415, 'unsupported_media_type', /^Content-Encoding: found "gzip"/);
});

t.test('explains a wrong path, method or query', async (t) => {
  isError(t, await post('/selct', '{ broken'), 404, 'route_not_found', 'Did you mean "/select"?');
  isError(t, await get('/segments/100%'), 400, 'invalid_url', '%25');
  isError(t, await post('/select?capacity=1', {}), 400, 'unknown_field', /^capacity: /);
  for (const [method, path, allow] of [
    ['GET', '/select', 'POST'],
    ['POST', '/segments/a', 'GET, HEAD, PUT, DELETE'],
    ['PROPFIND', '/healthz', 'GET, HEAD'],
  ]) {
    const answer = await send(method, path);
    isError(t, answer, 405, 'method_not_allowed', `found ${method}`);
    t.equal(answer.headers.allow, allow);
  }
});

t.test('takes a body of just the limit, and gets its 413 to a client that is still sending', async (t) => {
  t.equal((await post('/select', '{}'.padEnd(2 ** 20))).status, 200);
  isError(t, await post('/select', '{}'.padEnd(2 ** 20 + 1)), 413, 'body_too_large', /1048577 bytes.*1 MiB/);

  const big = Buffer.alloc(8 * 2 ** 20, ' ');
  const options = { method: 'POST', headers: { 'content-type': 'application/json' }, duplex: 'half' };
  for (const body of [big, new Blob([big]).stream()]) {
    const answer = await fetch(`${url}/select`, { ...options, body });
    isError(t, { status: answer.status, body: await answer.json() }, 413, 'body_too_large', /1 MiB/);
  }
});

t.test('refuses an upload from its first bytes, without waiting for the rest', async (t) => {
  await services.pools.uploads.warm();
  const head = 'PUT /segments/a HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nConnection: close';
  const start = `{"prices":[${'0,'.repeat(600_000)}`;
  const answer = await sendRaw(`${head}\r\nContent-Length: 60000000\r\n\r\n`, start);
  isError(t, answer, 400, 'limit_exceeded', /^prices: found an array of more than 2048/);
  isError(t, await post('/openrtb2/select', '['.repeat(200_000)), 413, 'body_too_large', /nesting/);
});

t.test('answers broken, oversized and stalled HTTP in the same form', async (t) => {
  const head = 'POST /select HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n';
  isError(t, await sendRaw('GET /a b HTTP/1.1\r\n\r\n'), 400, 'invalid_http', /broken HTTP/);
  isError(
    t,
    await sendRaw(`GET /${'a'.repeat(20_000)} HTTP/1.1\r\n\r\n`),
    431,
    'headers_too_large',
    /16 KiB/,
  );
  isError(t, await sendRaw(`${head}Content-Length: 9\r\n\r\n{`), 408, 'request_timeout', /unfinished/);
  const closing = `${head}Connection: close\r\nContent-Length: 4000000\r\n\r\n`;
  isError(t, await sendRaw(closing, ' '.repeat(4_000_000)), 413, 'body_too_large', /4000000 bytes/);
});

t.test('sends back the caller’s request id, and gives an error one of its own', async (t) => {
  t.equal((await post('/select', {}, { 'x-request-id': 'abc-1' })).headers['x-request-id'], 'abc-1');
  t.match(
    (await post('/select', {}, { 'x-request-id': 'a'.repeat(999) })).headers['x-request-id'],
    /^\w{8}-req-/,
  );
  t.match((await get('/nowhere')).headers['x-request-id'], /^\w{8}-req-/);
});

t.test('logs an error of its own under the request id, and shows the caller none of it', async (t) => {
  logged.length = 0;
  await post('/select', {});
  await post('/select', { capacity: 0 });
  t.strictSame(logged, [], 'an auction writes no line, nor does a caller’s mistake');

  services.selector.answerRevenue = () => Promise.reject(new Error('private detail'));
  const answer = await post('/revenue', { bidders: [] }, { 'x-request-id': 'r-9' });
  isError(t, answer, 500, 'internal_error', 'r-9');
  t.notMatch(answer.text, 'private detail');
  t.match(logged, [{ level: 50, reqId: 'r-9', err: { message: 'private detail' } }]);
});
