import fc from 'fast-check';
import t from 'tap';
import { parseAmount } from '#dist/logs/values/amounts.js';
import { lines, read, table } from '../../support/logs.js';

const prices = (...cells) => lines('auction;bidder;cpm', ...cells.map((cell, i) => `a${i};x;${cell}`));
const valuesOf = async (t, content, options) => [...(await read(t, content, options)).log.priceOf];

t.test('reads back what Intl writes in each locale', (t) => {
  const locales = {
    'en-US': 'USD',
    'de-DE': 'EUR',
    'fr-FR': 'EUR',
    'de-CH': 'CHF',
    'en-IN': 'INR',
    'pt-BR': 'BRL',
  };
  for (const [locale, currency] of Object.entries(locales)) {
    const format = new Intl.NumberFormat(locale, { style: 'currency', currency });
    const readsBack = (cents) => parseAmount(format.format(cents / 100))?.value === cents / 100;
    t.doesNotThrow(() => fc.assert(fc.property(fc.nat(), readsBack), { seed: 1, numRuns: 300 }), locale);
  }
  t.end();
});

t.test('a plain number is read exactly as Number reads it', (t) => {
  const spellings = fc.stringMatching(/^\d{1,9}(\.\d{0,18})?$/);
  const agrees = (text) => parseAmount(text, 'point').value === Number(text);
  t.doesNotThrow(() => fc.assert(fc.property(spellings, agrees), { seed: 1, numRuns: 5000 }));
  t.end();
});

t.test('refuses what is no amount', (t) => {
  for (const text of [
    '1,2,3',
    '1.2.3',
    '0x10',
    '1 2',
    '$',
    '.',
    '(1.20)',
    '12%',
    'Infinity',
    '1e',
    '1.2 CPM',
  ]) {
    t.equal(parseAmount(text), undefined, text);
  }
  t.end();
});

t.test('1,234 is settled by any other price in the file', async (t) => {
  t.strictSame(await valuesOf(t, prices('1,234', '0,5')), [1.234, 0.5]);
  t.strictSame(await valuesOf(t, prices('1,234', '0,125')), [1.234, 0.125]);
  t.strictSame(await valuesOf(t, prices('1,234', '0.5')), [1234, 0.5]);
  t.strictSame(await valuesOf(t, prices('1,234', '1,000,000')), [1234, 1e6]);
  t.strictSame(await valuesOf(t, prices('2,5', '1.234')), [2.5, 1234]);
  t.strictSame(await valuesOf(t, prices('1.234', '7')), [1.234, 7]);
  const late = await valuesOf(t, prices(...Array(30_000).fill('1,234'), '2,5'));
  t.strictSame([late[0], late.at(-2)], [1.234, 1.234]);
  const floors = await read(t, lines('auction;bidder;cpm;floor', 'a;x;3;1,100', 'b;x;2,5;'));
  t.strictSame(floors.auctions, ['* x=3 floor=1.1', '* x=2.5']);
});

t.test('with nothing to settle it, 1,234 needs --decimal', async (t) => {
  const open = prices('7', '1,234');
  await t.rejects(read(t, open), /line 3: "1,234" could be 1.234 or 1234.*--decimal/);
  await t.rejects(read(t, prices('1.5', '1.234', '1,5')), /line 3: .* line 2 has "1.5" but line 4 has "1,5"/);
  t.strictSame(await valuesOf(t, open, { decimal: 'comma' }), [7, 1.234]);
  t.strictSame(await valuesOf(t, open, { decimal: 'point' }), [7, 1234]);
});

t.test('two currencies need a rate', async (t) => {
  const mixed = lines('auction,bidder,cpm,floor,cur', 'a,x,1,,USD', 'a,y,,,JPY', 'b,x,1.100,0.5,eur');
  await t.rejects(read(t, mixed), /line 4: found an amount in EUR, but .*line 2 is in USD.*--rates EUR=/);
  await t.rejects(read(t, table('a,x,$1', 'b,x,£1')), /line 3: found an amount in GBP/);
  await t.rejects(read(t, [table('a,x,$1'), lines('auction,bidder,price_eur', 'b,x,1')]), /2.log, line 2/);
  const { auctions } = await read(t, mixed, { rates: new Map([['EUR', 1.1]]) });
  t.strictSame(auctions, ['* x=1 y=0', '* x=1.21 floor=0.55']);
});

t.test('one currency is taken as it is, unless another was asked for', async (t) => {
  const canadian = lines('auction,bidder,cpm,currency', 'a,x,$2,CAD', 'b,x,€2,CAD', 'c,x,2,dollars');
  const { auctions, currencies, skipped } = await read(t, canadian);
  t.strictSame([auctions, currencies.code], [['* x=2'], 'CAD']);
  t.match(skipped, [/^3: found the currency "CAD"/, /^4: found the currency "dollars"/]);
  await t.rejects(read(t, canadian, { currency: 'USD' }), /found an amount in CAD, but the currency is USD/);
});
