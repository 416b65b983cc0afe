import t from 'tap';
import { imp, nonBid, request, run, seat } from './outcomes.js';

t.test('bids go to their bidders, whatever the case, and the highest of each counts', async (t) => {
  const response = { id: 'r', seatbid: [seat('A', 3), seat('b', 1), seat('b', 2), seat('c', 0)] };
  const { auctions, codes } = run({ request: request({ bidfloor: 0.5 }), response });
  const bids = [
    { bidder: 'a', price: 3 },
    { bidder: 'B', price: 2 },
  ];
  t.strictSame(auctions, [{ segment: 'banner', invited: ['a', 'B', 'c'], bids, floor: 0.5, revenue: 2 }]);
  t.strictSame(codes, []);
});

t.test('null, 204, nbr and an empty seatbid are each a no-bid from everyone', async (t) => {
  const plain = {
    request: request({ ext: undefined }),
    selection: { imp: [{ id: '1', bidders: ['a', 'B', 'c'] }] },
  };
  for (const response of [null, 204, { id: 'r', nbr: 2 }, { seatbid: [] }, { seatbid: null, cur: 'JPY' }]) {
    t.strictSame(run({ ...plain, response }).auctions, [
      { segment: 'banner', invited: ['a', 'B', 'c'], bids: [], floor: 0, revenue: 0 },
    ]);
  }
});

t.test('revenue follows the auction type and the floor', async (t) => {
  const response = { seatbid: [seat('a', 3), seat('c', 1)] };
  const revenue = (at, bidfloor) => run({ request: request({ bidfloor }, { at }), response }).auction.revenue;
  t.strictSame([revenue(1, 2), revenue(2, 0), revenue(2, 2), revenue(2, 3), revenue(2, 4)], [3, 1, 2, 3, 0]);
});

t.test('each imp gets its own bids', async (t) => {
  const both = { id: 'r', imp: [imp(), imp({ id: '__proto__', banner: undefined, video: {} })] };
  const { auctions } = run({ request: both, response: { seatbid: [seat('a', 2, { impid: '__proto__' })] } });
  t.strictSame(
    auctions.map(({ segment, bids }) => [segment, bids.length]),
    [
      ['banner', 0],
      ['video', 1],
    ],
  );
});

t.test('a bidder that was not invited is no evidence, in either place of seatnonbid', async (t) => {
  for (const status of [200, 201, 202, 203, 204, 205]) {
    const seatnonbid = [nonBid('b', status), nonBid('c', 301), nonBid('a', 101)];
    for (const ext of [{ seatnonbid }, { prebid: { seatnonbid } }]) {
      const { invited, timedOut } = run({ response: { ext } }).auction;
      t.strictSame({ invited, timedOut }, { invited: ['a', 'c'], timedOut: ['a'] });
    }
  }
});

t.test('a bid outweighs a non-bid of the same seat', async (t) => {
  const response = { seatbid: [seat('a', 2)], ext: { seatnonbid: [nonBid('a', 202), nonBid('a', 101)] } };
  const { bids, timedOut } = run({ response }).auction;
  t.strictSame({ bids, timedOut }, { bids: [{ bidder: 'a', price: 2 }], timedOut: undefined });
});

t.test('bids and floors are converted, each from its own currency', async (t) => {
  const response = { cur: 'eur', seatbid: [seat('a', 1.5)] };
  t.match(run({ request: request({ bidfloor: 1 }), response }).auction, {
    floor: 1,
    bids: [{ price: 1.62 }],
  });
  t.equal(run({ request: request({ bidfloor: 1, bidfloorcur: 'EUR' }) }).auction.floor, 1.08);
});

t.test('nothing is learned in a currency without a rate', async (t) => {
  t.throws(() => run({ response: { cur: 'JPY', seatbid: [seat('a', 150)] } }), {
    code: 'unknown_currency',
    message: /^response\.cur: .*"JPY".*--rates/,
  });
  const { auctions, codes } = run({ request: request({ bidfloor: 100, bidfloorcur: 'JPY' }) });
  t.strictSame({ auctions, codes }, { auctions: [], codes: ['unknown_currency'] });
});

