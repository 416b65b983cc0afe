import t from 'tap';
import { readConfig } from '#dist/cli/serve/config.js';
import {
  openRtbSettings,
  parseCurrency,
  parseFeatures,
  parseRates,
  parseSegmentBy,
} from '#dist/openrtb/settings.js';

t.test('segment fields are read in any spelling', async (t) => {
  t.strictSame(parseSegmentBy('media_type, Bundle,ad-unit-code'), ['mediaType', 'domain', 'adUnit']);
  t.strictSame(parseSegmentBy('none'), []);
  t.throws(() => parseSegmentBy('domain,colour'), /found "colour", expected some of mediaType/);
  t.throws(() => parseSegmentBy('domain,bundle'), /domain twice/);
});

t.test('features are chosen by name, and an unknown one is refused with the list', async (t) => {
  t.strictSame(parseFeatures('Country, device_type,OS'), ['country', 'device', 'os']);
  t.strictSame(parseFeatures('none'), []);
  t.throws(
    () => parseFeatures('os,ip'),
    /--features: found "ip", expected some of country, device, os, .*; or none/,
  );
  t.throws(() => parseFeatures('device,deviceType'), /device twice/);
  const { settings } = readConfig({}, { BIDSIEVE_FEATURES: 'browser' });
  t.strictSame(settings.openrtb.features, ['browser']);
  t.throws(() => readConfig({}, { BIDSIEVE_FEATURES: 'ip' }), /BIDSIEVE_FEATURES: found "ip"/);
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
