import t from 'tap';
import { openRtbSettings, parseCurrency, parseRates, parseSegmentBy } from '#dist/openrtb/settings.js';

t.test('segment fields are read in any spelling', async (t) => {
  t.strictSame(parseSegmentBy('media_type, Bundle,ad-unit-code'), ['mediaType', 'domain', 'adUnit']);
  t.strictSame(parseSegmentBy('none'), []);
  t.throws(() => parseSegmentBy('domain,colour'), /found "colour", expected some of mediaType/);
  t.throws(() => parseSegmentBy('domain,bundle'), /domain twice/);
});

t.test('a currency is a three-letter code', async (t) => {
  t.equal(parseCurrency('eur'), 'EUR');
  t.throws(() => parseCurrency('euro'), /--currency: found "euro"/);
});

t.test('rates are positive, and one a currency', async (t) => {
  t.strictSame(Object.fromEntries(parseRates('eur=1.08, JPY=6.7e-3')), { EUR: 1.08, JPY: 0.0067 });
  t.equal(parseRates('').size, 0);
  for (const text of ['EUR', 'EUR=0', 'EUR=-1', 'EUR=1,08', 'EUR=1e999', 'EUR=1,eur=2']) {
    t.throws(() => parseRates(text), /^--rates: found/, text);
  }
});

t.test('a rate for the service’s own currency is refused, since it shows rates read backwards', async (t) => {
  t.throws(() => openRtbSettings({ rates: parseRates('USD=1.08') }), /--currency is USD/);
  t.equal(openRtbSettings({ currency: 'EUR', rates: parseRates('EUR=1,USD=0.9') }).currency, 'EUR');
});
