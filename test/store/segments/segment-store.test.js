import fc from 'fast-check';
import t from 'tap';
import { keyOf } from '#dist/market/ids.js';
import { auctionsLearned, countIn, learned } from '../../support/counting-learner.js';
import { onBothStores } from '../../support/redis.js';

const MARKET = '{"bidders":[]}';
const addOne =
  (ids) =>
  ({ past }) =>
    ids.map((id) => learned(id, countIn(past.get(keyOf(id))) + 1));
const learnOne = (store, ids, digests = []) => store.segments.learn(ids, addOne(ids), () => digests);

async function listAll(segments, limit, prefix) {
  const all = [];
  let after;
  do {
    const page = await segments.list({ after, limit, prefix });
    all.push(...page.segments);
    after = page.next;
  } while (after !== undefined);
  return all;
}

onBothStores(t, 'keeps a market across a restart, whatever the case of its id', async (t, { open }) => {
  const first = await open();
  t.equal(await first.segments.put('Banner|Example.com', MARKET), true);
  t.equal(await first.segments.put('banner|EXAMPLE.com', '{"bidders":[1]}'), false);
  await first.close();

  const { segments } = await open();
  const { id, source, market } = await segments.get('BANNER|example.com');
  t.strictSame([id, source, market], ['banner|EXAMPLE.com', 'stored', '{"bidders":[1]}']);
  t.equal(await segments.get('banner'), undefined);
  t.equal(await segments.delete('banner|example.com'), true);
  t.equal(await segments.delete('banner|example.com'), false);
  t.equal(await segments.get('banner|example.com'), undefined);
});

onBothStores(t, 'keeps ids of any characters apart', async (t, { open }) => {
  const { segments } = await open();
  const ids = [
    'a',
    'a\0',
    'a\0stored',
    'a\\0000',
    '\ud800',
    '\ud801',
    '\ufffd',
    '\\d800',
    '*',
    'a*',
    '[a]',
    '?',
  ];
  ids.push(
    '__proto__',
    ' ',
    '\r\n',
    '😀'.repeat(256),
    '\udfff'.repeat(256),
    'İ'.repeat(256),
    '\0'.repeat(256),
  );
  for (const [index, id] of ids.entries()) t.equal(await segments.put(id, `[${index}]`), true);
  for (const [index, id] of ids.entries()) t.equal((await segments.get(id)).market, `[${index}]`);
  t.strictSame((await listAll(segments, 1)).map(({ id }) => id).sort(), ids.toSorted());
  t.strictSame(
    (await listAll(segments, 5, 'A*')).map(({ id }) => id),
    ['a*'],
  );

  const tooLong = 'x'.repeat(5000);
  await t.rejects(segments.put(tooLong, MARKET), { code: 'invalid_id', statusCode: 400 });
  t.equal(await segments.get(tooLong), undefined);
  t.equal(await segments.delete(tooLong), false);
  t.strictSame(await segments.list({ prefix: tooLong, limit: 1 }), { segments: [] });
});

onBothStores(t, 'lists what a plain map would, after any writes', async (t, { open }) => {
  const store = await open();
  const id = fc.string({ unit: fc.constantFrom('a', 'B', 'b', '|', '\0', '\\'), minLength: 1, maxLength: 3 });
  const steps = fc.sample(fc.tuple(fc.constantFrom('put', 'learn', 'delete'), id), { numRuns: 200, seed: 1 });
  const model = new Map();
  for (const [step, id] of steps) {
    if (step === 'put') await store.segments.put(id, MARKET);
    else if (step === 'learn') await learnOne(store, [id]);
    else await store.segments.delete(id);
    if (step === 'delete') model.delete(keyOf(id));
    else if (model.get(keyOf(id)) !== 'stored') model.set(keyOf(id), step === 'put' ? 'stored' : 'learned');
  }
  for (const [limit, prefix] of [
    [1, ''],
    [2, 'b'],
    [7, ''],
    [3, 'a|'],
    [500, ''],
  ]) {
    const listed = (await listAll(store.segments, limit, prefix)).map(({ id, source }) => [
      keyOf(id),
      source,
    ]);
    t.strictSame(listed.sort(), [...model].filter(([key]) => key.startsWith(prefix)).sort());
  }
});

onBothStores(t, 'tells only one of many writers that it created the segment', async (t, { open }) => {
  const stores = [await open(), await open()];
  const puts = Array.from({ length: 10 }, (_, i) => stores[i % 2].segments.put('a', MARKET));
  t.equal((await Promise.all(puts)).filter(Boolean).length, 1);
});

onBothStores(t, 'serves a stored market over a learned one, and deletes both', async (t, { open }) => {
  const store = await open();
  await learnOne(store, ['a']);
  t.equal(await store.segments.put('A', MARKET), true);
  await learnOne(store, ['a']);
  t.match(await store.segments.get('a'), { source: 'stored', market: MARKET });
  await store.segments.delete('a');
  t.equal(await store.segments.get('a'), undefined);
  await learnOne(store, ['a']);
  t.equal(await auctionsLearned(store, 'a'), 1);
});

onBothStores(t, 'learns all or nothing', async (t, { open }) => {
  const store = await open();
  const failing = function* () {
    yield learned('a', 1);
    throw new Error('half-way');
  };
  await t.rejects(
    store.segments.learn(['a', 'b'], failing, () => ['d']),
    { message: 'half-way' },
  );
  t.strictSame(await store.segments.list({ limit: 10 }), { segments: [] });
});

onBothStores(t, 'remembers which logs each segment has counted', async (t, { open }) => {
  const store = await open();
  await learnOne(store, ['*', 'a', 'gone'], ['one']);
  await learnOne(store, ['*'], ['two']);
  await learnOne(store, ['*']);
  await store.segments.delete('gone');
  const check = ({ counted }) => {
    t.strictSame(Object.fromEntries(counted), {
      '*': new Set(['one', 'two']),
      a: new Set(['one']),
    });
    return [];
  };
  await store.segments.learn(['*', 'A', 'gone'], check, () => ['one', 'two', 'three']);
});

onBothStores(t, 'loses nothing when several learn at once', async (t, { open }) => {
  const stores = [await open(), await open()];
  await Promise.all(Array.from({ length: 6 }, (_, i) => learnOne(stores[i % 2], ['*', `s${i % 3}`])));
  t.strictSame([await auctionsLearned(stores[0], '*'), await auctionsLearned(stores[1], 's2')], [6, 2]);
});

onBothStores(
  t,
  'describes the market that it would give, with a version for each write',
  async (t, { open }) => {
    const store = await open();
    t.equal(await store.segments.head('a'), undefined);
    await learnOne(store, ['a']);
    const first = await store.segments.head('A');
    await learnOne(store, ['a']);
    t.equal(first.source, 'learned');
    t.not((await store.segments.head('a')).version, first.version);
    await store.segments.put('A', MARKET, 'mine');
    t.has(await store.segments.head('a'), {
      id: 'A',
      source: 'stored',
      version: 'mine',
      bytes: MARKET.length,
    });
  },
);
