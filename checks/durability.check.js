// What a real server has acknowledged survives kill -9 and a full disk.
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { oldestPending } from '#dist/store/records/pending.js';
import { auctionsIn, auctionsLearned } from '../test/support/counting-learner.js';
import { CLI, serve, tempFolder, until } from '../test/support/processes.js';
import { openForTest, startRedis } from '../test/support/redis.js';
import { needs } from '../test/support/tools.js';

const BATCH = 7;

t.setTimeout(1_800_000);
t.jobs = 2;

const marketOf = (n) => ({ bidders: [{ id: `bidder-${n}`, samples: Array(1 + (n % 500)).fill(1.25) }] });

async function fitted(t, location) {
  const store = await openForTest(t, location);
  const drained = async () => (await oldestPending(store.keyValue)) === undefined;
  await until(drained, 'the backlog to be fitted');
  return store;
}

/** Writes until the server dies. A batch left in doubt is sent again with its key, as a client should. */
class Writers {
  markets = [];
  batches = 0;
  #inDoubt = [];
  #sentMarkets = 0;
  #sentBatches = 0;

  async writeMarkets(call) {
    for (;;) {
      const n = this.#sentMarkets++;
      const answer = await call('PUT', `/segments/m${n}`, marketOf(n)).catch(() => undefined);
      if (!(answer?.status < 300)) return;
      this.markets.push(n);
    }
  }

  async writeBatches(call, onlyRepeats = false) {
    while (!onlyRepeats || this.#inDoubt.length > 0) {
      const n = this.#inDoubt.pop() ?? this.#sentBatches++;
      const body = { auctions: auctionsIn(`observed|${n % 3}`, BATCH) };
      const answer = await call('POST', '/observations', body, { 'idempotency-key': `${n}` }).catch(
        () => undefined,
      );
      if (answer?.status !== 200) return void this.#inDoubt.push(n);
      this.batches++;
    }
  }

  async checkAgainst(t, store) {
    const lost = [];
    for (const n of this.markets) {
      if ((await store.segments.get(`m${n}`))?.market !== JSON.stringify(marketOf(n))) lost.push(n);
    }
    t.strictSame(lost, [], `all ${this.markets.length} acknowledged markets are there`);
    for (const id of ['*', 'observed']) {
      const expected = this.batches * BATCH;
      t.equal(await auctionsLearned(store, id), expected, `${id} counted ${expected} auctions, each once`);
    }
  }
}

async function killRepeatedly(t, kills, location, killAlso) {
  const flags = Object.entries(location).flatMap(([flag, value]) => [`--${flag}`, value]);
  const random = seededRandom(kills);
  const writers = new Writers();
  for (let kill = 0; kill < kills; kill++) {
    const { call, stop } = await serve(t, flags);
    const {
      batches,
      markets: { length: markets },
    } = writers;
    const writing = [0, 1].flatMap(() => [writers.writeMarkets(call), writers.writeBatches(call)]);
    await until(
      () => writers.batches > batches && writers.markets.length > markets,
      'writes to be under way',
    );
    // The fitter is slow to start, so some kills wait for it to be at work.
    if (kill % 5 === 4) {
      await until(
        async () => /fitted_auctions_total [1-9]/.test((await call('GET', '/metrics')).body),
        'a fit',
      );
    }
    await sleep(200 * random());
    await Promise.all([stop('SIGKILL'), killAlso?.(kill), ...writing]);
  }
  await writers.writeBatches((await serve(t, flags)).call, true);
  await writers.checkAgainst(t, await fitted(t, location));
}

t.test('50 kills during writes lose nothing from the embedded store', (t) =>
  killRepeatedly(t, 50, { data: tempFolder(t) }),
);

t.test('10 kills of the server, and 5 of Redis with it, lose nothing', needs('redis-server'), async (t) => {
  const redis = await startRedis(t);
  await killRepeatedly(t, 10, { redis: redis.url }, (kill) => kill % 2 && redis.stop().then(redis.start));
});

t.test('a store that cannot grow gives errors, and no false acknowledgement', needs('prlimit'), async (t) => {
  const data = tempFolder(t);
  const command = ['sh', '-c', 'ulimit -S -f 4096; exec "$@"', 'sh', process.execPath, CLI];
  const { call, child } = await serve(t, ['--data', data], { command });
  const writers = new Writers();
  const refusals = new Set();
  const recording = async (...request) => {
    const answer = await call(...request);
    if (answer.status >= 300) refusals.add(`${request[0]} ${answer.status} ${answer.body.code}`);
    return answer;
  };
  for (let i = 0; i < 5; i++)
    await Promise.all([writers.writeMarkets(recording), writers.writeBatches(recording)]);
  t.strictSame(refusals, new Set(['PUT 503 store_unavailable', 'POST 503 store_unavailable']));
  t.equal((await call('POST', '/select', { segment: 'm0' })).status, 200, 'auctions go on');

  execFileSync('prlimit', ['--pid', String(child.pid), '--fsize=unlimited']);
  t.equal((await call('PUT', '/segments/later', marketOf(499))).status, 201, 'with room again, so do writes');
  await writers.checkAgainst(t, await fitted(t, { data }));
});
