import t from 'tap';
import { CHANGE_SLOTS } from '#dist/store/kv/key-value.js';
import { changeOf } from '#dist/store/records/change-feed.js';
import { learned } from '../../support/counting-learner.js';
import { until } from '../../support/processes.js';
import { onBothStores } from '../../support/redis.js';

function watch(store) {
  const heard = [];
  store.segments.watch((keys) => heard.push(keys));
  return heard;
}

onBothStores(t, 'reports a write of its own once, before it resolves', async (t, { open }) => {
  const store = await open();
  const heard = watch(store);
  await store.segments.put('A', '{}');
  t.strictSame(heard, [['a']]);
  await store.segments.learn(['b', 'c'], () => [learned('B', 1), learned('c', 1)]);
  await store.segments.delete('a');
  await store.changes.catchUp();
  t.strictSame(heard, [['a'], ['b', 'c'], ['a']]);
});

onBothStores(t, 'reports the writes of others unasked', async (t, { open }) => {
  const [reader, writer] = [await open(), await open()];
  const heard = watch(reader);
  await writer.segments.put('\ud800A', '{}');
  await until(() => heard.length > 0, 'the change');
  t.strictSame(heard, [['\ud800a']]);
});

onBothStores(t, 'reports everything as changed after falling behind the log', async (t, { open }) => {
  const store = await open();
  const change = (id) => store.keyValue.commit({ write: [], change: changeOf([id]) });
  await Promise.all(Array.from({ length: CHANGE_SLOTS + 5 }, (_, i) => change(`s${i}`)));
  const heard = watch(store);
  await store.changes.catchUp();
  await store.segments.put('next', '{}');
  t.strictSame(heard, ['all', ['next']]);
});
