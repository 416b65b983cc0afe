import t from 'tap';
import { openExisting } from '#dist/store/open.js';
import { onBothStores } from '../support/redis.js';

onBothStores(t, 'says that a store is new once, and makes none to export', async (t, { open, location }) => {
  await t.rejects(openExisting(location), { code: 'no_store' });
  t.strictSame([(await open()).isNew, (await open()).isNew], [true, false]);
  await t.resolves(openExisting(location).then((store) => store.close()));
});
