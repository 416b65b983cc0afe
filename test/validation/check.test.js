import fc from 'fast-check';
import t from 'tap';
import { Type } from 'typebox';
import { BidsieveError } from '#dist/errors.js';
import { SelectBody } from '#dist/service/schema.js';
import { checker, plainSchema } from '#dist/validation/check.js';
import { findFieldError } from '#dist/validation/explain.js';

const check = checker(SelectBody, 'body');
const market = (bidder) => ({ market: { bidders: [{ id: 'a', samples: [1] }, bidder] } });

t.test('returns a valid value itself', async (t) => {
  const body = { capacity: 2, eligible: ['😀'.repeat(256)], floor: undefined };
  t.equal(check(body), body);
});

t.test('names the field, what was found and what was expected', async (t) => {
  const cases = [
    [null, 'invalid_field', 'body: found null, expected an object'],
    [
      { capacity: '5' },
      'invalid_field',
      'capacity: found "5", expected a whole number of at least 1, without quotes',
    ],
    [{ capacity: 1.5 }, 'invalid_field', 'capacity: found 1.5, expected a whole number of at least 1'],
    [{ floor: Infinity }, 'invalid_field', 'floor: found Infinity, expected a number from 0 to 1e15'],
    [{ explore: 0 }, 'invalid_field', 'explore: found 0, expected true or false'],
    [
      { eligible: ['a', ''] },
      'invalid_field',
      'eligible[1]: found "", expected a string of 1 to 256 characters',
    ],
    [{ segment: '😀'.repeat(257) }, 'limit_exceeded', /^segment: found a string of 257 characters/],
    [{ required: Array(10_001).fill('a') }, 'limit_exceeded', /^required: found an array of 10001, .* 10000/],
    [{ costs: { 'a\nb': '1' } }, 'invalid_field', /^costs\["a\\nb"\]: found "1"/],
    [JSON.parse('{"costs":{"__proto__":-1}}'), 'invalid_field', /^costs.__proto__: found -1/],
    [{ constructor: 1 }, 'unknown_field', /^constructor: found an unknown field, expected one of segment, /],
    [{ market: { prices: [1, null], bidders: [] } }, 'invalid_field', /^market.prices\[1\]: found null/],
    [
      { market: { prices: 3, bidders: [] } },
      'invalid_field',
      /expected an array of 1 to 2048 items, or one of "low"/,
    ],
    [market({ samples: [] }), 'missing_field', /^market.bidders\[1\].id: found nothing, expected a string/],
    [
      market({ id: 'b', exponential: { mean: 0 } }),
      'invalid_field',
      /mean: found 0, expected a number above 0/,
    ],
  ];
  for (const [body, code, message] of cases) t.throws(() => check(body), { code, message, statusCode: 400 });
});

t.test('suggests the name that was meant', async (t) => {
  const cases = [
    [{ capcity: 1 }, 'capacity'],
    [{ time_limit_ms: 1 }, 'timeLimitMs'],
    [{ timeLimit: 1 }, 'timeLimitMs'],
    [{ flor: 1 }, 'floor'],
    [{ auction: 'second_price' }, 'second-price'],
    [{ market: { prices: 'Dense', bidders: [] } }, 'dense'],
    [market({ ID: 'b' }), 'id'],
  ];
  for (const [body, name] of cases) t.throws(() => check(body), { message: `Did you mean "${name}"?` });
  t.throws(() => check({ banana: 1 }), { message: /explore$/ }, 'and none when nothing is close');
});

t.test('explains a keyword that it has no words of its own for', async (t) => {
  const checkCode = checker(Type.Object({ cur: Type.String({ pattern: '^[A-Z]{3}$' }) }));
  t.throws(() => checkCode({ cur: 'dollars' }), { code: 'invalid_field', message: /^cur: .*pattern/ });
});

t.test('finds an error in just the values that the compiled check refuses', async (t) => {
  const field = fc.constantFrom(...Object.keys(SelectBody.properties));
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.nat(3),
    fc.array(fc.string()),
    fc.constant('fast'),
  );
  const schema = plainSchema(SelectBody);
  let valid = 0;
  fc.assert(
    fc.property(fc.dictionary(field, value, { minKeys: 1, maxKeys: 2 }), (body) => {
      try {
        check(body);
      } catch (error) {
        return error instanceof BidsieveError && findFieldError(schema, body) !== undefined;
      }
      valid++;
      return findFieldError(schema, body) === undefined;
    }),
    { seed: 1, numRuns: 3_000 },
  );
  t.ok(valid > 100, 'some values were valid');
});
