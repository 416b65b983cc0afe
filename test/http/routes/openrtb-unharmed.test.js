// What /openrtb2/select must leave alone. In the market, north and south bid 4 and east bids 1.
import t from 'tap';
import { codesOf, fixture, startOpenRtb } from '../../support/openrtb.js';

const { post, select } = await startOpenRtb(t, { '*': fixture('market') });
const THREE = { north: { zone: 1 }, south: { zone: 2 }, east: { zone: 3 } };
const TWO = { north: { zone: 1 }, south: { zone: 2 } };
const USUAL = [['north', 'south'], 'second-price', 4, 2.5];
const ELIGIBLE = 'capacity=2&eligible=north,south,east';

const brief = ({ imp: [{ bidders, auction, bidfloor, expectedRevenue }] }) => [
  bidders.toSorted(),
  auction,
  bidfloor,
  expectedRevenue,
];
const prebid = (more, bidder = THREE) => ({ prebid: { bidder, ...more } });
const request = (more, top) => ({
  id: 'r',
  at: 2,
  imp: [{ id: '1', banner: {}, ext: prebid(), ...more }],
  ...top,
});
async function rewrite(body, query = '') {
  const answer = await post(`/openrtb2/select?capacity=2&rewrite=true${query}`, body);
  return { ...answer, imp: answer.body.imp?.[0], codes: answer.headers['bidsieve-warnings'] };
}

t.test('an exchange’s own objects in imp.ext are no bidders', async (t) => {
  for (const name of ['ext-google', 'ext-xandr']) {
    const answer = await select(fixture(name), ELIGIBLE);
    t.strictSame([brief(answer), codesOf(answer)], [USUAL, []]);
    const unsure = await select(fixture(name), 'capacity=2');
    t.strictSame(brief(unsure), USUAL);
    t.match(unsure.warnings, [
      { code: 'ambiguous_bidders', message: /"(open_bidding|appnexus)".*eligible=/ },
    ]);
  }
  const named = await select(request({ ext: { east: { score: 1 } } }, { at: undefined }), ELIGIBLE);
  t.strictSame([brief(named), codesOf(named)], [USUAL, ['ambiguous_bidders']], 'even under a bidder’s name');
  t.match((await rewrite(fixture('ext-rewrite'))).body, { statusCode: 400, code: 'no_bidders' });
});

t.test('an older Prebid request stays Prebid’s beside eligible', async (t) => {
  const ext = { south: { zone: 1 }, east: {}, stranger: { zone: 2 } };
  const answer = await select(request({ ext }, { at: undefined }), ELIGIBLE);
  // South pays 4 with chance 0.25, and failing that east pays 1 with chance 0.5.
  t.strictSame([brief(answer), codesOf(answer)], [[['east', 'south'], 'first-price', 0, 1.375], []]);
});

t.test('older Prebid requests lose only keys that are known as bidders', async (t) => {
  const own = { brand_safety: { tier: 2 }, flag: {}, stranger: { placementId: 1 } };
  t.strictSame((await rewrite(request({ ext: THREE }))).imp.ext, TWO);
  const mixed = await rewrite(request({ ext: { ...own, ...THREE } }, { ext: { prebid: {} } }));
  t.strictSame([mixed.imp.ext, mixed.codes], [{ ...own, ...TWO }, 'ambiguous_bidders']);
  const told = await rewrite(request({ ext: { stranger: {}, ...THREE } }), '&eligible=stranger');
  t.strictSame(told.imp.ext, TWO);

  const unknown = request({ ext: own });
  t.strictSame((await rewrite(unknown)).body, unknown, 'forwarded whole, so that its bidders can be learned');
  t.strictSame((await select(unknown)).imp[0].bidders, ['stranger']);
  const marked = request({ ext: { prebid: {}, east: {}, brand_safety: { tier: 2 } } });
  t.strictSame((await select(marked, ELIGIBLE)).imp[0].bidders, ['east']);
});

t.test('a new floor has a currency, and so have the imps beside it', async (t) => {
  t.has((await rewrite(fixture('floor-no-currency'))).imp, { bidfloor: 4, bidfloorcur: 'USD' });
  const imp = [
    { id: '1', ext: prebid() },
    { id: '2', ext: prebid(), pmp: { private_auction: 1 } },
    { id: '3', ext: prebid({ storedrequest: { id: 's' } }) },
  ];
  const { body, codes } = await rewrite(request({}, { imp }));
  t.strictSame(
    body.imp.map(({ bidfloor, bidfloorcur }) => [bidfloor, bidfloorcur]),
    [
      [4, 'USD'],
      [undefined, 'USD'],
      [undefined, undefined],
    ],
  );
  t.equal(codes, 'stored_request,floor_currency');
});

