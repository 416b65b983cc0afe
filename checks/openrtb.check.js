// The public bid requests of ../shared/openrtb, through the real routes. What each should give was read off the
// files, and the best revenue comes from enumerating every subset, reserve and bid profile.
import { readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { startOpenRtb } from '../test/support/openrtb.js';
import { needsShared, sharedPath } from './support/shared.js';

const needsRequests = needsShared('openrtb');
const [FIRST, SECOND] = ['first-price', 'second-price'];
const PAGE = 'test.somepage.com';

/** File: segment, Prebid bidders, auction, floor, and what its deals ask for. */
const EXPECTED = {
  aliases: [`banner|${PAGE}|300x600`, 'unknown', FIRST, 0],
  'all-ext': ['banner|prebid.org|300x250', 'appnexus districtm rubicon', FIRST, 0],
  'all-ext-case-insensitive': ['banner|prebid.org|300x250', 'APPnexus districtm rubicon', FIRST, 0],
  'app-ios140-no-ifa': ['banner|some-app-id|300x600', 'appnexus', FIRST, 0],
  'device-sua': ['banner|prebid.org|300x250', 'appnexus', FIRST, 0],
  dooh: ['banner|12345|1920x1080', 'appnexus', FIRST, 0],
  floors_deal_enforcement: [`video|${PAGE}|unknown`, 'appnexus pubmatic', FIRST, 20],
  floors_enforcement: [`video|${PAGE}|unknown`, 'appnexus audienceNetwork', FIRST, 0],
  'iab-example-6.2.1': ['banner|foobar.com|300x250', '', FIRST, 0.03],
  'iab-example-6.2.2': ['banner|foobar.com|300x250', '', SECOND, 0.03],
  'iab-example-6.2.3': ['banner|12345|728x90', '', SECOND, 0.5],
  'iab-example-6.2.4': ['video|siteabcd.com|640x480', '', SECOND, 0.03],
  'iab-example-6.2.5': ['banner|foobar.com|300x250', '', FIRST, 0.03, 'everyone'],
  'interstitial-no-size': [`banner|${PAGE}|unknown`, 'appnexus', FIRST, 0],
  'multiple-alias': [`banner|${PAGE}|300x600`, 'appnexus alias1 alias2', FIRST, 0, 'same floor'],
  'ortb-2.5-to-2.6-upconvert': ['banner|prebid.org|300x600', 'appnexus rubicon', FIRST, 0],
  'ortb-2.6-to-2.5-downconvert': ['banner|prebid.org|300x600', 'appnexus rubicon', FIRST, 0],
  'prebid-test-ad': ['banner|prebid.org|300x250', 'appnexus', FIRST, 0],
  'preferred-media-type': ['banner+video|prebid.org|300x250', 'appnexus pubmatic', FIRST, 0],
  'req-ext-bidder-params': [`banner|${PAGE}|300x600`, 'appnexus pubmatic', FIRST, 0, 'same floor'],
  'request-alias': [`video|${PAGE}|unknown`, 'alias1', FIRST, 0],
  simple: ['banner|prebid.org|300x250', 'appnexus', FIRST, 0],
  'simple-case-insensitive': ['banner|prebid.org|300x250', 'Appnexus', FIRST, 0],
  'site-amp': [`banner|${PAGE}|300x600`, 'appnexus', FIRST, 0, 'same floor'],
  'site-has-ipv6': [`banner|${PAGE}|300x600`, 'appnexus', FIRST, 0, 'same floor'],
  skadn: [`banner|${PAGE}|600x500`, 'appnexus', FIRST, 0],
  'source-schain': ['banner|prebid.org|300x250', 'appnexus', FIRST, 0],
  'user-ext-prebid-buyeruids': ['banner|prebid.org|300x600', 'appnexus pubmatic', FIRST, 0],
};
const ELIGIBLE = ['appnexus', 'rubicon', 'pubmatic'];

const NAMES = [
  'appnexus',
  'rubicon',
  'pubmatic',
  'districtm',
  'audiencenetwork',
  'alias1',
  'alias2',
  'unknown',
];
const BIDDERS = NAMES.map((id, rank) => ({
  id,
  values: [1 + rank, 21 + rank],
  probabilities: [0.6 - rank / 20, 0.05],
}));
const MARKETS = Object.fromEntries(
  Object.values(EXPECTED).map(([segment]) => [segment, { bidders: BIDDERS }]),
);

function revenueOf(names, auction, reserve, bids = []) {
  if (names.length === 0) {
    const [first = 0, second = 0] = bids.toSorted((a, b) => b - a);
    if (first === 0 || first < reserve) return 0;
    return auction === FIRST ? first : Math.max(second, reserve);
  }
  const {
    values,
    probabilities: [low, high],
  } = BIDDERS.find(({ id }) => id === names[0].toLowerCase());
  const given = (bid) => revenueOf(names.slice(1), auction, reserve, [...bids, bid]);
  return low * given(values[0]) + high * given(values[1]) + (1 - low - high) * given(0);
}

function bestRevenue(names, capacity, auction, reserves) {
  const subsets = names.reduce((sets, name) => sets.flatMap((set) => [set, [...set, name]]), [[]]);
  const allowed = subsets.filter((set) => set.length <= capacity);
  return Math.max(...allowed.flatMap((set) => reserves.map((reserve) => revenueOf(set, auction, reserve))));
}

function checkImp(t, answer, [segment, listed, auction, floor, deal], capacity) {
  const candidates = listed ? listed.split(' ') : ELIGIBLE;
  const { bidders, bidfloor } = answer;
  const reason = deal === 'everyone' ? 'deal' : 'optimized';
  t.has(answer, { segment, impSegment: segment, auction, reason, bidfloorcur: 'USD' });
  t.ok(
    deal || auction === FIRST ? bidfloor === floor : bidfloor >= floor,
    `floor ${floor} became ${bidfloor}`,
  );
  if (deal === 'everyone') return t.strictSame(bidders, candidates);

  t.ok(bidders.length > 0 && bidders.length <= capacity && bidders.every((id) => candidates.includes(id)));
  const higher = deal ? [] : BIDDERS.flatMap(({ values }) => values).filter((value) => value > floor);
  const best = bestRevenue(candidates, capacity, auction, [floor, ...higher]);
  const earned = revenueOf(bidders, auction, bidfloor);
  t.ok(
    Math.abs(earned - best) < 1e-9 && Math.abs(answer.expectedRevenue - best) < 1e-9,
    `earns ${earned} of ${best}`,
  );
}

/** The request with these answers applied to its parsed form. */
function applied(request, answers) {
  const copy = structuredClone(request);
  copy.imp.forEach((imp, index) => {
    const { bidders, bidfloor } = answers[index];
    const holder = imp.ext.prebid?.bidder ?? imp.ext;
    for (const name of Object.keys(holder)) if (!bidders.includes(name)) delete holder[name];
    if (bidfloor > (imp.bidfloor ?? 0)) imp.bidfloorcur ??= 'USD';
    if (bidfloor > 0) imp.bidfloor = bidfloor;
  });
  return copy;
}

const { select, post, observed } = await startOpenRtb(t, MARKETS);
const textOf = (name) => readFileSync(sharedPath(`openrtb/${name}.json`), 'utf8');
const asSecondPrice = ([segment, listed, , floor, deal]) => [segment, listed, SECOND, floor, deal];

t.test('every file has its expectation', needsRequests, async (t) => {
  const files = readdirSync(sharedPath('openrtb')).filter((name) => name.endsWith('.json'));
  t.strictSame(files.map((name) => name.slice(0, -'.json'.length)).sort(), Object.keys(EXPECTED).sort());
});

for (const [name, expected] of Object.entries(EXPECTED)) {
  t.test(name, needsRequests, async (t) => {
    const text = textOf(name);
    const request = JSON.parse(text);
    const [segment, listed, , floor, deal] = expected;
    // Beside `eligible`, the keys of `imp.ext` are bidders only in a request that has `ext.prebid`.
    const isBare = listed && !request.ext?.prebid && !request.imp[0].ext.prebid;
    const eligible = isBare ? '' : `&eligible=${ELIGIBLE}`;
    const variants = [
      [text, expected],
      [JSON.stringify({ ...request, at: 2 }), asSecondPrice(expected)],
    ];
    for (const [body, row] of variants) {
      for (const capacity of [1, 2]) {
        const query = `capacity=${capacity}${eligible}`;
        const answer = await select(body, query);
        t.strictSame([answer.id, answer.imp.map(({ id }) => id)], [request.id, [request.imp[0].id]]);
        checkImp(t, answer.imp[0], row, capacity);
        const rewritten = await post(`/openrtb2/select?${query}&rewrite=true`, body);
        if (listed) t.strictSame(rewritten.body, applied(JSON.parse(body), answer.imp));
        else t.equal(rewritten.status, 400);
      }
    }

    const selection = await select(text, `capacity=1${eligible}`);
    const [{ id: impid, bidders }] = selection.imp;
    const response = {
      id: request.id,
      seatbid: [{ seat: bidders[0], bid: [{ id: '1', impid, price: 25 }] }],
    };
    t.equal((await post('/openrtb2/observations', { request, response, selection })).status, 200);
    t.strictSame(
      observed.splice(0).map((auction) => [auction.segment, auction.invited, auction.bids, auction.floor]),
      deal === 'everyone' ? [] : [[segment, bidders, [{ bidder: bidders[0], price: 25 }], floor]],
    );
  });
}

t.test('150 imps, taken in turn from the Prebid requests on one page', needsRequests, async (t) => {
  const onPage = Object.entries(EXPECTED).filter(([, [segment]]) => segment.includes(PAGE));
  const rows = Array.from({ length: 150 }, (_, index) => onPage[index % onPage.length]);
  const imp = rows.map(([name], index) => ({ ...JSON.parse(textOf(name)).imp[0], id: `imp-${index}` }));
  const request = { id: 'many', at: 2, site: { page: PAGE }, imp };

  const answer = await select(request, 'capacity=2');
  t.strictSame(
    answer.imp.map(({ id }) => id),
    imp.map(({ id }) => id),
  );
  rows.forEach(([, expected], index) => checkImp(t, answer.imp[index], asSecondPrice(expected), 2));
  t.strictSame(await select(request, 'capacity=2&rewrite=true'), applied(request, answer.imp));
});
