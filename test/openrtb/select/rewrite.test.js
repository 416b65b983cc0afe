import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { Fields } from '#dist/openrtb/request/fields.js';
import { readBidRequest } from '#dist/openrtb/request/request.js';
import { selectAndRewrite } from '#dist/openrtb/select/rewrite.js';
import { openRtbSettings } from '#dist/openrtb/settings.js';

/** Rewrites `text` as if the service had chosen these bidders and this reserve. */
async function rewrite(text, keep, reserve = 0, settings = openRtbSettings()) {
  const chooser = {
    select: ({ eligible }) => ({
      bidders: eligible.filter(keep),
      reserve,
      reason: 'optimized',
      explored: [],
    }),
    biddersOf: () => ['stored'],
  };
  const request = readBidRequest(new Fields(JSON.parse(text), ''), []);
  return (await selectAndRewrite(text, request, { eligible: ['listed'] }, chooser, settings)).body;
}
const only = (name) => (id) => id === name;

t.test('every other character stays as it came', async (t) => {
  const around = (
    floor,
    bidders,
  ) => `{ "id" : "r", "big": 18446744073709551615, "spelt": [1.0, 1E3, -0, "\\u00e9\\"}"],
    "imp": [ { "id": "1", "bidfloor" : ${floor} , "2": 1, "1": 2,
      "ext": { "x": {}, "prebid": { "bidder": { ${bidders} } } } } ] }\r\n`;
  const b = '"b": {"placement": 9007199254740993}';
  t.equal(await rewrite(around('0.50', `"a": {}, ${b}, "c": {}`), only('b'), 2), around('2', b));
  t.equal(await rewrite(around('0.50', b), only('b'), 0.5), around('0.50', b));
});

t.test('in the older layout, only bidders leave imp.ext', async (t) => {
  const around = (ext) => `{"id":"r","imp":[{"id":"1","ext":{${ext}}}]}`;
  const before = '"a":{},"gpid":"/1","B":{},"data":{},"b":{},"score":1,"bidder":{},"c":{}';
  t.equal(
    await rewrite(around(before), only('B')),
    around('"gpid":"/1","B":{},"data":{},"b":{},"score":1,"bidder":{}'),
  );
});

t.test('a floor is added where there was none, with its currency if that is not the default', async (t) => {
  const around = (floor) => `{"id":"r","imp":[{${floor}"id":"1","ext":{"a":{}}}]}`;
  t.equal(await rewrite(around(''), only('a'), 1.5), around('"bidfloor":1.5,'));
  const euros = openRtbSettings({ currency: 'EUR' });
  t.equal(await rewrite(around(''), only('a'), 1.5, euros), around('"bidfloor":1.5,"bidfloorcur":"EUR",'));
  t.equal(await rewrite(around('"bidfloor":null,'), only('a'), 1.5), around('"bidfloor":1.5,'));
});

t.test('escaped and repeated names are edited as they were read', async (t) => {
  const around = (floor, ext) =>
    `{"imp":[],"id":"r","\\u0069mp":[{"bidfloor":${floor},"id":"1","ext":1,"bid\\u0066loor":${floor},"ext":{${ext}}}]}`;
  t.equal(await rewrite(around(1, '"a":{},"\\u0062":{},"a":{}'), only('b'), 2), around(2, '"\\u0062":{}'));
});

t.test(
  'an imp without Prebid bidders is left as it is, and a request of only those is refused',
  async (t) => {
    const text = '{"id":"r","imp":[{"id":"1"},{"bidfloor":1,"id":"2","ext":{"a":{}}}]}';
    t.equal(await rewrite(text, () => true, 2), text.replace('"bidfloor":1', '"bidfloor":2'));
    await t.rejects(rewrite('{"id":"r","imp":[{"id":"1"}]}', only('a')), { code: 'no_bidders' });
  },
);

t.test('deep nesting does not overflow the stack', async (t) => {
  const deep = '['.repeat(100_000) + ']'.repeat(100_000);
  const around = (other) => `{"id":"r","x":${deep},"imp":[{"id":"1","ext":{"a":{"x":${deep}}${other}}}]}`;
  t.ok((await rewrite(around(',"b":{}'), only('a'))) === around(''));
});

t.test('editing the text agrees with editing the parsed request', async (t) => {
  const bidders = fc.uniqueArray(fc.constantFrom('a', 'b', 'c', '"', '}', ',', '7', '__proto__'), {
    minLength: 1,
  });
  const imps = fc.array(fc.record({ names: bidders, older: fc.boolean(), junk: fc.jsonValue() }), {
    minLength: 1,
  });
  const property = fc.asyncProperty(
    imps,
    bidders,
    fc.constantFrom('', ' ', '\t'),
    async (all, liked, indent) => {
      const kept = (names) => names.filter((id) => liked.includes(id) || id === names.toSorted()[0]);
      const build = (choose, floor) => ({
        id: 'r',
        imp: all.map(({ names, older, junk }, index) => {
          const bidder = Object.fromEntries(choose(names).map((name) => [name, { junk }]));
          return { junk, id: `${index}`, ext: older ? bidder : { prebid: { bidder } }, ...floor };
        }),
      });
      const text = JSON.stringify(
        build((names) => names),
        null,
        indent,
      );
      const rewritten = await rewrite(text, (id, _, names) => kept(names).includes(id), 2);
      deepStrictEqual(JSON.parse(rewritten), JSON.parse(JSON.stringify(build(kept, { bidfloor: 2 }))));
    },
  );
  await t.resolves(fc.assert(property, { seed: 2, numRuns: 300 }));
});
