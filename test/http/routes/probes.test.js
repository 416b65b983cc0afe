import t from 'tap';
import { metricValue, startApp } from '../../support/app.js';
import { sureMarket } from '../../support/markets-over-http.js';

const { get, post, putSegment, services, store } = await startApp(t);

t.test('counts requests, reasons and cache hits, under labels that callers cannot multiply', async (t) => {
  await post('/select', { segment: 'unheard-of', eligible: ['a'] });
  await putSegment('private-name', sureMarket({ a: 1 }));
  for (let i = 0; i < 3; i++) await post('/select', { segment: 'private-name' });
  await post('/select', { capacity: 0 });
  await get('/private-path');
  await get('/%private');

  const { text, headers } = await get('/metrics');
  const select = 'method="POST",route="/select"';
  const expected = {
    [`http_requests_total{${select},status="200"}`]: 4,
    [`http_requests_total{${select},status="400"}`]: 1,
    'http_requests_total{method="PUT",route="/segments/{id}",status="201"}': 1,
    'http_requests_total{method="any",route="none",status="404"}': 1,
    'http_requests_total{method="any",route="none",status="400"}': 1,
    [`http_request_duration_seconds_bucket{${select},le="+Inf"}`]: 5,
    [`http_request_duration_seconds_count{${select}}`]: 5,
    'errors_total{code="invalid_field"}': 1,
    'selections_total{reason="optimized"}': 3,
    'selections_total{reason="no-data"}': 1,
    'table_age_seconds_bucket{source="stored",le="600"}': 3,
    cache_hits_total: 3,
    cache_misses_total: 1,
    cache_segments: 1,
    store_up: 1,
  };
  for (const [series, value] of Object.entries(expected))
    t.equal(metricValue(text, `bidsieve_${series}`), value, series);
  t.match(text, `${select},le="0.000025"}`);
  t.ok(metricValue(text, 'bidsieve_wasm_memory_bytes') > 0);
  t.match(headers['content-type'], /^text\/plain; version=0.0.4/);
  t.notMatch(text, /private|NaN|undefined/i);
});

t.test('stays ready while the store is down, but not once it is stopping', async (t) => {
  t.strictSame((await get('/readyz')).body, { status: 'ready', store: 'up' });
  Object.defineProperty(store.segments, 'available', { value: false });
  t.match(await get('/readyz'), { status: 200, body: { status: 'degraded', store: 'down' } });
  services.isStopping = true;
  t.match(await get('/readyz'), { status: 503, body: { code: 'stopping' } });
  t.match(await get('/healthz'), { status: 200, body: { status: 'ok' }, headers: { connection: 'close' } });
});
