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
    biddersOf: () => ['a', 'b', 'c', 'stored'],
  };
  const request = readBidRequest(new Fields(JSON.parse(text), ''), []);
  return (await selectAndRewrite(text, request, { eligible: ['listed'] }, chooser, settings)).body;
}
const only = (name) => (id) => id === name;

t.test('every other character stays as it came', async (t) => {
  const around = (
    floor,
    bidders,
  ) => `{ "id" : "r", "at": 2, "big": 18446744073709551615, "spelt": [1.0, 1E3, -0, "\\u00e9\\"}"],
    "imp": [ { "id": "1", "bidfloorcur": "USD", "bidfloor" : ${floor} , "2": 1, "1": 2,
      "ext": { "x": {}, "prebid": { "bidder": { ${bidders} } } } } ] }\r\n`;
  const b = '"b": {"placement": 9007199254740993}';
  t.equal(await rewrite(around('0.50', `"a": {}, ${b}, "c": {}`), only('b'), 2), around('2', b));
  t.equal(await rewrite(around('0.50', b), only('b'), 0.5), around('0.50', b));
});

t.test('in the older layout, only bidders leave imp.ext', async (t) => {
  const around = (ext) => `{"id":"r","at":2,"imp":[{"id":"1","ext":{${ext}}}]}`;
  const before = '"a":{},"gpid":"/1","B":{},"data":{},"b":{},"score":1,"bidder":{},"c":{}';
  t.equal(
    await rewrite(around(before), only('B')),
    around('"gpid":"/1","B":{},"data":{},"b":{},"score":1,"bidder":{}'),
  );
});

t.test('a floor that is added comes with its currency', async (t) => {
  const around = (floor) => `{"id":"r","at":2,"imp":[{${floor}"id":"1","ext":{"a":{}}}]}`;
  const floors = [
    '',
    '"bidfloorcur":"USD",',
    '"bidfloorcur":null,',
    '"bidfloorcur":"",',
    '"bidfloor":0,"bidfloorcur":null,',
  ];
  for (const floor of floors) {
    t.equal(await rewrite(around(floor), only('a'), 1.5), around('"bidfloor":1.5,"bidfloorcur":"USD",'));
  }
  t.equal(
    await rewrite(around('"bidfloor":null,'), only('a'), 1.5),
    around('"bidfloorcur":"USD","bidfloor":1.5,'),
  );
  const euros = openRtbSettings({ currency: 'EUR' });
  t.equal(await rewrite(around(''), only('a'), 1.5, euros), around('"bidfloor":1.5,"bidfloorcur":"EUR",'));
  const withRate = openRtbSettings({ currency: 'EUR', rates: new Map([['USD', 0.5]]) });
  t.equal(await rewrite(around(''), only('a'), 1.5, withRate), around('"bidfloor":3,"bidfloorcur":"USD",'));
});

t.test(
  'escaped names are edited as they were read, and a floor given twice only if both agree',
  async (t) => {
    const around = (first, last, ext) =>
      `{"id":"r","at":2,"\\u0069mp":[{"bidfloorcur":"USD","bidfloor":${first},"id":"1","bid\\u0066loor":${last},"ext":{${ext}}}]}`;
    const [all, kept] = ['"a":{},"\\u0062":{},"a":{}', '"\\u0062":{}'];
    t.equal(await rewrite(around(1, 1, all), only('b'), 2), around(2, 2, kept));
    t.equal(await rewrite(around(6, 1, all), only('b'), 2), around(6, 1, kept));
  },
);

t.test(
  'an imp without Prebid bidders is left as it is, and a request of only those is refused',
  async (t) => {
    const text = '{"id":"r","at":2,"imp":[{"id":"1"},{"bidfloor":1,"id":"2","ext":{"a":{}}}]}';
    t.equal(
      await rewrite(text, () => true, 2),
      text.replace('"bidfloor":1', '"bidfloorcur":"USD","bidfloor":2'),
    );
    await t.rejects(rewrite('{"id":"r","at":2,"imp":[{"id":"1"}]}', only('a')), { code: 'no_bidders' });
  },
);

t.test('deep nesting does not overflow the stack', async (t) => {
  const deep = '['.repeat(100_000) + ']'.repeat(100_000);
  const around = (other) =>
    `{"id":"r","at":2,"x":${deep},"imp":[{"id":"1","ext":{"a":{"x":${deep}}${other}}}]}`;
  t.ok((await rewrite(around(',"b":{}'), only('a'))) === around(''));
});

t.test('the currency does not change under another floor that is in it', async (t) => {
  const imps = [
    { audio: { maxduration: 5, durfloors: [{ mindur: 30, bidfloor: 2 }] }, ext: { a: {} } },
    { bidfloor: 0, bidfloorcur: 'USD', ext: { a: {}, prebid: { storedrequest: { id: 's' } } } },
  ];
  for (const imp of imps) {
    const text = JSON.stringify({ id: 'r', at: 2, imp: [{ id: '1', ...imp }] });
    t.equal(await rewrite(text, only('a'), 100, openRtbSettings({ currency: 'JPY' })), text);
  }
});
