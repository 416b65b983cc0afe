// What is learned from OpenRTB reports and Prebid logs decides later OpenRTB choices.
import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { pick } from '../../support/context-auctions.js';
import { jsonLines, logFiles } from '../../support/logs.js';
import { imp, request, startOpenRtb } from '../../support/openrtb.js';
import { bidsieve, tempFolder } from '../../support/processes.js';

const BIDDERS = ['a', 'b', 'c'];
const HOME = { a: 'DEU', b: 'USA', c: 'BRA' };
const AUCTIONS = 300;

/** In each case one thing about the request says which bidder will bid. */
const CASES = {
  'the country': (bidder) => ({ device: { geo: { country: HOME[bidder] } } }),
  'the user id': (bidder) => ({ user: { ext: { prebid: { buyeruids: { [bidder]: 'id' } } } } }),
};

function auctionsOf(fieldsFor) {
  const random = seededRandom(1);
  return Array.from({ length: AUCTIONS }, () => {
    const bidder = pick(random, BIDDERS);
    const price = 1 + Math.round(100 * random()) / 100;
    const response = { id: 'r', seatbid: [{ seat: bidder, bid: [{ impid: '1', price }] }] };
    return { bidder, price, request: request(fieldsFor(bidder)), response };
  });
}

function auctionEnd({ bidder, price, request: { device, user } }, index) {
  const ortb2For = (code) => ({ device, user: { buyeruid: user?.ext.prebid.buyeruids[code] } });
  return {
    auctionId: `auction-${index}`,
    auctionStatus: 'completed',
    adUnits: [{ code: 'top', mediaTypes: { banner: { sizes: [[300, 250]] } } }],
    bidderRequests: BIDDERS.map((code) => ({
      bidderCode: code,
      refererInfo: { page: 'https://news.example/' },
      ortb2: ortb2For(code),
      bids: [{ bidder: code, adUnitCode: 'top' }],
    })),
    bidsReceived: [{ bidderCode: bidder, adUnitCode: 'top', cpm: price }],
  };
}

function serverEntry({ request, response }, index) {
  const id = `auction-${index}`;
  return {
    type: '/openrtb2/auction',
    Status: 200,
    Request: { ...request, id },
    Response: { ...response, id },
  };
}

/** For each bidder, who is chosen on a request that favours it. */
async function choices({ select }, fieldsFor, changes) {
  const chosen = [];
  for (const bidder of BIDDERS) {
    const answer = await select(request({ ...fieldsFor(bidder), ...changes }), 'capacity=1&explore=false');
    chosen.push(...answer.imp[0].bidders);
  }
  return chosen;
}

for (const [what, fieldsFor] of Object.entries(CASES)) {
  t.test(`${what} decides the choice after OpenRTB reports`, async (t) => {
    const app = await startOpenRtb(t, {});
    await Promise.all(
      auctionsOf(fieldsFor).map(({ request, response }) =>
        app.post('/openrtb2/observations', { request, response }),
      ),
    );
    await app.settled();
    t.strictSame(await choices(app, fieldsFor), BIDDERS);
    const elsewhere = { site: { domain: 'new.example' }, imp: [imp({ banner: { w: 728, h: 90 } })] };
    t.strictSame(await choices(app, fieldsFor, elsewhere), BIDDERS, 'also in a segment never seen');
  });

  for (const [kind, recordOf] of [
    ['Prebid.js', auctionEnd],
    ['Prebid Server', serverEntry],
  ]) {
    t.test(`${what} decides the choice after a ${kind} log`, async (t) => {
      const data = tempFolder(t);
      const [log] = logFiles(t, jsonLines(...auctionsOf(fieldsFor).map(recordOf)));
      const run = await bidsieve(t, ['learn', log, '--segment-by', 'mediaType,domain,size', '--data', data]);
      t.equal(run.code, 0, run.stderr);
      t.strictSame(await choices(await startOpenRtb(t, {}, { location: { data } }), fieldsFor), BIDDERS);
    });
  }
}
