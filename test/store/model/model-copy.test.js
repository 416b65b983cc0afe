import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { ModelCopy } from '#dist/store/model/model-copy.js';
import { modelReplacement } from '#dist/store/model/model-records.js';
import { MODEL_DELTA_SLOTS } from '#dist/store/records/layout.js';
import { newerRecord, rewrite } from '../../support/newer-release.js';
import { onBothStores } from '../../support/redis.js';

/** A model that is nothing but its records, as text. */
class Notes {
  records = new Map();
  applied = [];
  changes = new Map();

  *applying(records) {
    yield;
    this.applied = [...records.keys()].sort();
    for (const [name, bytes] of records) this.#keep(name, bytes && Buffer.from(bytes).toString());
  }

  set(name, text) {
    this.#keep(name, text);
    this.changes.set(name, text && Buffer.from(text));
  }

  takeChanges() {
    const { changes } = this;
    this.changes = new Map();
    return changes;
  }

  #keep(name, text) {
    if (text) this.records.set(name, text);
    else this.records.delete(name);
  }
}

const copyOf = (keyValue, use = 'learning') => new ModelCopy(keyValue, use, () => new Notes());
const contents = ({ model }) => Object.fromEntries([...model.records].sort());

function writerOf(keyValue) {
  const copy = copyOf(keyValue);
  const write = async (changes) => {
    const model = await copy.checkOut();
    for (const [name, text] of Object.entries(changes)) model.set(name, text);
    if (!(await keyValue.commit(copy.takeCommit()))) throw new Error('the commit was refused');
    copy.committed();
  };
  return { copy, write };
}

onBothStores(t, 'reads only what has changed, and a server never the learner', async (t, { open }) => {
  const { keyValue } = await open();
  const { write } = writerOf(keyValue);
  const server = copyOf(keyValue, 'serving');
  await server.catchUp();
  t.strictSame([contents(server), server.revision], [{}, 0]);

  await write({ core: '1', learner: '1', a: '1', b: '1', c: '1' });
  await server.catchUp();
  await write({ core: '2', learner: '2', a: undefined });
  await write({ b: '3' });
  await server.catchUp();
  await server.catchUp();
  t.strictSame(contents(server), { b: '3', c: '1', core: '2' });
  t.strictSame([server.model.applied, server.revision], [['a', 'b', 'core'], 2]);
});

onBothStores(t, 'reads it all when the deltas do not reach back', async (t, { open }) => {
  const { keyValue } = await open();
  const { copy, write } = writerOf(keyValue);
  const reader = copyOf(keyValue);
  const follow = async (why) => {
    await Promise.all([reader.catchUp(), copy.catchUp()]);
    t.strictSame(contents(reader), contents(copy), why);
  };
  await write({ a: '1', b: '1' });
  await follow();
  await write({ a: undefined });
  for (let i = 0; i < MODEL_DELTA_SLOTS; i++) await write({ c: `${i}` });
  await follow('too far behind');

  const keys = await keyValue.keys({ prefix: 'model', limit: 1_000 });
  const values = await keyValue.get(keys);
  await write({ b: 'lost in a failover' });
  await follow();
  await keyValue.commit({ write: keys.map((key, i) => [key, values[i]]) });
  await write({ c: 'again' });
  await write({ d: 'further' });
  await follow('another version with the same number');
  t.equal(contents(reader).b, '1');

  await keyValue.commit(await modelReplacement(keyValue, new Map([['z', Buffer.from('imported')]])));
  await follow();
  t.strictSame(contents(reader), { z: 'imported' });
  await keyValue.commit(await modelReplacement(keyValue, new Map()));
  await follow();
  t.strictSame([contents(reader), await keyValue.keys({ prefix: 'model', limit: 9 })], [{}, []]);
});

onBothStores(t, 'never mixes two versions, though the model changes between pages', async (t, { open }) => {
  const [{ keyValue }, other] = [await open(), await open()];
  const { copy, write } = writerOf(other.keyValue);
  const random = seededRandom(1);
  const someRows = (count, text) =>
    Object.fromEntries(Array.from({ length: count }, () => [`r${Math.floor(random() * 4_000)}`, text]));
  await write(someRows(6_000, 'first'));

  const get = keyValue.get.bind(keyValue);
  let writes = 0;
  keyValue.get = async (keys) => {
    if (writes++ < 8) await write({ ...someRows(50, `version ${writes}`), ...someRows(50, undefined) });
    return get(keys);
  };
  const reader = copyOf(keyValue);
  await reader.catchUp();
  t.ok(writes > 8);
  t.strictSame(contents(reader), contents(copy));
});

onBothStores(t, 'throws away what was learned and not committed', async (t, { open }) => {
  const { keyValue } = await open();
  const [one, other] = [writerOf(keyValue), writerOf(keyValue)];
  await one.write({ a: '1' });
  const kept = one.copy.model;
  t.equal(await one.copy.checkOut(), kept, 'a committed model is kept');
  kept.set('a', 'lost');
  await other.write({ b: '2' });
  t.equal(await keyValue.commit(one.copy.takeCommit()), false);
  await one.copy.checkOut();
  t.strictSame(contents(one.copy), { a: '1', b: '2' });
});

onBothStores(t, 'keeps what it has when a record is damaged or newer', async (t, { open }) => {
  const { keyValue } = await open();
  const { write } = writerOf(keyValue);
  const reader = copyOf(keyValue);
  await write({ a: '1', b: '1' });
  await reader.catchUp();
  await write({ a: '2', b: '2' });
  for (const key of ['model/b', 'model-head']) {
    for (const [change, error] of [
      [() => Buffer.from('rubbish'), { code: 'damaged_model', message: /Import a backup, or DELETE/ }],
      [newerRecord, { code: 'store_too_new' }],
    ]) {
      const restore = await rewrite(keyValue, key, change);
      await t.rejects(reader.catchUp(), error);
      t.strictSame(contents(reader), { a: '1', b: '1' });
      await restore();
    }
  }
  await rewrite(keyValue, 'model-delta/2', () => Buffer.from('rubbish'));
  await reader.catchUp();
  t.strictSame(contents(reader), { a: '2', b: '2' }, 'it can do without a delta');
});
