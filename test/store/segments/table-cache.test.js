import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { compileMarket } from '#dist/market/compile.js';
import { keyOf, lineage } from '#dist/market/ids.js';
import { damaged, unavailable } from '#dist/store/errors.js';
import { TableCache } from '#dist/store/segments/table-cache.js';
import { sureMarket } from '../../support/markets-over-http.js';

const tableOf = (bidder) => compileMarket(sureMarket({ [bidder]: 1 }));
const bidderOf = (segment) => segment?.table.ids[0];

/** A cache on a store whose reads the test can count, hold back and break. Each market is one bidder, whose id is its version. */
function setUp(markets, maxBytes = 2 ** 20) {
  const records = new Map(Object.entries(markets));
  const store = {
    available: true,
    reads: [],
    gate: undefined,
    error: undefined,
    traffic: undefined,
    watch: (listener) => (store.tell = listener),
    async find(key) {
      const version = records.get(key);
      const { gate } = store;
      store.reads.push(key);
      await gate;
      if (store.error) throw store.error;
      return version && { id: key, source: 'learned', updatedAt: 0, version, traffic: store.traffic };
    },
    set(key, market) {
      records.set(key, market);
      store.tell([key]);
    },
    hold() {
      let open;
      store.gate = new Promise((resolve) => (open = resolve));
      return open;
    },
  };
  const compiled = [];
  const load = async (head) => {
    compiled.push(head.version);
    return { ...head, table: tableOf(head.version) };
  };
  const cache = new TableCache(store, load, maxBytes);
  /** `delay` comes between the write and its acknowledgement. Without a bidder, it is a delete. */
  const put = (key, bidder, delay) =>
    cache.write(
      key,
      async () => {
        store.set(key, bidder);
        await delay?.();
      },
      () => bidder && { id: key, source: 'stored', version: bidder, table: tableOf(bidder) },
    );
  return { store, cache, put, compiled };
}

t.test('falls back along the lineage, and then answers without the store or a promise', async (t) => {
  const { store, cache } = setUp({ '*': 'root', a: 'parent' });
  t.equal(bidderOf(await cache.resolve('A|b|C')), 'parent');
  t.equal(bidderOf(await cache.resolve('z')), 'root');
  t.equal(bidderOf(cache.resolve('a|B|c')), 'parent');
  t.equal(bidderOf(cache.resolve('z')), 'root');
  t.strictSame(store.reads, ['a|b|c', 'a|b', 'a', '*', 'z']);
  t.match(cache.counts, { hits: 2, misses: 2 });
});

t.test('tries the same ids as `lineage`, odd ones too', async (t) => {
  for (const id of ['|', '|a', 'a||b|', '*|x', '*', 'ΟΔΟΣ|Σ']) {
    const { store, cache } = setUp({});
    t.equal(await cache.resolve(id), undefined);
    t.strictSame(store.reads, lineage(id).map(keyOf));
  }
});

t.test('loads once for misses at the same time', async (t) => {
  const { store, cache } = setUp({ a: 'x' });
  const found = await Promise.all([cache.resolve('a'), cache.resolve('A'), cache.resolve('a')]);
  t.strictSame(found.map(bidderOf), ['x', 'x', 'x']);
  t.strictSame(store.reads, ['a', '*']);
});

t.test('stays within its bytes, for tables and for absent ids', async (t) => {
  const ids = Array.from({ length: 2_000 }, (_, i) => `s${i}`);
  const { cache } = setUp(Object.fromEntries(ids.map((id) => [id, 'x'])), 100_000);
  for (const id of ids) await cache.resolve(`${id}|absent`);
  t.ok(cache.bytes <= 100_000 && cache.bytes > 90_000, `holds ${cache.bytes} bytes`);
  t.equal(cache.counts.evictions, ids.length - cache.size);
});

t.test('serves the old table until a changed one is loaded', async (t) => {
  const { store, cache } = setUp({ a: 'old' });
  await cache.resolve('a');
  const open = store.hold();
  store.set('a', 'new');
  store.set('a', 'newest');
  t.equal(bidderOf(cache.resolve('a')), 'old');
  open();
  await cache.settled();
  t.equal(bidderOf(cache.resolve('a')), 'newest', 'and the change that came during the load is not lost');
});

t.test('finds a segment that appears while its absence is being read', async (t) => {
  const { store, cache } = setUp({ '*': 'root' });
  const open = store.hold();
  const early = cache.resolve('a');
  store.set('a', 'own');
  open();
  t.equal(bidderOf(await early), 'root');
  t.equal(bidderOf(await cache.resolve('a')), 'own');
});

t.test('reads its own writes, even past a slow load of what they replaced', async (t) => {
  const { store, cache, put, compiled } = setUp({ a: 'old', b: 'doomed' });
  const open = store.hold();
  const early = [cache.resolve('a'), cache.resolve('b')];
  store.gate = undefined;
  await put('a', 'new');
  await put('b', undefined);
  open();
  await Promise.all(early);
  t.equal(bidderOf(cache.resolve('a')), 'new');
  t.equal(await cache.resolve('b'), undefined);
  await put('a', 'newer');
  await put('a', undefined);
  t.equal(await cache.resolve('a'), undefined);
  t.strictSame(compiled, ['old', 'doomed'], 'what it wrote is not compiled again');
});

