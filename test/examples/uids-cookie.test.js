import t from 'tap';
import { parseSyncerKeys, syncedBidders } from '../../examples/uids-cookie.js';

/** Go's URL-safe base64, which keeps its padding. */
const encode = (json) => btoa(JSON.stringify(json)).replaceAll('+', '-').replaceAll('/', '_');
const withIds = (ids, more) =>
  encode({
    tempUIDs: Object.fromEntries(
      Object.entries(ids).map(([key, uid]) => [key, { uid, expires: '2020-01-01T00:00:00Z' }]),
    ),
    ...more,
  });

t.test('each entry with an id is a bidder, also past its expiry', async (t) => {
  const uids = withIds({ a: '???>>>', b: '', audienceNetwork: '0', 'no,name': 'x' });
  t.strictSame(syncedBidders(`other=1; uids=${uids}; uids2="${withIds({ c: '0' })}"`), ['a', 'c']);
  t.strictSame(syncedBidders(`myuids=${uids}`), []);
});

t.test('a syncer key stands for the bidders that use it', async (t) => {
  const cookie = `uids=${withIds({ adnxs: 'x', shared: 'y', own: 'z' })}`;
  const keys = parseSyncerKeys('one=shared, two=shared,own=absent');
  t.strictSame(syncedBidders(cookie, keys), ['appnexus', 'one', 'two', 'adnxs', 'shared']);
  t.throws(() => parseSyncerKeys('one'), /--syncer-keys: expected pairs/);
});

t.test('an opt-out, no cookie and a broken one mean that no bidder has an id', async (t) => {
  const odd = [null, 1, [], { tempUIDs: 'x' }, { tempUIDs: { a: null, b: { uid: 1 } } }].map(encode);
  for (const value of [
    withIds({ a: 'x' }, { optout: true }),
    '',
    '%%%',
    withIds({ a: 'x' }).slice(0, 20),
    ...odd,
  ])
    t.strictSame(syncedBidders(`uids=${value}`), [], value);
  t.strictSame(syncedBidders(undefined), []);
});