t.test('a stored imp keeps its floor, and still loses bidders', async (t) => {
  const sent = fixture('stored-imp-request');
  const { imp, codes } = await rewrite(sent);
  t.has({ ...fixture('stored-imp'), ...imp }, { bidfloor: 6, bidfloorcur: 'USD' });
  t.strictSame(
    [Object.keys(imp), Object.keys(imp.ext.prebid.bidder)],
    [
      ['id', 'banner', 'ext'],
      ['north', 'south'],
    ],
  );
  t.equal(codes, 'stored_request');
  t.match((await select(sent)).warnings[0].message, /stored imp "recipes-top"/);
});

t.test('a floor stays wherever a new one could displace another', async (t) => {
  const stored = { storedrequest: { id: 's' } };
  const cases = [
    [{}, { ext: { prebid: stored } }, undefined, 'stored_request'],
    [{ bidfloor: 1, ext: prebid(stored) }, {}, 1, 'stored_request'],
    [{ bidfloor: 1, bidfloorcur: 'USD', ext: prebid(stored) }, {}, 4, undefined],
    [{ ext: prebid({ imp: { north: { bidfloor: 6 } } }) }, {}, undefined, 'bidder_floors'],
    [{ ext: prebid({ imp: { north: { tagid: 't' } } }) }, {}, 4, undefined],
    [{ ext: prebid({ imp: { north: { pmp: { deals: [{ bidfloor: 3 }] } } } }) }, {}, 3, undefined],
    [{ ext: prebid({}, { ...THREE, north: { reserve: 6 } }) }, {}, undefined, 'bidder_floors'],
    [{ ext: prebid({ floors: { floorMin: 6 } }) }, {}, undefined, undefined],
    [{}, { ext: { prebid: { floors: { floormin: 6 } } } }, undefined, undefined],
    [{}, { ext: { prebid: { floors: { floormin: 6, enabled: false } } } }, 4, undefined],
    [{ ext: prebid({ floors: { floorMin: 2 } }) }, {}, 4, undefined],
    [{ ext: prebid({ floors: { floorMin: 2, floorMinCur: 'GBP' } }) }, {}, undefined, 'unknown_currency'],
    [{ BidFloor: 6 }, {}, undefined, 'repeated_field'],
  ];
  for (const [more, top, bidfloor, code] of cases) {
    const { imp, codes } = await rewrite(request(more, top));
    t.strictSame([imp.bidfloor, codes], [bidfloor, code], JSON.stringify([more, top]));
  }
  const owed = prebid({ imp: { east: { pmp: { deals: [{ guar: 1 }] } } } });
  t.strictSame((await rewrite(request({ ext: owed }))).imp.ext, owed, 'a bidder’s own guaranteed deal');
});

t.test('floors by duration come before the imp’s', async (t) => {
  t.strictSame(brief(await select(fixture('video-durfloors'), ELIGIBLE)).slice(2), [0, 0]);
  const priced = async (more) => brief(await select(request(more), 'capacity=2')).slice(2);
  const perSecond = { minduration: 15, mincpmpersec: 0.2 };
  // Two bids of 4 pay 4, and one pays the floor of 3.
  const atThree = 0.125 * 4 + 0.5 * 3;
  const cases = [
    [{ banner: undefined, audio: perSecond }, 0],
    [{ banner: undefined, audio: perSecond, bidfloor: 9 }, 9],
    [{ video: perSecond }, 3],
    [{ banner: undefined, video: { minduration: 15 }, pmp: { deals: [{ mincpmpersec: 0.2 }] } }, 3],
    [{ banner: undefined, video: {}, pmp: { deals: [{ bidfloor: 9, durfloors: [{ bidfloor: 3 }] }] } }, 3],
  ];
  for (const [more, bidfloor] of cases) {
    const [floor, revenue] = await priced(more);
    t.ok(floor === bidfloor && Math.abs(revenue - atThree) < 1e-9, `floor ${floor} earns ${revenue}`);
  }
});

t.test('a pod is pointed out, and keeps its floor', async (t) => {
  t.match((await select(fixture('video-pod'), ELIGIBLE)).warnings, [
    { code: 'pod', message: /3 ads.*one slot/ },
  ]);
  const outcome = async (audio) => {
    const { imp, codes } = await rewrite(request({ audio }));
    return [imp.bidfloor, codes];
  };
  t.strictSame(await outcome({ poddur: 60 }), [undefined, 'pod']);
  t.strictSame(await outcome({ poddur: 30, rqddurs: [30] }), [4, undefined]);
  t.strictSame(await outcome({ podid: 'break', slotinpod: 1 }), [4, undefined]);
});

t.test('a request without a content type is JSON', async (t) => {
  const send = (type) =>
    post(`/openrtb2/select?${ELIGIBLE}`, fixture('no-content-type'), { 'content-type': type });
  t.strictSame(brief((await send(undefined)).body), USUAL);
  t.strictSame(brief((await send('')).body), USUAL);
  t.equal((await send('text/plain')).status, 415);
});
