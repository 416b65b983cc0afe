import t from 'tap';
import { joinLogs } from '#dist/learning/input/joined-log.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { Memory } from '#dist/learning/memory.js';
import { listHeld } from '#dist/observations/quarantine/review.js';
import { screen } from '#dist/observations/quarantine/screen.js';
import { normal } from '#dist/random.js';
import { learnedEntries } from '#dist/store/segments/segment-records.js';
import { BIDDERS, pricedAuctions, scaled } from '../../support/priced-auctions.js';
import { tempFolder } from '../../support/processes.js';
import { openForTest } from '../../support/redis.js';

const hasBids = ({ bids }) => bids.length > 0;
const chunksOf = (batches) => batches.map((auctions) => ({ log: bidLogOf(auctions), isReleased: false }));
const topPrice = (logs) => Math.max(0, ...logs.flatMap(({ priceOf }) => [...priceOf]));

/** Rounds of screening and learning, on a model that has learned so many auctions. */
async function start(t, { learned = 2_000, seed = 1, ...traffic } = {}) {
  const store = await openForTest(t, { data: tempFolder(t) });
  const memory = new Memory();
  const next = pricedAuctions(seed, traffic);
  if (learned > 0) memory.learn(bidLogOf(next(learned)), { live: true });
  async function round(...batches) {
    const screening = await screen(store.keyValue, memory.model, chunksOf(batches));
    if (!(await store.keyValue.commit(screening.commit))) throw new Error('The commit failed.');
    memory.learn(joinLogs(screening.admitted), { live: true });
    return screening;
  }
  const entries = async () => (await listHeld(store.keyValue, { limit: 100 })).entries;
  return { store, memory, next, round, entries };
}

t.test('a batch in a wrong unit is held whole, on any scale of prices', async (t) => {
  for (const scale of [1e-4, 1, 1e5]) {
    const { next, round, entries } = await start(t, { scale });
    for (const factor of [1e6, 1e3, 100, 30, 1 / 100, 1e-6]) {
      t.match(
        await round(scaled(next(100), factor)),
        { held: 100, admitted: { length: 0 } },
        `${scale} × ${factor}`,
      );
      const { cause, ratio } = (await entries()).at(-1);
      t.equal(cause, factor > 1 ? 'high-prices' : 'low-prices');
      t.ok(Math.abs(Math.log(ratio / factor)) < 0.4, `it is said to be ${ratio} times the usual`);
      t.equal((await round(next(200))).held, 0, 'the next good batch is learned');
    }
  }
});

t.test('a calm round admits the very same logs, and writes nothing', async (t) => {
  const { store, memory, next } = await start(t);
  const chunks = chunksOf([next(100), next(1)]);
  const { admitted, commit, occasion } = await screen(store.keyValue, memory.model, chunks);
  t.ok(admitted.length === 2 && admitted.every((log, i) => log === chunks[i].log));
  t.same([commit.write, commit.expect, occasion], [[], [], 'schedule']);
});

t.test('reports that come one at a time add up', async (t) => {
  for (const [factor, mostLearned] of [
    [1e6, 0],
    [1e3, 6],
    [100, 25],
    [1e-3, 25],
  ]) {
    const { next, round } = await start(t);
    let learned = 0;
    for (const auction of scaled(next(80).filter(hasBids), factor))
      learned += (await round([auction])).admitted.length;
    t.ok(learned <= mostLearned, `× ${factor}: ${learned} were learned`);
  }
});

t.test('of a mixed batch, the good auctions are learned', async (t) => {
  for (const factor of [1e6, 1e3, 100, 1e-6]) {
    const { next, round } = await start(t);
    const batch = scaled(next(1_000), factor, (_auction, _bid, index) => index % 10 === 0);
    const bad = batch.filter((auction, index) => index % 10 === 0 && hasBids(auction)).length;
    const { held, admitted } = await round(batch);
    t.ok(Math.abs(held - bad) <= (factor === 100 ? 25 : 0), `× ${factor}: ${held} held of ${bad} bad`);
    t.equal(admitted[0].segmentOf.length, 1_000 - held);
    t.ok(topPrice(admitted) < 45);
  }
});

t.test('one bidder or one site on the wrong scale stays held while good traffic flows', async (t) => {
  for (const [isWrong, named] of [
    [(_, { bidder }) => bidder === 'west', { bidders: ['west'] }],
    [({ segment }) => segment === 'banner|c.example', { segments: ['banner|c.example'] }],
  ]) {
    for (const factor of [100, 1e-3]) {
      const { next, round, entries } = await start(t);
      let last;
      for (let i = 0; i < 6; i++) last = await round(scaled(next(2_000), factor, isWrong));
      t.ok(last.held > 300 && last.held < 750, `× ${factor}: ${last.held} of the last 2,000 are held`);
      t.match((await entries()).at(-1), named);
    }
  }
});

