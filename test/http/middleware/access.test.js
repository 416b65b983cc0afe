import { pino } from 'pino';
import t from 'tap';
import { startApp } from '../../support/app.js';

const token = 'full-secret';
const readToken = 'read-secret';
const lines = [];
const log = pino({ level: 'debug' }, { write: (line) => lines.push(line) });
const { app, send, get } = await startApp(t, { token, readToken, log });

const OPEN = ['GET /healthz', 'GET /readyz'];
const READING = /^GET |^POST \/(select|revenue|openrtb2\/select)$/;
const operations = Object.entries(app.swagger().paths).flatMap(([path, methods]) =>
  Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace('{id}', 'a')}`),
);
const call = (operation, authorization) =>
  send(...operation.split(' '), undefined, authorization ? { authorization } : {});

t.test('guards every route but the probes and the docs', async (t) => {
  const guarded = [...operations, 'GET /segments/a/b', 'PUT /segments/a/b', 'GET /%73egments'].filter(
    (operation) => !OPEN.includes(operation),
  );
  for (const operation of guarded) {
    t.match(
      await call(operation),
      { status: 401, body: { code: 'unauthorized' }, headers: { 'www-authenticate': 'Bearer' } },
      operation,
    );
    t.notOk([401, 403].includes((await call(operation, `Bearer ${token}`)).status));
    t.equal((await call(operation, `Bearer ${readToken}`)).status === 403, !READING.test(operation));
  }
  t.equal((await call('HEAD /segments/a')).status, 401);
  for (const url of [
    '/healthz',
    '/readyz',
    '/docs',
    '/docs/json',
    '/docs/static/index.css',
    '/openapi.json',
  ]) {
    t.equal((await get(url)).status, 200, url);
  }
});

t.test('takes only the whole token', async (t) => {
  for (const wrong of [
    token,
    `Basic ${token}`,
    'Bearer ',
    'Bearer full-secre',
    `Bearer ${token}x`,
    'Bearer FULL-SECRET',
  ]) {
    t.equal((await call('GET /segments', wrong)).status, 401, wrong);
  }
  t.equal((await call('GET /segments', `bearer  ${token}`)).status, 200);
});

t.test('refuses before it reads the body', async (t) => {
  t.equal((await send('POST', '/select', '{ broken')).status, 401);
});

t.test('logs no token, even at debug level', async (t) => {
  await get(`/segments?token=${token}`, { authorization: `Bearer ${token}` });
  await get(`/nowhere?token=${token}`);
  t.ok(lines.length > 20);
  t.notMatch(lines.join(), /secret/i);
});