t.test('a deal’s bid is neither an open bid nor a no-bid', async (t) => {
  const seatbid = [seat('a', 30, { dealid: 'd' }), seat('c', 30, { dealid: 'd' }), seat('c', 1)];
  const { auction, codes } = run({ response: { seatbid } });
  t.strictSame([auction.invited, auction.bids], [['B', 'c'], [{ bidder: 'c', price: 1 }]]);
  t.strictSame(codes, ['deal_bid', 'deal_bid']);
});

t.test('a private auction is left out, with a warning', async (t) => {
  const { auctions, codes } = run({ request: request({ pmp: { private_auction: 1 } }) });
  t.strictSame({ auctions, codes }, { auctions: [], codes: ['private_auction'] });
});

t.test('the selection says who was invited and why, but not the segment', async (t) => {
  const selection = {
    id: 'r',
    imp: [{ id: '1', bidders: ['x', 'X', 'y'], reason: 'holdout', segment: '*' }],
  };
  const { invited, reason, segment } = run({ selection }).auction;
  t.strictSame({ invited, reason, segment }, { invited: ['x', 'y'], reason: 'holdout', segment: 'banner' });
  t.strictSame(run({ selection: { imp: [{ id: '1', reason: 'deal' }] } }).auction.invited, ['a', 'B', 'c']);
});

t.test('a selection whose floor was not sent is pointed out', async (t) => {
  const { auction, codes } = run({ selection: { imp: [{ id: '1', bidfloor: 2 }] } });
  t.strictSame([auction.floor, codes], [0, ['floor_not_sent']]);
});

t.test('when the invited are unknown, that is said', async (t) => {
  const plain = request({ ext: undefined });
  t.strictSame(run({ request: plain }).codes, ['no_bidders']);
  const { auction, codes } = run({ request: plain, response: { seatbid: [seat('z', 1)] } });
  t.strictSame([auction.invited, codes], [['z'], ['unknown_invited']]);
});

t.test('replies to another request are pointed out, but not a thousand times', async (t) => {
  const seatbid = Array.from({ length: 1000 }, () => seat('a', 1, { impid: 'other' }));
  const { auction, warnings } = run({ response: { id: 'another', seatbid } });
  t.strictSame([auction.bids, warnings.length, warnings[0].code], [[], 22, 'other_id']);
  t.strictSame(warnings.at(-1), { code: 'unknown_imp', message: 'and 980 more of this kind' });
});

t.test('an error names its field', async (t) => {
  const cases = {
    request: { request: undefined },
    response: { response: [] },
    'responses[0].bidder': { responses: [{ response: null }] },
    'responses[0]': { responses: [{ bidder: 'a', reponse: null }] },
    'request.imp[0].bidfloor': { request: request({ bidfloor: '1' }) },
    'response.seatbid': { response: { seatbid: {} } },
    'response.seatbid[0].bid[0].price': { response: { seatbid: [seat('a', null)] } },
    'response.seatbid[1].bid[0].price': { response: { seatbid: [seat('a', 1), seat('a', -1)] } },
    'response.seatbid[0].seat': { response: { seatbid: [seat(undefined, 1)] } },
    'response.ext.seatnonbid[0].nonbid[0].statuscode': {
      response: { ext: { seatnonbid: [nonBid('a', '0')] } },
    },
    'selection.id': { selection: { id: 'another', imp: [] } },
    'selection.imp': { selection: { bidders: ['a'] } },
    'selection.imp[0].id': { selection: { imp: [{ id: '2' }] } },
    'selection.imp[0].bidders[1]': { selection: { imp: [{ id: '1', bidders: ['a', ''] }] } },
  };
  for (const [field, outcome] of Object.entries(cases)) {
    const error = t.throws(() => run(outcome), { code: 'invalid_openrtb', statusCode: 400 });
    t.equal(error.message.split(': found')[0], field);
  }
});
