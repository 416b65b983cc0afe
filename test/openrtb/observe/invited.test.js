import t from 'tap';
import { imp, nonBid, request, run, seat } from './outcomes.js';

const times = (...names) => ({ responsetimemillis: Object.fromEntries(names.map((name) => [name, 50])) });
const by = (adaptercode) => ({ ext: { prebid: { meta: { adaptercode } } } });
const said = (outcome) => {
  const { spelt, codes } = run(outcome);
  return [...spelt, ...codes];
};
const plain = request({ ext: undefined });
const selected = (...bidders) => ({ request: plain, selection: { imp: [{ id: '1', bidders }] } });

t.test('a bidder that Prebid Server did not call is no evidence', async (t) => {
  const all = times('a', 'b', 'c');
  const cases = [
    [times('a', 'b'), 'a=0 B=0'],
    [times('a', 'cache'), 'a=0'],
    [{ ...all, warnings: { b: [{ code: 11, message: 'rejected at bidder_request stage' }] } }, 'a=0 c=0'],
    [
      { ...all, warnings: { b: [{ code: 11, message: 'rejected at raw_bidder_response stage' }] } },
      'a=0 B=0 c=0',
    ],
    [{ ...all, errors: { b: [{ code: 16 }], c: [{ code: 12 }] } }, 'a=0'],
    [{ ...all, warnings: { b: [{ code: 16 }], general: [{ code: 10002 }] } }, 'a=0 c=0'],
    [{ ...all, errors: { a: [{ code: 1 }], b: [{ code: 4 }], prebid: [{ code: 1 }] } }, 'a=late B=0 c=0'],
    [{ ...all, seatnonbid: [nonBid('a', 299), nonBid('b', 100)] }, 'B=0 c=0'],
  ];
  for (const [ext, expected] of cases) t.strictSame(said({ response: { ext } }), [expected]);
  const throttled = { seatbid: [seat('a', 2)], ext: { ...all, errors: { a: [{ code: 16 }] } } };
  t.strictSame(said({ response: throttled }), ['B=0 c=0 a=2'], 'a bid shows that one call went out');
});

t.test('a request for which Prebid Server called nobody is left out', async (t) => {
  const stopped = { ...times('a'), errors: { a: [{ code: 16 }] } };
  for (const response of [
    { nbr: 4 },
    { nbr: 2, ext: { tmaxrequest: 9 } },
    { ext: times() },
    { ext: stopped },
  ]) {
    t.strictSame(said({ response }), ['not_called']);
  }
  t.strictSame(said({ response: { nbr: 0, seatbid: [], ext: times('a') } }), ['a=0'], 'Java’s no-bid');
  const canned = request({ ext: { prebid: { storedauctionresponse: { id: 's' } } } });
  t.strictSame(said({ request: canned, response: { seatbid: [seat('a', 9)] } }), ['stored_response']);
});

t.test('the bidders of a stored imp come from the response', async (t) => {
  const ext = { prebid: { storedrequest: { id: 's' }, bidder: { a: {} } } };
  const stored = request({ bidfloor: 1, ext });
  const outcome = (response) => said({ request: stored, response });
  t.strictSame(outcome({ seatbid: [seat('x', 2)], ext: times('a', 'x', 'y') }), ['a=0 x=2 y=0']);
  t.strictSame(outcome({ seatbid: [seat('x', 2, by('x'))] }), ['a=0 x=2', 'unknown_seat']);
  const two = { id: 'r', imp: [imp({ bidfloor: 1, ext }), imp({ id: '2' })] };
  t.strictSame(said({ request: two, response: { ext: times('a', 'b', 'x') } }), [
    'a=0 x=0',
    'a=0 B=0',
    'assumed_invited',
  ]);
});

t.test('a bid belongs to the adapter that made it, or to that adapter’s alias', async (t) => {
  const aliased = (aliases) => request({}, { ext: { prebid: { aliases } } });
  const cases = [
    [{}, [seat('a', 3, by('b')), seat('a', 1, by('a'))], 'a=1 B=3 c=0'],
    [{}, [seat('agency', 3, by('b'))], 'a=0 B=3 c=0'],
    [{}, [seat('c', 3, by('core'))], 'a=0 B=0 c=3'],
    [{ C: 'b' }, [seat('c', 3, by('b'))], 'a=0 B=0 c=3'],
    [{ c: 'core' }, [seat('a', 3, by('core'))], 'a=0 B=0 c=3'],
  ];
  for (const [aliases, seatbid, expected] of cases) {
    t.strictSame(said({ request: aliased(aliases), response: { seatbid } }), [expected]);
  }
  const response = { seatbid: [seat('agency', 3, by('core')), seat('a', 1)] };
  t.strictSame(said({ request: aliased({ b: 'core', c: 'core' }), response }), ['a=1', 'unknown_seat']);
});

