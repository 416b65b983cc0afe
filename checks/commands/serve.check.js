// `bidsieve serve` as real processes: restarts, signals and workers.
import { once } from 'node:events';
import { readdir } from 'node:fs/promises';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { metricValue } from '../../test/support/app.js';
import { lognormalMarket, sureMarket } from '../../test/support/markets-over-http.js';
import {
  bidsieve,
  caller,
  CLI,
  freePort,
  launch,
  serve,
  tempFolder,
  until,
} from '../../test/support/processes.js';

const printed = ({ output }, pattern) => until(() => pattern.exec(output.stdout), pattern);
/** A new connection for each call, so that the calls go round the workers. */
const roundRobin = ({ url }) => caller(url, { connection: 'close' });
const metric = async (server, series) =>
  metricValue((await roundRobin(server)('GET', '/metrics')).body, `bidsieve_${series}`);

t.test('keeps its data over a restart, and keeps the demo apart from it', async (t) => {
  const data = tempFolder(t);
  const first = await serve(t, ['--data', data, '--token', 'my-secret']);
  await first.call('PUT', '/segments/*', sureMarket({ mine: 1 }), { authorization: 'Bearer my-secret' });
  const { code, stdout, stderr } = await first.stop('SIGTERM');
  const messages = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line).msg);
  t.match(messages.shift(), /^Created a new, empty store in /);
  t.strictSame(messages, [`listening on ${first.url}`, 'stored a market', 'stopping', 'stopped']);
  t.strictSame([code, stderr], [0, '']);
  t.notMatch(stdout, 'my-secret');

  const env = { BIDSIEVE_DATA: data, TMPDIR: tempFolder(t) };
  const demo = launch(t, process.execPath, [CLI, 'serve', '--demo', '--port', '0'], { env });
  const [, url, body] = await printed(demo, /curl (\S+)\/select .* -d '(.*)'/);
  const call = caller(url);
  t.match(demo.output.stdout, 'simulated');
  t.match(demo.output.stdout, `${url}/docs`);
  t.equal((await call('POST', '/select', JSON.parse(body))).body.bidders.length, 5);
  const [, withContext] = await printed(demo, /-d '(.*"features".*)'/);
  t.equal((await call('POST', '/select', JSON.parse(withContext))).body.bidders.length, 5);
  t.ok((await call('GET', '/segments/*')).body.bidders.length >= 50);
  await call('PUT', '/segments/added', sureMarket({ demo: 1 }));
  t.equal((await demo.stop('SIGINT')).code, 0);
  t.strictSame(await readdir(env.TMPDIR), [], 'the demo leaves nothing behind');

  const again = await serve(t, ['--data', data]);
  t.equal((await again.call('GET', '/segments')).body.segments.length, 1);
  t.strictSame((await again.call('POST', '/select', {})).body.bidders, ['mine']);
});

for (const workers of ['1', '2']) {
  t.test(`finishes what it accepted when told to stop, with --workers ${workers}`, async (t) => {
    const flags = ['--workers', workers, '--data', tempFolder(t)];
    const server = await serve(t, flags);
    const { port } = server;
    const rival = await bidsieve(t, ['serve', '--port', String(port), ...flags]);
    t.match(rival, {
      code: 1,
      stderr: new RegExp(`^error: port ${port} of 127.0.0.1 is in use.*--port.\n$`),
    });

    const silent = connect(port, '127.0.0.1').resume();
    const upload = connect(port, '127.0.0.1');
    const market = JSON.stringify(sureMarket({ a: 1 }));
    const headers = `Host: x\r\nContent-Type: application/json\r\nContent-Length: ${market.length}`;
    upload.write(`PUT /segments/a HTTP/1.1\r\n${headers}\r\n\r\n${market.slice(0, 5)}`);
    const search = { market: lognormalMarket(400, 64), capacity: 40, method: 'exact', timeLimitMs: 3_000 };
    const searched = server.call('POST', '/select', search);
    await until(() => metric(server, 'jobs_running{pool="searches"}'), 'the search to start');

    const stopped = server.stop('SIGTERM');
    await once(silent, 'close');
    upload.write(market.slice(5));
    t.match(await text(upload), /^HTTP\/1.1 201/);
    t.equal((await searched).status, 200);
    t.equal((await stopped).code, 0);
  });
}

t.test('workers read each other’s writes, add up their metrics, and are replaced', async (t) => {
  const server = await serve(t, ['--data', tempFolder(t)], { env: { BIDSIEVE_WORKERS: '2' } });
  await printed(server, /listening on/);
  const call = roundRobin(server);
  for (const bidder of ['a', 'b', 'c']) {
    await call('PUT', '/segments/*', sureMarket({ [bidder]: 1 }));
    for (let i = 0; i < 4; i++) t.strictSame((await call('POST', '/select', {})).body.bidders, [bidder]);
  }
  const selections = () => metric(server, 'selections_total{reason="optimized"}');
  t.equal(await selections(), 12);
  t.equal(await metric(server, 'processes'), 2);

  const [, pid] = await printed(server, /"pid":(\d+).*stored a market/);
  process.kill(Number(pid), 'SIGKILL');
  await printed(server, /a worker ended/);
  await until(async () => (await metric(server, 'processes')) === 2, 'a new worker');
  for (let i = 0; i < 4; i++) await call('POST', '/select', {});
  t.equal(await selections(), 16, 'the dead worker’s counts stay');
  t.equal(await metric(server, 'http_request_duration_seconds_count{method="POST",route="/select"}'), 16);
});

t.test('never prints the password of a Redis that it cannot use', async (t) => {
  const port = await freePort();
  for (const url of [`redis://:hunter2@127.0.0.1:${port}`, `redis://:hunter2@127.0.0.1:${port}:x`]) {
    const { code, stdout, stderr } = await bidsieve(t, ['serve', '--port', '0'], {
      env: { BIDSIEVE_REDIS: url },
    });
    t.strictSame([code, stderr.startsWith('error: ')], [1, true]);
    t.notMatch(stdout + stderr, 'hunter2');
  }
});
