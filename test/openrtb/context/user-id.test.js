import t from 'tap';
import { biddersWithUserId } from '#dist/openrtb/context/user-id.js';
import { Fields } from '#dist/openrtb/request/fields.js';

const read = (request, synced) => biddersWithUserId(new Fields(request, ''), synced);
const user = (buyeruids) => ({ ext: { prebid: { buyeruids } } });

t.test('the signal is missing unless something names the bidders', async (t) => {
  const eidpermissions = [{ source: 'id.example', bidders: ['a'] }];
  t.equal(read({}), undefined);
  t.equal(read({ user: { id: 'u', buyeruid: 'x' } }), undefined);
  t.equal(
    read({ user: { eids: [{ source: 'id.example' }] }, ext: { prebid: { data: { eidpermissions } } } }),
    undefined,
  );
  t.equal(read({ user: user('x') }), undefined);
});

t.test('it is empty where the request or the caller says that none has an id', async (t) => {
  t.strictSame(read({}, []), []);
  t.strictSame(read({ user: user({}) }), []);
  t.strictSame(read({ user: user({ a: '', b: null, '': 'x' }) }), []);
});

t.test('its sources add up', async (t) => {
  const entry = (bidders, buyeruid) => ({ bidders, config: { ortb2: { user: { buyeruid } } } });
  const bidderconfig = [entry(['c', 7], 'x'), entry(['d']), entry(['*'], 'x'), null];
  t.strictSame(read({ user: user({ a: 'x' }), ext: { prebid: { bidderconfig } } }, ['A', 'b']), [
    'a',
    'c',
    'b',
  ]);
});

t.test('an alias shares its adapter’s cookie sync, but not its entry in buyeruids', async (t) => {
  const ext = { prebid: { aliases: { second: 'A' } } };
  t.strictSame(read({ ext }, ['a']), ['a', 'second']);
  t.strictSame(read({ ext, user: user({ a: 'x' }) }), ['a']);
  t.strictSame(read({ ext, user: user({ second: 'x' }) }), ['second']);
});
