import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { ReportedAuction } from '#dist/learning/input/observation.js';
import { SEGMENT_FIELDS } from '#dist/openrtb/request/segment.js';
import { openRtbSettings, parseRates } from '#dist/openrtb/settings.js';
import { checker } from '#dist/validation/check.js';
import { imp, request, startOpenRtb, sure } from '../../test/support/openrtb.js';

const SETTINGS = {
  openrtb: openRtbSettings({ segmentBy: SEGMENT_FIELDS, rates: parseRates('EUR=1.08,IDR=6e-5') }),
};
const REQUEST = request({
  device: { devicetype: 2, geo: { country: 'USA' } },
  ext: { prebid: { floors: { data: {}, floorMin: 0.1 }, aliases: { c: 'b' } } },
  imp: [
    imp({
      bidfloor: 0.5,
      bidfloorcur: 'EUR',
      tagid: 'top',
      ext: {
        prebid: { bidder: { a: {}, b: {}, c: {} }, storedrequest: { id: 's' }, imp: { a: { bidfloor: 1 } } },
      },
    }),
    imp({
      id: '2',
      video: { w: 1, h: 1, minduration: 5, poddur: 60, maxseq: 2, durfloors: [{ maxdur: 15, bidfloor: 1 }] },
      audio: { rqddurs: [15], mincpmpersec: 0.1 },
      ext: { a: {}, B: {} },
      pmp: { private_auction: 0, deals: [{ guar: 0, bidfloor: 1.5 }] },
    }),
  ],
});
const OUTCOME = {
  request: REQUEST,
  response: {
    id: 'r',
    cur: 'EUR',
    seatbid: [
      {
        seat: 'a',
        bid: [{ impid: '1', price: 2, dealid: '', ext: { prebid: { meta: { adaptercode: 'b' } } } }],
      },
    ],
    ext: {
      responsetimemillis: { a: 1, b: 1, c: 1 },
      errors: { c: [{ code: 1 }] },
      seatnonbid: [
        { seat: 'a', nonbid: [{ impid: '2', statuscode: 301, ext: { prebid: { bid: { price: 0.2 } } } }] },
      ],
      prebid: { seatnonbid: [{ seat: 'b', nonbid: [{ impid: '2', statuscode: 101 }] }] },
    },
  },
  selection: { id: 'r', imp: [{ id: '1', bidders: ['a', 'c'], reason: 'optimized', bidfloor: 0.5 }] },
};

const NASTY = [
  undefined,
  null,
  '',
  0,
  1,
  -1,
  0.1 + 0.2,
  1e15,
  1e308,
  5e-324,
  [],
  {},
  true,
  'IDR',
  'JPY',
  '*',
  '|',
  '\ud800',
  '\0\n',
  '__proto__',
  'é'.repeat(256),
  'x'.repeat(5000),
];

function pathsIn(value) {
  if (typeof value !== 'object' || value === null) return [];
  return Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])]);
}

/** JSON text of `valid` with a few values replaced or their names changed. */
function damaged(valid) {
  const value = fc.oneof(fc.constantFrom(...NASTY), fc.constantFrom(...NASTY), fc.jsonValue({ maxDepth: 2 }));
  const change = fc.tuple(fc.constantFrom(...pathsIn(valid)), value, fc.nat(5));
  return fc.array(change, { minLength: 1, maxLength: 3 }).map((changes) => {
    const copy = JSON.parse(JSON.stringify(valid));
    for (const [path, replacement, kind] of changes) {
      const parent = path.slice(0, -1).reduce((node, key) => node?.[key], copy);
      if (typeof parent !== 'object' || parent === null) continue;
      const asName = kind === 0 && typeof replacement === 'string' && !Array.isArray(parent);
      const [key, value] = asName ? [replacement, {}] : [path.at(-1), structuredClone(replacement)];
      Object.defineProperty(parent, key, { value, enumerable: true, configurable: true });
    }
    return JSON.stringify(copy);
  });
}
const bodies = (valid) =>
  fc.oneof(
    { weight: 12, arbitrary: damaged(valid) },
    fc.json(),
    fc.nat(900).map((end) => JSON.stringify(valid).slice(0, end)),
  );

/** Runs `check` on each 200, and makes sure that both those and refusals came up often. */
async function holds(t, arbitrary, send, check) {
  const counts = { 200: 0, 400: 0 };
  const property = fc.asyncProperty(arbitrary, async (input) => {
    const response = await send(input);
    ok(response.status in counts, response.text);
    counts[response.status]++;
    if (response.status === 200) check(response.body, input);
    else ok(response.body.code && response.body.message.length < 1_000, response.text);
  });
  await t.resolves(fc.assert(property, { seed: 5, numRuns: 1_000 }));
  t.ok(counts[200] > 100 && counts[400] > 100, JSON.stringify(counts));
}

t.test('a damaged bid request is refused, or answered with no floor lowered', async (t) => {
  const { post } = await startOpenRtb(t, { '*': sure({ a: 1, b: 2, c: 4 }) }, SETTINGS);
  const query = fc.constantFrom(
    '',
    'capacity=1',
    'capacity=1&rewrite=true',
    'capacity=2&eligible=a,z&required=z',
  );
  const send = ([body, text]) => post(`/openrtb2/select?${text}`, body);
  await holds(t, fc.tuple(bodies(REQUEST), query), send, (answer, [body, text]) => {
    JSON.parse(body).imp.forEach((sent, index) => {
      const { id, bidfloor, bidfloorcur, bidders } = answer.imp[index];
      deepStrictEqual(id, sent.id);
      if (sent.bidfloor > 0)
        ok(bidfloor >= sent.bidfloor && (bidfloorcur || 'USD') === (sent.bidfloorcur || 'USD'));
      if (!text.includes('rewrite')) ok(bidders.length > 0 && Number.isFinite(bidfloor));
    });
  });
});

t.test('a damaged outcome is refused whole, or gives auctions that /observations would take', async (t) => {
  const { post, observed } = await startOpenRtb(t, {}, SETTINGS);
  const check = checker(ReportedAuction);
  const send = (body) => post('/openrtb2/observations', body);
  await holds(t, bodies(OUTCOME), send, ({ accepted, warnings }, body) => {
    deepStrictEqual(observed.splice(0).map(check).length, accepted);
    ok(
      accepted === JSON.parse(body).request.imp.length || warnings.length > 0,
      'nothing is silently dropped',
    );
  });
});
