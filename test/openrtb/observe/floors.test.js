import t from 'tap';
import { nonBid, request, run, seat } from './outcomes.js';

const CALLED = { responsetimemillis: { a: 1, b: 1, c: 1 } };
const RANGES = [
  { maxdur: 15, bidfloor: 5 },
  { mindur: 16, maxdur: 30, bidfloor: 8 },
];
const stream = (video, more, top) => request({ banner: undefined, video, ...more }, top);

t.test('the floor is the lowest that any ad on offer has', async (t) => {
  const cases = [
    [{ maxduration: 30, durfloors: RANGES }, {}, 5],
    [{ maxduration: 30, durfloors: RANGES }, { bidfloor: 9 }, 5],
    [{ minduration: 20, maxduration: 30, durfloors: RANGES }, {}, 8],
    [{ rqddurs: [30], durfloors: RANGES }, {}, 8],
    [{ maxduration: 60, durfloors: RANGES }, { bidfloor: 2 }, 2],
    [{ poddur: 30, durfloors: RANGES }, {}, 5],
    [{ rqddurs: [30, 20], mincpmpersec: 0.1 }, { bidfloorcur: 'EUR' }, 2.16],
    [{ mincpmpersec: 0.4 }, {}, 0.4],
    [{ minduration: 15, mincpmpersec: 0.4 }, { banner: {}, bidfloor: 1 }, 1],
    [{ minduration: 15, mincpmpersec: 0.4 }, { audio: { minduration: 10, mincpmpersec: 0.3 } }, 3],
    [{ durfloors: [], mincpmpersec: 0 }, { bidfloor: 1 }, 1],
  ];
  for (const [video, more, floor] of cases)
    t.equal(run({ request: stream(video, more) }).auction.floor, floor);
});

t.test('a bid sells only at the floor of its own length and type', async (t) => {
  const mixed = stream({ maxduration: 30, durfloors: RANGES }, { banner: {}, bidfloor: 1 });
  const revenue = (...seatbid) => run({ request: mixed, response: { seatbid } }).auction.revenue;
  t.equal(revenue(seat('a', 7, { dur: 30 })), 0);
  t.equal(revenue(seat('a', 7, { dur: 30 }), seat('b', 6, { dur: 15 })), 5);
  t.equal(revenue(seat('a', 4, { mtype: 2 }), seat('b', 3, { mtype: 1 })), 1);
});

t.test('a pod sells the bids that fit its length and its slots', async (t) => {
  const revenue = (video, at, ...bids) => {
    const seatbid = bids.map(([price, dur], index) => seat('abc'[index % 3], price, { dur }));
    return run({ request: stream(video, { bidfloor: 1 }, { at }), response: { seatbid } }).auction.revenue;
  };
  t.equal(revenue({ poddur: 90, maxseq: 2 }, 1, [6, 30], [5, 30], [4, 30]), 11);
  t.equal(revenue({ poddur: 90, maxseq: 2 }, 2, [6, 30], [5, 30], [4, 30]), 8);
  t.equal(revenue({ poddur: 60 }, 1, [6, 60], [5, 30], [4, 30]), 9);
  t.equal(revenue({ poddur: 60, minduration: 30 }, 1, [6], [5], [4]), 11);
  t.equal(revenue({ poddur: 90 }, 1, [6, 30], [0.5, 30]), 6);
  t.equal(revenue({ podid: 'break', slotinpod: 1 }, 1, [6, 30], [5, 30]), 6);
});

t.test('what Prebid Server let through sells, and what it turned away is only a value', async (t) => {
  const floored = request({ bidfloor: 2 }, { at: 1, cur: ['EUR'] });
  const passed = run({ request: floored, response: { seatbid: [seat('a', 1)], ext: CALLED } });
  t.strictSame([passed.auction.revenue, passed.auction.floor], [1, 2]);
  const seatnonbid = [nonBid('a', 301, { ext: { prebid: { bid: { price: 1.5 } } } })];
  const stopped = run({ request: floored, response: { ext: { ...CALLED, prebid: { seatnonbid } } } });
  t.strictSame([stopped.spelt, stopped.auction.revenue], [['a=1.62 B=0 c=0'], 0]);
});

t.test(
  'a floor that Prebid Server set is learned where a bid shows it, and pointed out where not',
  async (t) => {
    const floorOf = (outcome) => {
      const { auction, codes } = run(outcome);
      return [auction.floor, ...codes];
    };
    const floors = { floorValue: 3, floorCurrency: 'EUR' };
    const response = { seatbid: [seat('a', 4, { ext: { prebid: { floors } } })], ext: CALLED };
    const ruled = request({ bidfloor: 1 }, { ext: { prebid: { floors: { data: {}, floormin: 2 } } } });
    const stored = request({ ext: { prebid: { bidder: { a: {} }, storedrequest: { id: 's' } } } });
    t.strictSame(floorOf({ request: ruled, response }), [3.24]);
    t.strictSame(floorOf({ request: ruled }), [2, 'floor_rules']);
    t.strictSame(floorOf({ request: stored, response }), [3.24]);
    t.strictSame(floorOf({ request: stored }), [0, 'stored_request']);

    const own = (imp) => request({ bidfloor: 1, ext: { prebid: { bidder: { a: {}, b: {} }, imp } } });
    t.strictSame(floorOf({ request: own({ A: { bidfloor: 3 }, b: { bidfloor: 3 } }) }), [3]);
    t.strictSame(floorOf({ request: own({ a: { bidfloor: 3 } }) }), [1, 'bidder_floors']);
  },
);
