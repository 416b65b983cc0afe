import t from 'tap';
import { requestMarket } from '#dist/learning/markets/recipe.js';
import { auction, learn, times } from '../support.js';

t.test('a request that has waited through a change of the model explores by the present one', async (t) => {
  const { model, records } = learn(
    times(200, (i) =>
      i % 2
        ? auction({ a: 5 + (i % 3), b: 1 }, { features: { device: 'phone' } })
        : auction({ a: 1, b: 5 + (i % 3) }, { features: { device: 'tv' } }),
    ),
  );
  const { knowledgeFor } = requestMarket(model, '*', [], { features: { device: 'phone' } });
  const before = knowledgeFor(['a', 'b']);
  t.ok(before.worth[0] > 2 * before.worth[1]);

  model.apply(records);
  t.strictSame(knowledgeFor(['a', 'b']), before, 'the same records, read again');
  model.apply(new Map([...records.keys()].map((name) => [name, undefined])));
  t.strictSame(knowledgeFor(['a', 'b']).asks, [0, 0], 'a model that has been emptied');
});
