import fc from 'fast-check';
import t from 'tap';
import { Market } from '#dist/market/schema.js';
import { plainSchema } from '#dist/validation/check.js';
import { findFieldError, validationError } from '#dist/validation/explain.js';
import { scanner } from '#dist/validation/scan.js';

const schema = plainSchema(Market);
const scanMarket = scanner(schema);
const scanAnything = scanner({});
const messageFor = (text) => validationError(scanMarket(Buffer.from(text), Infinity).error, 'body').message;

t.test('stops at the first thing that cannot be valid, however the text goes on', async (t) => {
  t.equal(messageFor('[[[['), 'body: found an array, expected an object with bidders');
  t.match(messageFor('{"bidders":[{},{},'), /^bidders\[0\].id: found nothing/);
  t.match(messageFor('{"bidders":[0,0,'), /^bidders\[0\]: found 0, expected an object/);
  t.match(messageFor('{"prices":[1,null,'), /^prices\[1\]: found null/);
  t.match(messageFor(`{"prices":[${'0,'.repeat(3_000)}`), /^prices: found an array of more than 2048/);
  t.match(messageFor('{"biders":[[[['), /^biders: .*Did you mean "bidders"/);
  t.match(messageFor(`{"bidders":[{"id":"${'x'.repeat(257)}",`), /id: found a string of 257 characters/);
  t.match(messageFor(`{"bidders":[{"id":"${'x'.repeat(9_999)}`), /id: found a string of more than 256/);
  t.match(messageFor(`{"${'x'.repeat(9_999)}`), /^body\["x{60}…"\]: found an unknown field/);
});

t.test('finds no error in the start of a valid body, wherever it is cut', async (t) => {
  const bidders = [
    { id: 'é"'.repeat(128), lognormal: { mu: -1e-7, sigma: 1 } },
    { id: 'b', samples: [0.5, 2] },
  ];
  const bytes = Buffer.from(JSON.stringify({ prices: 'dense', bidders }).replace('"id"', '"\\u0069d"'));
  const cuts = Array.from(bytes, (_, end) => end).filter(
    (end) => scanMarket(bytes.subarray(0, end), Infinity).error,
  );
  t.strictSame(cuts, []);
});

t.test('gives the lengths of the top arrays', async (t) => {
  const text = '{ "\\u0070rices" : [1, 2 ,3],\r\n"bidders":[{"id":"\\"]","samples":[1,2]}]}';
  const { error, lengths } = scanMarket(Buffer.from(text), Infinity);
  t.equal(error, undefined);
  t.strictSame(Object.fromEntries(lengths), { prices: 3, bidders: 1 });
});

t.test('refuses what is too deep, or would not fit in memory', async (t) => {
  t.throws(() => scanAnything(Buffer.from('['.repeat(200)), Infinity), {
    statusCode: 413,
    message: /nesting/,
  });
  t.throws(() => scanAnything(Buffer.from(`[${'{},'.repeat(99)}`), 1_000), {
    statusCode: 413,
    message: /memory/,
  });
});

t.test('walks all valid JSON to its end, so that nothing hides behind a false syntax error', async (t) => {
  const spacing = fc.constantFrom(0, 1, '\t', '\r\n');
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: 'binary' }), spacing, (value, space) => {
      const text = `[${JSON.stringify(value, null, space)},${'['.repeat(200)}`;
      try {
        return !scanAnything(Buffer.from(text), Infinity);
      } catch (error) {
        return error.code === 'body_too_large';
      }
    }),
    { seed: 2, numRuns: 2_000 },
  );
  t.pass('for 2,000 values');
});

t.test('refuses no market that the schema takes', async (t) => {
  const mostly = (good) => fc.oneof({ weight: 15, arbitrary: good }, fc.jsonValue({ maxDepth: 1 }));
  const numbers = mostly(fc.array(mostly(fc.double({ min: 0, max: 1, noNaN: true })), { maxLength: 3 }));
  const id = mostly(
    fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('😀'.repeat(256), '\0'.repeat(256))),
  );
  const bidder = mostly(fc.record({ id, samples: numbers, survival: numbers }, { requiredKeys: ['id'] }));
  const prices = fc.oneof(numbers, fc.constant('dense'));
  const counts = { valid: 0, refused: 0 };
  fc.assert(
    fc.property(fc.record({ prices, bidders: fc.array(bidder, { maxLength: 3 }) }), (market) => {
      const text = JSON.stringify(market);
      const isValid = !findFieldError(schema, JSON.parse(text));
      const { error } = scanMarket(Buffer.from(text), Infinity);
      counts.valid += Number(isValid);
      counts.refused += Number(Boolean(error));
      return !(isValid && error);
    }),
    { seed: 3, numRuns: 2_000 },
  );
  t.ok(counts.valid > 200 && counts.refused > 200, JSON.stringify(counts));
});
