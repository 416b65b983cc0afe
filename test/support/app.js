import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { storeDemoExchange } from '#dist/demo/exchange.js';
import { buildApp } from '#dist/http/app.js';
import { seededRandom } from '#dist/random.js';
import { startService } from '#dist/service/service.js';
import { DEFAULT_SETTINGS } from '#dist/service/settings.js';
import { openStore } from '#dist/store/open.js';

/**
 * The real app on a temporary store, closed when `t` ends (`t` needs only `teardown`). Besides the
 * service's settings it takes `seed`, `demo`, `log`, and a `location` to use in place of the temporary one.
 */
export async function startApp(t, { seed = 1, demo = false, location, log, ...settings } = {}) {
  const folder = await mkdtemp(join(tmpdir(), 'bidsieve-test-'));
  const store = await openStore(location ?? { data: folder });
  if (demo) await storeDemoExchange(store.segments);
  const service = startService(
    store,
    { ...DEFAULT_SETTINGS, ...settings },
    { log, random: seededRandom(seed) },
  );
  const { app, services } = await buildApp(service);
  t.teardown(async () => {
    await app.close();
    await service.close();
    await store.close();
    await rm(folder, { recursive: true });
  });

  /** Sends an object as JSON, and a string or Buffer as it is. `body` is the parsed answer, if it is JSON. */
  async function send(method, url, body, headers = {}) {
    const isRaw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
    const response = await app.inject({
      method,
      url,
      payload: isRaw ? body : JSON.stringify(body),
      headers: { ...(body !== undefined && { 'content-type': 'application/json' }), ...headers },
    });
    const text = response.body;
    const isJson = text !== '' && /json/.test(response.headers['content-type']);
    return {
      status: response.statusCode,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }

  return {
    app,
    services,
    store,
    send,
    get: (url, headers) => send('GET', url, undefined, headers),
    post: (url, body, headers) => send('POST', url, body, headers),
    putSegment: (id, market) => send('PUT', segmentUrl(id), market),
    /** Listens on a free loopback port, and gives the URL. */
    listen: () => app.listen({ host: '127.0.0.1', port: 0 }),
    /** Resolves once every accepted observation has been fitted, and /select uses the result. */
    async settled() {
      await services.observations.settled();
      await services.tables.settled();
    },
  };
}

export function segmentUrl(id) {
  return `/segments/${encodeURIComponent(id)}`;
}

/** The value of one line of a Prometheus page, given as `name{labels}`, or undefined. */
export function metricValue(page, series) {
  const line = page.split('\n').find((text) => text.startsWith(`${series} `));
  return line && Number(line.slice(series.length));
}
