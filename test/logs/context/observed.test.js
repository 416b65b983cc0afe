import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { contextsOf, jsonLines, read, several, summaryOf } from '../../support/logs.js';

const auction = (fields) => ({
  segment: '*',
  invited: ['x', 'y'],
  bids: [{ bidder: 'x', price: 1 }],
  ...fields,
});
const AUCTIONS = [
  auction({
    features: { country: 'DE', device: 'tv' },
    bidderSignals: { userId: ['Y', 'absent'], viewed: [] },
  }),
  auction({}),
  auction({ features: { Country: 'de', device: '' }, bidderSignals: { USERID: ['x', 'y'] } }),
];

t.test('a log of observed auctions has the context that posting them gives', async (t) => {
  const reading = await read(t, jsonLines(...AUCTIONS), { strict: true });
  t.strictSame(contextsOf(reading), ['country=DE device=tv userId:y viewed:', '', 'country=DE userId:x,y']);
  t.strictSame(contextsOf({ log: bidLogOf(AUCTIONS) }), contextsOf(reading));
  t.strictSame(reading.log.bidders, ['x', 'y']);
});

t.test('the flags keep only what they name', async (t) => {
  const content = jsonLines(...AUCTIONS);
  const some = await read(t, content, { features: ['DEVICE', 'os'], signals: ['user_id'] });
  t.strictSame(contextsOf(some), ['device=tv userId:y', '', 'userId:x,y']);
  t.match(summaryOf(some), 'no auction has "os"');
  t.equal((await read(t, content, { features: [], signals: [] })).log.context, undefined);
});

t.test('the forms that exports write are read', async (t) => {
  const content = jsonLines(
    auction({ features: { hour: 7, app: true, os: null }, bidderSignals: { userId: null } }),
    auction({ features: '{"hour":"8"}', bidderSignals: '{"userId":["x"]}' }),
    auction({ features: null, hour: 9 }),
  );
  const reading = await read(t, content, { features: ['hour', 'app'], strict: true });
  t.strictSame(contextsOf(reading), ['app=true hour=7', 'hour=8 userId:x', 'hour=9']);
});

t.test('an auction with a bad context is skipped, and no signal’s content is shown', async (t) => {
  const named = (count, value) => Object.fromEntries(several(count, (i) => [`n${i}`, value]));
  const bad = [
    { features: named(33, 'v') },
    { bidderSignals: named(9, []) },
    { features: { ['n'.repeat(257)]: 'v' } },
    { bidderSignals: { userId: 'user-77' } },
    { bidderSignals: 'user-77' },
  ];
  const { skipped, log } = await read(t, jsonLines(auction({}), ...bad.map(auction)));
  t.match(skipped, [
    /features.*32/,
    /bidderSignals.*8/,
    /a name in features .*256/,
    /"userId" is not a list of bidders/,
    /not an object/,
  ]);
  t.notMatch(skipped.join(), 'user-77');
  t.equal(log.context, undefined);
});

t.test('an over-long value is missing, and its auction is kept', async (t) => {
  const reading = await read(t, jsonLines(auction({ features: { url: 'u'.repeat(257), os: 'ios' } })));
  t.strictSame(contextsOf(reading), ['os=ios']);
  t.match(summaryOf(reading), 'line 1: a value of "url" is longer than the limit of 256');
});

t.test('names past the limits count as missing, and the summary says so', async (t) => {
  const auctions = several(70, (i) =>
    auction({ features: { [`f${i}`]: 'v' }, bidderSignals: { [`s${i}`]: ['x'] } }),
  );
  const reading = await read(t, jsonLines(...auctions));
  t.strictSame(
    [15, 16, 63, 64].map((i) => contextsOf(reading)[i]),
    ['f15=v s15:x', 'f16=v', 'f63=v', ''],
  );
  t.match(summaryOf(reading), /more than the limit of 64 features[^]*more than the limit of 16 signals/);
});