t.test('bad batches between good ones never pass for a lasting change', async (t) => {
  const { next, round } = await start(t);
  for (let i = 0; i < 6; i++) t.equal((await round(next(200), scaled(next(1_000), 100))).held, 1_000);
});

t.test('an hour in micros is held, until it has outlasted two', async (t) => {
  const { store, memory, next, round } = await start(t);
  t.equal((await round(scaled(next(12_000), 1e6))).held, 12_000);
  const later = (hours) => ({
    get: (keys) => store.keyValue.get(keys),
    keys: (range) => store.keyValue.keys(range),
    now: async () => Date.now() + hours * 3_600_000,
  });
  const batches = chunksOf([scaled(next(100), 1e6)]);
  t.match(await screen(later(1.5), memory.model, batches), { held: 100, occasion: 'schedule' });
  t.match(await screen(later(2.1), memory.model, batches), { held: 0, occasion: 'price-change' });
});

t.test('floors alone in micros are held, and no-bids alone never are', async (t) => {
  const { next, round, entries } = await start(t);
  const floored = (auctions, floor) => auctions.map((auction) => ({ ...auction, floor }));
  t.equal((await round(floored(next(100), 0.5))).held, 0);
  t.equal((await round(floored(next(100), 500_000))).held, 100);
  t.match(await entries(), [{ cause: 'high-floors' }]);
  await round(scaled(next(100), 1e6));
  const noBids = next(100).map((auction) => ({ ...auction, bids: [] }));
  t.match(await round(floored(noBids, 500_000), noBids), { held: 0, admitted: { length: 2 } });
});

t.test('honest traffic is not held', async (t) => {
  const cases = {
    'a wide log-normal': { noise: (random) => 1.8 * normal(random) },
    'a Pareto tail of index 1.2': { noise: (random) => -Math.log(1 - random()) / 1.2 },
    'one bid in ten is 100 times the others': { noise: (random) => (random() < 0.1 ? Math.log(100) : 0) },
  };
  for (const [name, traffic] of Object.entries(cases)) {
    const { next, round } = await start(t, { ...traffic, learned: 0 });
    let held = 0;
    for (const size of [500, 2_000, 100, 10, 1_000]) held += (await round(next(size))).held;
    held += (await round(...next(500).map((auction) => [auction]))).held;
    t.equal(held, 0, name);
  }
  for (const scale of [20, 1 / 20]) {
    for (const segment of ['banner|new.example', 'video|a.example']) {
      const { next, round } = await start(t);
      t.equal((await round(next(150, { segment, scale }))).held, 0, `${segment} at ${scale} times the price`);
    }
  }
});

t.test('an empty service takes its scale from the first round', async (t) => {
  for (const factor of [1e6, 100]) {
    const { next, round } = await start(t, { learned: 0 });
    t.equal((await round(next(300), next(300), scaled(next(500), factor))).held, 500);
  }
  const { next, round } = await start(t, { learned: 0 });
  t.equal((await round(scaled(next(100), 1e6), next(1_000))).held, 100, 'the bad batch came first');
});

t.test('a market that was stored, or learned by format 1, gives the scale', async (t) => {
  const marketAt = (price) => ({
    bidders: BIDDERS.map((id) => ({ id, values: [price / 2, 2 * price], probabilities: [0.2, 0.1] })),
  });
  const writers = {
    stored: (store, id, market) => store.segments.put(id, JSON.stringify(market)),
    'format 1': (store, id, market) => {
      const tables = { market, knowledge: { auctions: 1 }, evidence: new Uint8Array(0) };
      return store.keyValue.commit({ write: learnedEntries({ id, updatedAt: 0, tables }) });
    },
  };
  for (const [name, write] of Object.entries(writers)) {
    const { store, next, round } = await start(t, { learned: 0 });
    await write(store, 'banner', marketAt(1));
    await write(store, 'video', marketAt(1_000));
    t.equal((await round(scaled(next(300), 100))).held, 300, `${name}: cents`);
    t.equal(
      (await round(scaled(next(100, { segment: 'other' }), 1e9))).held,
      100,
      'in a segment without one',
    );
    t.equal((await round(next(1_000))).held, 0);
    t.equal(
      (await round(next(100, { segment: 'video|a.example', scale: 1_000 }))).held,
      0,
      'it excuses its own',
    );
  }
});

t.test('a full quarantine drops what is far off, and says so', async (t) => {
  const { store, memory, next } = await start(t);
  const chunks = chunksOf([scaled(next(100), 1e6), next(100)]);
  t.match(await screen(store.keyValue, memory.model, chunks, 1_000), {
    held: 0,
    dropped: 100,
    admitted: { length: 1 },
    warnings: [/dropped, since the quarantine has reached its 1000 bytes/],
  });
});
