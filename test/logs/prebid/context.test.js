import t from 'tap';
import { contextAt } from '#dist/learning/context/log-context.js';
import { jsonLines, read, summaryOf } from '../../support/logs.js';
import { startOpenRtb } from '../../support/openrtb.js';
import { auctionEnd, serverEntry } from '../../support/prebid-logs.js';

const device = { ua: 'Mozilla/5.0 (iPhone; PRIVATE) Safari', ip: '192.0.2.77', geo: { country: 'fr' } };
const eids = [{ source: 'id.example', uids: [{ id: 'PRIVATE' }] }];
const CONTEXT = {
  features: {
    browser: 'safari',
    channel: 'site',
    country: 'FRA',
    device: 'phone',
    identity: 'eids',
    os: 'ios',
    position: 'above-fold',
    privacy: 'gdpr',
  },
  bidderSignals: { userId: ['c'] },
};

function entry() {
  const logged = serverEntry();
  const user = { eids, ext: { prebid: { buyeruids: { c: 'PRIVATE' } } } };
  Object.assign(logged.Request, { device, user, regs: { gdpr: 1 } });
  logged.Request.imp[0].banner.pos = 1;
  return logged;
}

/** The same auction in Prebid.js, where `userOf` gives each bidder's own `ortb2.user`. */
function event(userOf = (bidder) => (bidder === 'c' ? { buyeruid: 'PRIVATE' } : {})) {
  const logged = auctionEnd();
  logged.adUnits[0].mediaTypes.banner.pos = 1;
  for (const request of logged.bidderRequests) {
    const user = userOf(request.bidderCode);
    Object.assign(request, { ortb2: user && { device, user }, gdprConsent: { gdprApplies: true } });
    for (const bid of request.bids) bid.userIdAsEids = eids;
  }
  return logged;
}
const firstContext = async (t, record, options) =>
  contextAt((await read(t, jsonLines(record), options)).log, 0);

t.test('both kinds of log give the context that selecting does, and keep no id', async (t) => {
  const { select } = await startOpenRtb(t, {});
  t.has((await select(entry().Request)).imp[0], CONTEXT);
  const report = {
    request: { ...entry().Request, user: { eids } },
    response: entry().Response,
    synced: ['c'],
  };
  for (const record of [entry(), event(), report]) {
    const cut = JSON.stringify({ device, ...record }).slice(0, -9);
    const reading = await read(t, `${jsonLines(record, record)}${cut}\n`);
    t.strictSame(contextAt(reading.log, 0), CONTEXT);
    t.equal(reading.skipped.length, 1);
    t.notMatch(
      JSON.stringify([reading.log, reading.skipped, summaryOf(reading)]),
      /private|192\.0\.2|mozilla/i,
    );
  }
});

t.test('--features and --signals narrow them', async (t) => {
  for (const record of [entry(), event()]) {
    const options = { features: ['Device_Type', 'country'], signals: [], strict: true };
    t.strictSame(await firstContext(t, record, options), {
      features: { country: 'FRA', device: 'phone' },
      bidderSignals: {},
    });
    t.strictSame(await firstContext(t, record, { features: [] }), { ...CONTEXT, features: {} });
    await t.rejects(
      read(t, jsonLines(record), { features: ['ip'] }),
      /no field "ip" for --features. It has country/,
    );
  }
});

t.test('Prebid.js gives the signal only where it shows what every invited bidder was sent', async (t) => {
  const signalOf = async (record) => (await firstContext(t, record)).bidderSignals.userId;
  const listed = (buyeruids) => () => ({ ext: { prebid: { buyeruids } } });
  t.strictSame(await signalOf(event(listed({ B: 'x' }))), ['b']);
  t.strictSame(await signalOf(event(listed({}))), []);
  t.strictSame(await signalOf(event((bidder) => ({ buyeruid: bidder }))), ['a', 'b', 'c']);
  t.equal(await signalOf(event(() => ({}))), undefined);
  t.equal(await signalOf(event(() => ({ buyeruid: 'one for all' }))), undefined);
  t.equal(await signalOf(event((bidder) => (bidder === 'a' ? { buyeruid: 'x' } : undefined))), undefined);

  const onBids = event(() => ({}));
  onBids.bidsReceived[0].ortb2 = { user: { buyeruid: 'x' } };
  t.equal(await signalOf(onBids), undefined);
});
