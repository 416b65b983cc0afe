import t from 'tap';
import { BidsieveError } from '#dist/errors.js';
import { auctionsOf, bidLogOf } from '#dist/learning/input/observed-log.js';
import { Fitter } from '#dist/observations/fitter/fitter.js';
import { Backlog } from '#dist/observations/ingest/backlog.js';
import { encodeBatch } from '#dist/observations/ingest/batch.js';
import { expiredReceipts, MAX_RECEIPTS, RECEIPT_LIFE_MS } from '#dist/observations/ingest/receipts.js';
import { encodeRecord } from '#dist/store/records/record.js';
import {
  auctionsIn,
  auctionsLearned,
  countingLearner,
  learnerOf,
  thin,
} from '../../support/counting-learner.js';
import { onBothStores } from '../../support/redis.js';

function pipeline(store, learner = countingLearner) {
  const backlog = new Backlog(store.keyValue, Infinity);
  const fitter = new Fitter(store.keyValue, learnerOf(learner));
  return {
    add: (auctions, key) => backlog.add(encodeBatch(auctions), key && { key, fingerprint: '' }),
    fit: (maxSegments = 100) => fitter.round({ maxChunks: 100, maxSegments }),
    counts: (...ids) => Promise.all(ids.map((id) => auctionsLearned(store, id))),
  };
}

onBothStores(t, 'a path that is too deep is not blamed on the limit of segments', async (t, { open }) => {
  const { add, fit } = pipeline(await open());
  await add(auctionsIn(Array(128).fill('a').join('|'), 2));
  t.match(await fit(100), { fitted: 2, folded: 0 });
});

onBothStores(t, 'at the limit of segments, learns into the nearest ancestor', async (t, { open }) => {
  const store = await open();
  const { add, fit, counts } = pipeline(store);
  await add([
    ...auctionsIn('a|x', 1),
    ...auctionsIn('b|y', 2),
    ...auctionsIn('A|z', 4),
    ...auctionsIn('c', 8),
  ]);
  t.match(await fit(4), { fitted: 15, folded: 14 });
  t.strictSame(await counts('*', 'a', 'a|x', 'b', 'b|y', 'a|z', 'c'), [
    15,
    5,
    1,
    2,
    undefined,
    undefined,
    undefined,
  ]);

  await store.segments.delete('b');
  await add([...auctionsIn('c', 1), ...auctionsIn('d', 1), ...auctionsIn('a|x', 1)]);
  await fit(4);
  t.strictSame(await counts('c', 'd', 'a|x'), [1, undefined, 2], 'a deletion makes room');
});

onBothStores(t, 'drops only the auctions that the learner fails on', async (t, { open }) => {
  const { add, fit, counts } = pipeline(await open());
  await add([...auctionsIn('a', 20), ...auctionsIn('a', 1, 'throw'), ...auctionsIn('b', 7)]);
  t.match(await fit(), { fitted: 27, droppedAuctions: 1, errors: [/the learner choked/] });
  t.strictSame(await counts('a', 'b'), [20, 7]);
});

onBothStores(t, 'works around a damaged chunk and damaged evidence', async (t, { open }) => {
  const store = await open();
  const { add, fit, counts } = pipeline(store);
  await add(auctionsIn('a', 1));
  await fit();
  await add(auctionsIn('b', 100));
  const [chunk] = await store.keyValue.keys({ prefix: 'backlog/', limit: 1 });
  await store.keyValue.commit({ write: [chunk, 'evidence/a'].map((key) => [key, Buffer.from('rubbish')]) });
  await add([...auctionsIn('a', 2), ...auctionsIn('b', 4)]);
  t.match(await fit(), { droppedChunks: 1, errors: [/observations is damaged/, /segment "a" is damaged/] });
  t.strictSame(await counts('*', 'a', 'b'), [7, 1, 4]);
  t.equal(String(await store.keyValue.get(['count/pending-bytes'])), '0');
});

onBothStores(
  t,
  'learns the chunks of earlier releases, and writes none where they look',
  async (t, { open }) => {
    const store = await open();
    const { add, fit, counts } = pipeline(store);
    const chunk = encodeRecord({}, JSON.stringify(auctionsIn('old', 3)));
    const key = `pending/000000000000001-ab-000000000000000-${chunk.length}`;
    await store.keyValue.commit({ write: [[key, chunk]], add: [['count/pending-bytes', chunk.length]] });
    await add(auctionsIn('new', 2));
    t.strictSame(await store.keyValue.keys({ prefix: 'pending/', limit: 9 }), [key]);
    await fit();
    t.strictSame(await counts('old', 'new'), [3, 2]);
    t.equal(String(await store.keyValue.get(['count/pending-bytes'])), '0');
  },
);