t.test('keeps the later of two racing writes, even when the store reports them as one', async (t) => {
  const { store, cache, put } = setUp({});
  store.tell = () => undefined;
  await Promise.all([put('a', 'first', turn), put('a', 'second')]);
  t.equal(bidderOf(cache.resolve('a')), 'second');
  await put('a', 'ours', () => store.set('a', 'theirs'));
  t.equal(bidderOf(cache.resolve('a')), 'theirs');
});

t.test('uses what it wrote if the store goes down just after', async (t) => {
  const { store, cache, put } = setUp({ a: 'old', b: 'doomed' });
  await Promise.all([cache.resolve('a'), cache.resolve('b')]);
  store.error = unavailable('down');
  await Promise.all([put('a', 'new'), put('b', undefined)]);
  t.equal(bidderOf(cache.resolve('a')), 'new');
  await t.rejects(cache.resolve('b'), { code: 'store_unavailable' });
});

t.test('reloads before use after changes may have been missed', async (t) => {
  const { store, cache } = setUp({ a: 'old', '*': 'root' });
  await Promise.all([cache.resolve('a'), cache.resolve('b')]);
  const { tell } = store;
  store.tell = () => undefined;
  store.set('a', 'new');
  store.set('b', 'own');
  tell('all');
  await sleep(600);
  t.strictSame((await Promise.all(['a', 'a', 'b'].map((id) => cache.resolve(id)))).map(bidderOf), [
    'new',
    'new',
    'own',
  ]);
});

t.test('catches up with another process’s write before the store tells of it', async (t) => {
  const { store, cache } = setUp({ a: 'old' });
  await Promise.all([cache.resolve('a'), cache.resolve('b')]);
  store.tell = () => undefined;
  store.set('a', 'new');
  store.set('b', 'own');
  await Promise.all([cache.catchUp('A'), cache.catchUp('b')]);
  t.equal(bidderOf(cache.resolve('a')), 'new');
  t.equal(bidderOf(await cache.resolve('b')), 'own');
});

t.test('serves what it has while the store is down', async (t) => {
  const { store, cache } = setUp({ a: 'cached', b: 'not cached' });
  await cache.resolve('a');
  store.error = unavailable('down');
  store.set('a', 'unreadable');
  await cache.settled();
  t.equal(bidderOf(await cache.resolve('a|new|id')), 'cached', 'when a read fails');
  store.available = false;
  t.equal(bidderOf(cache.resolve('a|other')), 'cached', 'and at once when the outage is known');
  await t.rejects(cache.resolve('b'), { code: 'store_unavailable', statusCode: 503 });

  Object.assign(store, { available: true, error: undefined });
  t.equal(bidderOf(await cache.resolve('b')), 'not cached', 'a failed read is not taken for absence');
});

t.test('does not pass off an ancestor for a damaged segment', async (t) => {
  const { store, cache } = setUp({ '*': 'root' });
  await cache.resolve('*');
  store.error = damaged('It', '');
  await t.rejects(cache.resolve('a'), { code: 'store_damaged' });
});

const idsOf = (path) => path.map(({ id }) => id);

t.test('gives the listed path, whose levels it reads at once', async (t) => {
  const { store, cache } = setUp({ '*': 'root', a: 'parent', 'a|b|c': 'own' });
  store.traffic = { auctions: 1 };
  const open = store.hold();
  const path = cache.pathOf('a|b|c|d');
  t.strictSame(store.reads, ['a|b|c|d', 'a|b|c', 'a|b', 'a', '*']);
  open();
  t.strictSame(idsOf(await path), ['a|b|c', 'a', '*']);
  t.strictSame(idsOf(cache.pathOf('A|b')), ['a', '*']);

  store.set('a|b', 'between');
  store.set('a', undefined);
  await cache.settled();
  t.strictSame(idsOf(await cache.pathOf('a|b|c')), ['a|b|c', 'a|b', '*']);
});

t.test(
  'after a change to all, reads only what is asked for, and lets no request wait at first',
  async (t) => {
    const ids = Array.from({ length: 100 }, (_, i) => `s${i}`);
    const { store, cache } = setUp({ '*': 'root', ...Object.fromEntries(ids.map((id) => [id, 'old'])) });
    await Promise.all([...ids, 'new'].map((id) => cache.resolve(id)));
    const { tell } = store;
    store.tell = () => undefined;
    for (const id of [...ids, 'new']) store.set(id, 'changed');
    store.reads = [];
    tell('all');
    t.strictSame(store.reads, []);

    const asked = () => ['s1', 'new'].map((id) => bidderOf(cache.resolve(id)));
    t.strictSame(asked(), ['old', 'root']);
    await cache.settled();
    t.strictSame(asked(), ['changed', 'changed']);
    t.strictSame(store.reads, ['s1', 'new', '*']);
  },
);

t.test('counts the wait from the first change to all, however many follow', async (t) => {
  const { store, cache } = setUp({ a: 'old' });
  await cache.resolve('a');
  const { tell } = store;
  store.tell = () => undefined;
  store.set('a', 'new');
  tell('all');
  await sleep(600);
  tell('all');
  t.equal(bidderOf(await cache.resolve('a')), 'new');
});
