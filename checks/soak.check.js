// A real server with a small cache stores 100,000 segments, then answers an auction on each.
import { readFileSync } from 'node:fs';
import autocannon from 'autocannon';
import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { CLI, serve, tempFolder, until } from '../test/support/processes.js';

const SEGMENTS = 100_000;
const CACHE_MB = 8;
const STEP = 10_000;
const MB = 1024 * 1024;
const WASM_PAGE_MB = 1 / 16;
/** About 400 bytes for each segment between the early and the late samples: far less than its table. */
const MAX_GROWTH_MB = 24;

/** What stays alive after a collection is exact, so its limit is about 35 bytes a segment. */
const MAX_LIVE_GROWTH_MB = 2;

/** Loaded into the server, so that a sample can be taken with the garbage gone. */
const COLLECT_ON_SIGNAL = `data:text/javascript,process.on('SIGWINCH', () => {
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  console.error('live', heapUsed + arrayBuffers);
})`;

t.setTimeout(900_000);

function marketOf(n) {
  const random = seededRandom(n);
  const bidders = Array.from({ length: 4 + (n % 9) }, (_, i) => ({
    id: `bidder-${n % 1000}-${i}`,
    exponential: { mean: Math.ceil(100 * random()) / 10 },
  }));
  return { prices: 'low', bidders };
}

/** Sends `request(n)` for each n from `from` up to `to`, and resolves to how many got a 2xx. */
async function send(url, from, to, request) {
  let next = from;
  const setupRequest = (base) => {
    const { method, path, body } = request(next++);
    return { ...base, method, path, body: JSON.stringify(body) };
  };
  const headers = { 'content-type': 'application/json' };
  const options = { url, headers, connections: 32, amount: to - from, timeout: 60, sampleInt: 50 };
  return (await autocannon({ ...options, requests: [{ setupRequest }] }))['2xx'];
}

async function measure({ call, child, output }) {
  output.stderr = '';
  child.kill('SIGWINCH');
  const [, live] = await until(() => output.stderr.match(/live (\d+)\n/), 'a collection');
  const { body } = await call('GET', '/metrics');
  const metric = (name) => Number(body.match(new RegExp(`^bidsieve_${name} (.+)`, 'm'))[1]);
  // Pages of the store's file count as resident, but they are the system's cache, which it takes back at will.
  const own = Number(readFileSync(`/proc/${child.pid}/status`, 'utf8').match(/RssAnon:\s+(\d+)/)[1]) * 1024;
  const [wasm, cache] = [metric('wasm_memory_bytes'), metric('cache_bytes')];
  return {
    live: live / MB,
    own: own / MB,
    wasm: wasm / MB,
    cache: cache / MB,
    loads: metric('cache_loads_total'),
  };
}

const skip = process.platform !== 'linux' && 'needs /proc';

t.test('memory stays flat over far more segments than the cache holds', { skip }, async (t) => {
  const command = [process.execPath, '--expose-gc', '--import', COLLECT_ON_SIGNAL, CLI];
  const server = await serve(t, ['--data', tempFolder(t), '--cache-mb', String(CACHE_MB)], { command });
  const put = (n) => ({ method: 'PUT', path: `/segments/site-${n}`, body: marketOf(n) });
  const select = (n) => ({
    method: 'POST',
    path: '/select',
    body: { segment: `site-${n}`, capacity: 3 },
  });
  t.equal(await send(server.url, 0, SEGMENTS, put), SEGMENTS);

  const samples = [];
  for (let done = 0; done < SEGMENTS; done += STEP) {
    t.equal(await send(server.url, done, done + STEP, select), STEP);
    samples.push(await measure(server));
    const { live, own, wasm, cache } = samples.at(-1);
    t.comment(
      `${done + STEP}: live ${live.toFixed(1)} MB, own ${own.toFixed(0)}, WebAssembly ${wasm.toFixed(1)}, cache ${cache.toFixed(1)}`,
    );
  }

  // The lowest of several samples, because garbage comes and goes.
  const [early, late] = [samples.slice(1, 4), samples.slice(-3)].map((part) =>
    Math.min(...part.map(({ own }) => own)),
  );
  t.ok(late - early < MAX_GROWTH_MB, `own memory went from ${early.toFixed(0)} to ${late.toFixed(0)} MB`);
  const liveGrowth = samples.at(-1).live - samples[3].live;
  t.ok(liveGrowth < MAX_LIVE_GROWTH_MB, `live objects grew by ${liveGrowth.toFixed(2)} MB`);
  // The metric is a high-water mark in bytes, which moves a little with how the tables happen to pack.
  t.ok(samples.at(-1).wasm - samples[1].wasm < WASM_PAGE_MB, 'WebAssembly memory did not grow by a page');
  t.ok(
    samples.every(({ cache }) => cache > 0 && cache <= CACHE_MB),
    'the cache kept to its limit',
  );
  t.ok(samples.at(-1).loads > 0.95 * SEGMENTS, 'nearly every auction had to load its table');
});