onBothStores(t, 'does not bring back what was deleted during a fit', async (t, { open }) => {
  const [store, other] = [await open(), await open()];
  const { add, fit, counts } = pipeline(store);
  await add(auctionsIn('a', 10));
  await fit();
  await add(auctionsIn('a', 1));
  const commit = store.keyValue.commit.bind(store.keyValue);
  store.keyValue.commit = async (changes) => {
    if (changes.change) await other.segments.delete('a');
    return commit(changes);
  };
  t.equal(await fit(), undefined);
  store.keyValue.commit = commit;
  await fit();
  t.strictSame(await counts('*', 'a'), [11, 1]);
});

onBothStores(
  t,
  'keeps its model between rounds, but none that a failed attempt has touched',
  async (t, { open }) => {
    const store = await open();
    const models = [];
    const { add, fit } = pipeline(store, (log, model, past) => {
      models.push(model);
      return countingLearner(log, model, past);
    });
    for (const bidder of ['a', 'a', 'throw']) {
      await add([...auctionsIn('a', 1), ...auctionsIn('a', 1, bidder)]);
      await fit();
    }
    // The last round tries both auctions twice, then each alone, and then learns the sound one.
    t.strictSame(
      models.map((model) => models.indexOf(model)),
      [0, 0, 0, 3, 4, 5, 6],
    );
  },
);

onBothStores(t, 'keeps the observations when the model is newer or damaged', async (t, { open }) => {
  const store = await open();
  for (const code of ['newer_model', 'damaged_model']) {
    const { add, fit } = pipeline(store, () => {
      throw new BidsieveError(code, 'unreadable', 500);
    });
    await add(auctionsIn('a', 2));
    await t.rejects(fit(), { code });
  }
  t.match(await pipeline(store).fit(), { fitted: 4 }, 'and lets go of the lease');
});

onBothStores(t, 'a segment can lose its tables, and still counts toward the limit', async (t, { open }) => {
  const store = await open();
  await store.segments.learn(['a'], ({ model, past }) =>
    countingLearner(bidLogOf(auctionsIn('a', 1)), model, past),
  );
  const { add, fit, counts } = pipeline(store, (log, _model, past) =>
    auctionsOf(log).map(({ segment }) => thin(segment, past.get(segment).traffic.auctions + 1)),
  );
  for (const segment of ['a', 'a', 'a|no room']) {
    await add(auctionsIn(segment, 1));
    await fit(2);
  }
  t.strictSame(await counts('a', 'a|no room'), [4, undefined]);
  t.strictSame(await store.keyValue.get(['learned/a', 'evidence/a']), [undefined, undefined]);
});

onBothStores(
  t,
  'a round stops before the chunk that would take it past 48,000 levels of segments',
  async (t, { open }) => {
    const { add, fit } = pipeline(await open(), (log) =>
      auctionsOf(log).map(({ segment }) => thin(segment, 1)),
    );
    for (const name of ['a', 'b', 'c'])
      await add(Array.from({ length: 1_500 }, (_, i) => auctionsIn(`${'x|'.repeat(11)}${name}${i}`, 1)[0]));
    t.strictSame([(await fit(99_999)).fitted, (await fit(99_999)).fitted], [3_000, 1_500]);
  },
);

onBothStores(t, 'forgets idempotency keys that are too old or too many', async (t, { open }) => {
  const store = await open();
  const { keyValue } = store;
  const { add, fit } = pipeline(store);
  const kept = async () => (await keyValue.keys({ prefix: 'receipt/', limit: 10 })).length;
  for (const key of ['one', 'two', 'three']) await add(auctionsIn('a', 1), key);
  await fit();
  t.equal(await kept(), 3);

  await keyValue.commit({ write: [], add: [['count/receipts', MAX_RECEIPTS - 2]] });
  await add(auctionsIn('a', 1));
  await fit();
  t.equal(await kept(), 2);

  await keyValue.commit(await expiredReceipts(keyValue, 10, Date.now() + RECEIPT_LIFE_MS + 1000));
  t.strictSame(await keyValue.keys({ prefix: 'receipt', limit: 10 }), []);
});

onBothStores(t, 'leaves alone a store that a newer version has taken over', async (t, { open }) => {
  const store = await open();
  const { add, fit, counts } = pipeline(store);
  await add(auctionsIn('a', 1));
  await store.keyValue.commit({ write: [['format', Buffer.from('{"format":3}')]] });
  await t.rejects(fit(), { code: 'store_too_new' });
  t.strictSame(await counts('a'), [undefined]);
});
