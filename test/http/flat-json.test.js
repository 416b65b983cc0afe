import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { parseFlatJson } from '#dist/http/flat-json.js';

const plainText = fc.stringMatching(/^[ !#-[\]-~]{0,12}$/).filter((text) => text !== '__proto__');
const plainValue = fc.oneof(
  plainText,
  fc.boolean(),
  fc.integer(),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.array(plainText, { minLength: 1, maxLength: 30 }),
);
const plainBody = fc
  .tuple(
    fc.dictionary(plainText, plainValue, { minKeys: 1, maxKeys: 8 }),
    fc.constantFrom('', ' ', '\t', '\r\n'),
  )
  .map(([object, indent]) => JSON.stringify(object, null, indent));

t.test('a flat body is read as JSON.parse reads it', async (t) => {
  const agrees = (text) => assert.deepEqual(parseFlatJson(Buffer.from(text)), JSON.parse(text));
  fc.assert(fc.property(plainBody, agrees), { seed: 1, numRuns: 3_000 });
  // More ids than there are places to remember them, so some share one.
  const ids = Array.from({ length: 100_000 }, (_, i) => `dsp-${i}`);
  for (const eligible of [ids, ids.toReversed()]) agrees(JSON.stringify({ eligible }));
  t.strictSame(parseFlatJson(Buffer.from('{"a":1,"a":-0,"b":1E400}')), { a: -0, b: Infinity });
});

t.test('any other body is either read the same, or left to JSON.parse', async (t) => {
  const bits = fc.constantFrom(
    ...'{}[]",:\\0 .e-+\n\0\x0bé',
    '',
    'null',
    '\\u0041',
    '"__proto__":"x",',
    '01',
    'true',
  );
  const damaged = fc
    .tuple(plainBody, fc.nat(), fc.nat(2), bits)
    .map(
      ([text, at, cut, bit]) => text.slice(0, at % text.length) + bit + text.slice((at % text.length) + cut),
    );
  let read = 0;
  const isNeverWrong = (text) => {
    const flat = parseFlatJson(Buffer.from(text));
    if (flat === undefined) return;
    assert.deepEqual(flat, JSON.parse(text));
    read++;
  };
  fc.assert(fc.property(fc.oneof(damaged, fc.json()), isNeverWrong), { seed: 2, numRuns: 20_000 });
  t.ok(read > 1_000 && read < 19_000, `${read} were read`);
});