t.test('a seat is never learned as a bidder, nor its possible senders as no-bids', async (t) => {
  const seatbid = [seat('agency', 3), seat('a', 1)];
  const outcome = {
    ...selected('a', 'b', 'c', 'd'),
    response: { seatbid, ext: { seatnonbid: [nonBid('c', 0)] } },
  };
  t.strictSame(said(outcome), ['a=1 c=0', 'unknown_seat']);
  t.equal(run(outcome).auction.revenue, 1, 'the bid still wins');
  t.strictSame(said({ ...selected('a'), response: { seatbid: [seat(undefined, 2)] } }), ['a=2']);
  t.strictSame(said({ response: { seatbid: [seat('agency', 2)], ext: times('c') } }), ['c=2']);
  t.strictSame(said({ response: { ext: { seatnonbid: [nonBid('agency', 300)] } } }), ['a=0 B=0 c=0']);
});

t.test('each of several responses has its own bidder and currency', async (t) => {
  const responses = [
    { bidder: 'a', response: { cur: 'EUR', seatbid: [seat('b', 1), seat('512', 2)] } },
    { bidder: 'b', response: { nbr: 2 } },
    { bidder: 'c', response: 204 },
    { bidder: 'd', response: { seatbid: [seat(undefined, 1)] } },
  ];
  t.strictSame(said({ request: request({ ext: { own: { zone: 1 } } }), responses }), ['a=2.16 b=0 c=0 d=1']);
  const two = { id: 'r', imp: [{ id: '1' }, { id: '2' }] };
  const selection = {
    imp: [
      { id: '1', bidders: ['A', 'd'] },
      { id: '2', bidders: ['b', 'e'] },
    ],
  };
  t.strictSame(said({ request: two, responses, selection }), [
    'A=2.16 d=1 c=0',
    'b=0 e=0 c=0',
    'missing_response',
  ]);

  const many = Array.from({ length: 200 }, (_, index) => ({ bidder: `b${index}`, response: null }));
  const imps = Array.from({ length: 1_000 }, (_, index) => ({ id: `${index}` }));
  t.throws(() => run({ request: { id: 'r', imp: imps }, responses: many }), /1000 imps for 200 bidders/);
});

t.test('keys of imp.ext count as invited only on evidence', async (t) => {
  const outcome = (ext, response) => said({ request: request({ ext }), response });
  const older = { a: { placementId: 1 }, b: { placementId: 2 } };
  t.strictSame(outcome(older, null), ['a=0 b=0', 'ambiguous_bidders']);
  t.strictSame(outcome({ ...older, prebid: {} }, null), ['a=0 b=0']);
  t.strictSame(outcome({ a: { k: 1 }, own: { k: 1 } }, { ext: times('a') }), ['a=0']);
  t.strictSame(outcome({ own: { score: 1 } }, null), ['ambiguous_bidders', 'no_bidders']);
  const seatbid = [seat('a', 1), seat('z', 2)];
  t.strictSame(outcome({ a: { score: 1 } }, { seatbid }), ['a=1 z=2', 'unknown_invited']);
  t.strictSame(outcome({ a: { zone: 1 } }, { seatbid }), ['a=1 z=2', 'unknown_invited']);
  t.strictSame(
    outcome(older, { seatbid }),
    ['a=1', 'ambiguous_bidders', 'unknown_seat'],
    'z may be a seat of b',
  );
  const others = { openx: { unit: '1', delDomain: 'd' }, adform: { mid: 1 }, own: { valid: 1, timezone: 2 } };
  t.equal(
    outcome({ a: { placementId: 1 }, ...others }, { seatbid: [seat('a', 1)] })[0],
    'a=1 openx=0 adform=0',
  );
  t.strictSame(outcome({ own: { id: 1 } }, null), ['ambiguous_bidders', 'no_bidders']);
});
