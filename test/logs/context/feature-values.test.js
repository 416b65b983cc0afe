import t from 'tap';
import { FeatureValues, ValueBudget } from '#dist/logs/context/feature-values.js';
import { FEATURE_BYTES, MAX_FEATURE_VALUES, VALUES_KEPT_AT_ONCE } from '#dist/logs/limits.js';
import { contextsOf, lines, read, several, summaryOf } from '../../support/logs.js';

const readUrls = (t, urls) =>
  read(t, lines('auction,bidder,cpm,url', urls.map((url, i) => `${i},x,1,${url}`).join('\n')), {
    features: ['url'],
  });

function offerTwice(values, text) {
  for (let i = 0; i < 2; i++) values.offer(text, values.codeOf(text));
}

t.test('of endless values those that recur are kept, in their first auction too', async (t) => {
  const ids = several(VALUES_KEPT_AT_ONCE + 500, (i) => `id-${i}`);
  const reading = await readUrls(t, [...ids, 'home', 'id-once', 'HOME']);
  t.strictSame(contextsOf(reading).slice(-3), ['url=HOME', '', 'url=HOME']);
  t.equal(reading.log.context.values.length, VALUES_KEPT_AT_ONCE + 1);
  t.match(summaryOf(reading), /"url" has too many values to keep.* keeps 10,001.* missing in 501 auctions/);
  t.notMatch(summaryOf(reading), /id-\d/);
});

t.test('an id is named in a short log too', async (t) => {
  t.match(summaryOf(await readUrls(t, several(200, String))), '"url" has a new value in most auctions');
  t.notMatch(
    summaryOf(
      await readUrls(
        t,
        several(400, (i) => i % 200),
      ),
    ),
    'new value',
  );
});

t.test('one feature keeps a bounded number of values', async (t) => {
  const values = new FeatureValues('url', new ValueBudget());
  for (let i = 0; i < MAX_FEATURE_VALUES + 100; i++) offerTwice(values, `page-${i}`);
  t.equal(values.kept.size, MAX_FEATURE_VALUES);
});

t.test('all features together keep within the budget', async (t) => {
  const budget = new ValueBudget();
  const features = several(8, (i) => new FeatureValues(`f${i}`, budget));
  for (let i = 0; i < 80_000; i++) offerTwice(features[i % 8], String(i).padEnd(256, 'x'));
  const bytes = features.reduce((sum, { kept }) => sum + 2 * 256 * kept.size, 0);
  t.ok(bytes > FEATURE_BYTES / 2 && bytes <= FEATURE_BYTES);
});

t.test('two values with one hash stay apart', async (t) => {
  const values = new FeatureValues('url', new ValueBudget());
  const seen = new Map();
  let pair;
  for (let i = 0; pair === undefined; i++) {
    const text = `page-${i}`;
    const code = values.codeOf(text);
    if (seen.has(code)) pair = [seen.get(code), text];
    seen.set(code, text);
  }
  t.strictSame(
    contextsOf(await readUrls(t, [...pair, ...pair])),
    [...pair, ...pair].map((url) => `url=${url}`),
  );
});
