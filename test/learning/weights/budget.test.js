import t from 'tap';
import { keepWithinBudget } from '#dist/learning/weights/budget.js';
import { Model, rowsOfSegment } from '#dist/learning/weights/model.js';
import { auction, chance, learn, near, times } from '../support.js';

const rowsOf = (model, factor) => model.rows().filter((row) => row.factor === factor).length;

t.test('a feature with endless values is named, and only those that recur get a row', async (t) => {
  const { model, market, records } = learn(
    times(20_000, (i) => {
      const isHome = i > 10_000 && i % 10 === 0;
      return auction({ a: isHome ? 0 : 1 }, { features: { URL: isHome ? 'home' : `page-${i}`, os: 'ios' } });
    }),
  );
  t.strictSame(model.endlessFeatures, ['URL']);
  t.ok(rowsOf(model, 'feature url') < 1100);
  t.notOk(Buffer.concat([...records.values()]).includes('page-'), 'no value is stored');
  near(t, chance(market('*', { features: { url: 'home' } }), 'a', 1), 0, 0.1, 'a late value that recurs');
});

t.test('endless names do not crowd out one that recurs', async (t) => {
  const junk = times(3000, (i) => auction({ a: 1 }, { features: { [`name-${i}`]: 'x' } }));
  const { model } = learn([...junk, ...times(5, () => auction({ a: 1 }, { features: { country: 'DEU' } }))]);
  t.ok(model.core.factors.length <= 65);
  t.equal(rowsOf(model, 'feature country'), 2, 'its value, and the row for a missing one');
});

t.test('over its budget, the model gives up its quietest rows, in the store too', async (t) => {
  const { model, records } = learn(
    times(2000, (i) => auction({ a: 1 }, { segment: i % 2 ? 'busy' : `s${i}` })),
  );
  const budget = model.bytes / 2;
  keepWithinBudget(model, budget);
  t.ok(model.bytes <= budget);
  t.strictSame(
    ['busy', 's0', 's1998'].map((value) => Boolean(model.row('level 1', value))),
    [true, false, true],
  );
  const copy = new Model();
  copy.apply(records);
  copy.apply(model.takeChanges());
  t.equal(copy.bytes, model.bytes);
});

t.test('a deleted segment takes along only the rows that are its own', async (t) => {
  const ids = ['a|own', 'a|shared', 'b|shared'];
  const { records } = learn(times(60, (i) => auction({ x: 1 }, { segment: ids[i % 3] })));
  const counts = await Promise.all(
    ['*', ...ids].map(async (id) => (await rowsOfSegment(id, 20, async (name) => records.get(name))).length),
  );
  t.strictSame(counts, [0, 2, 1, 1]);
});

t.test('records that are damaged or newer are refused, and change nothing', async (t) => {
  const { records } = learn(times(5, () => auction({ a: 1 })));
  const core = Buffer.from(records.get('core'));
  const newer = Buffer.from(core.toString('latin1').replace('"format":2', '"format":3'), 'latin1');
  const model = new Model();
  t.throws(() => model.apply([...records, ['core', newer]]), { code: 'newer_model' });
  for (const damaged of [core.subarray(0, -1), Buffer.alloc(0), Buffer.from('rubbish')])
    t.throws(() => model.apply([...records, ['core', damaged]]), { code: 'damaged_model' });
  t.strictSame([model.auctions, model.bytes], [0, 0]);
});

t.test('a bidder that first bids in a later log of bids only has let the earlier ones pass', async (t) => {
  const bid = (i) => 1 + (i % 97) / 50;
  const fields = { features: { os: 'ios' } };
  const onto = learn(
    times(1000, (i) => auction({ [`b${i % 5}`]: bid(i) }, fields)),
    { asked: 'everyone' },
  );
  const { market } = learn([auction({ late: 2 }, fields)], { onto, asked: 'everyone' });
  t.ok(chance(market('*', fields), 'late', 1e-9) < 0.03);
});
