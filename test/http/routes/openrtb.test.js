import t from 'tap';
import { openRtbSettings, parseRates } from '#dist/openrtb/settings.js';
import { codesOf, imp, request, startOpenRtb, sure } from '../../support/openrtb.js';

// Sure bids: the best second-price answer is the highest candidate, with its bid as the reserve.
const MARKETS = { '*': sure({ a: 1, b: 2, c: 4 }) };
const euros = { openrtb: openRtbSettings({ rates: parseRates('EUR=1.08') }) };
const brief = ({ imp: [{ bidders, bidfloor, bidfloorcur }] }) => [bidders, bidfloor, bidfloorcur];

t.test('each imp is answered from its own segment, candidates and floor', async (t) => {
  const { select } = await startOpenRtb(t, { ...MARKETS, 'banner|news.example': sure({ a: 3, b: 2 }) });
  const video = imp({ id: '2', banner: undefined, video: {}, bidfloor: 0.5, ext: { A: {}, B: {} } });
  const common = {
    bidfloorcur: 'USD',
    auction: 'second-price',
    reason: 'optimized',
    explored: [],
    features: { channel: 'site' },
  };
  t.strictSame(await select(request({ imp: [imp(), video] }), 'capacity=1'), {
    id: 'r',
    imp: [
      {
        ...common,
        id: '1',
        bidders: ['a'],
        bidfloor: 3,
        expectedRevenue: 3,
        segment: 'banner|news.example',
        impSegment: 'banner|news.example|300x250',
      },
      {
        ...common,
        id: '2',
        bidders: ['B'],
        bidfloor: 2,
        expectedRevenue: 2,
        segment: '*',
        impSegment: 'video|news.example|unknown',
      },
    ],
  });
});

t.test('candidates are Prebid’s, else the query’s, else the market’s', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS);
  const reserved = Object.fromEntries(
    'all context data general gpid skadn TID ae igs bidder'.split(' ').map((key) => [key, {}]),
  );
  const cases = [
    [{ prebid: { bidder: { a: {} } }, c: {} }, 'eligible=b', ['a']],
    [{ ...reserved, prebid: {}, a: {}, A: {}, c: 0.7 }, 'capacity=20', ['a']],
    [{ prebid: { bidder: {} }, c: {} }, 'eligible=a', ['a']],
    [undefined, 'capacity=1&eligible=a,%20B', ['B']],
    [null, 'capacity=1', ['c']],
    [{ a: {}, c: {} }, 'capacity=1&required=A,b', ['a']],
    [undefined, 'eligible=', []],
  ];
  for (const [ext, query, bidders] of cases) {
    t.strictSame(
      (await select(request({ imp: [imp({ ext })], wseat: ['b'], bseat: ['a'] }), query)).imp[0].bidders,
      bidders,
    );
  }
});

t.test('an alias is a bidder of its own', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS);
  const aliased = request({
    imp: [imp({ ext: { a: {}, other: {} } })],
    ext: { prebid: { aliases: { other: 'c' } } },
  });
  t.strictSame(brief(await select(aliased, 'capacity=1')), [['a'], 1, 'USD']);
});

t.test('the auction follows at, whose default is first price only for Prebid', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS);
  const run = async (at, ext) => {
    const answer = await select(request({ at, imp: [imp({ bidfloor: 0.3, ext })] }), 'capacity=1');
    return [answer.imp[0].auction, answer.imp[0].bidfloor, ...codesOf(answer)];
  };
  t.strictSame(await run(1), ['first-price', 0.3]);
  t.strictSame(await run(undefined), ['second-price', 4]);
  t.strictSame(await run(undefined, { c: {} }), ['first-price', 0.3, 'ambiguous_bidders']);
  t.strictSame(await run(undefined, { prebid: {}, c: {} }), ['first-price', 0.3]);
  t.strictSame(await run(501), ['first-price', 0.3, 'unknown_auction']);
});

t.test('an empty service gives the candidates turns, and says when there are none', async (t) => {
  const { select } = await startOpenRtb(t, {});
  const seen = [];
  for (let turn = 0; turn < 3; turn++) {
    const [answer] = (await select(request({ imp: [imp({ bidfloor: 0.2 })] }), 'capacity=1')).imp;
    t.match(answer, { reason: 'no-data', bidfloor: 0.2, segment: 'banner|news.example|300x250' });
    seen.push(...answer.bidders);
  }
  t.strictSame(seen.sort(), ['a', 'b', 'c']);
  const none = await select(request({ imp: [imp({ ext: undefined })] }));
  t.strictSame([none.imp[0].bidders, codesOf(none)], [[], ['no_bidders']]);
});

t.test('an imp keeps a bidder even where calling no one would earn most', async (t) => {
  const costly = { bidders: MARKETS['*'].bidders.map((bidder) => ({ ...bidder, cost: 10 })) };
  const { select } = await startOpenRtb(t, { '*': costly });
  t.strictSame(brief(await select(request(), 'capacity=2')), [['c'], 4, 'USD']);
  for (const more of [
    { bidfloor: 99 },
    { bidfloor: 99, ext: undefined },
    { pmp: { deals: [{ bidfloor: 3 }] } },
  ]) {
    t.equal((await select(request({ imp: [imp(more)] }), 'capacity=2')).imp[0].bidders.length, 1);
  }
});

t.test('a floor is raised in its own currency, and never lowered by rounding', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS, euros);
  const floor = async (bidfloor) =>
    brief(await select(request({ imp: [imp({ bidfloor, bidfloorcur: 'EUR' })] }), 'capacity=1'));
  t.strictSame(await floor(1), [['c'], 3.703703, 'EUR'], 'just under the bid of 4 USD');
  for (const bidfloor of [3.7037035, 3.70370370371, 5.123456789012345])
    t.equal((await floor(bidfloor))[1], bidfloor);
});

t.test('a floor without a rate is left alone, but no floor needs no rate', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS, euros);
  const yen = (more) => select(request({ imp: [imp({ bidfloorcur: 'JPY', ...more })] }), 'capacity=2');
  const alone = await yen({ bidfloor: 1 });
  t.strictSame([brief(alone).slice(1), codesOf(alone)], [[1, 'JPY'], ['unknown_currency']]);
  t.match(alone.warnings[0].message, /^imp\[0\]\.bidfloor .*"JPY"/);
  t.equal(alone.imp[0].expectedRevenue, undefined);
  t.strictSame(brief(await yen()).slice(1), [4, 'USD']);
  t.strictSame(brief(await yen({ video: { mincpmpersec: 10 } })).slice(1), [0, 'JPY']);
});

t.test('private auctions and guaranteed deals keep every bidder and their floor', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS);
  for (const pmp of [
    { private_auction: 1 },
    { deals: [{ bidfloor: 9 }, { guar: 1, bidfloor: 9, wseat: ['a'] }] },
  ]) {
    for (const more of [{}, { ext: undefined }]) {
      const answer = await select(request({ imp: [imp({ pmp, bidfloor: 0.1, ...more })] }), 'capacity=1');
      t.strictSame([...brief(answer), answer.imp[0].reason], [['a', 'b', 'c'], 0.1, 'USD', 'deal']);
    }
  }
});

t.test('a floor does not rise over any deal’s', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS, euros);
  const cases = [
    [[{ bidfloor: 9 }], 'USD', 4],
    [[{ bidfloor: 9 }, { bidfloor: 2.5 }], 'USD', 2.5],
    [[{ bidfloor: 2, bidfloorcur: 'EUR' }], 'USD', 2.16],
    [[{ bidfloor: 2.16 }], 'EUR', 2],
    [[{ bidfloor: 0.05 }], 'USD', 0.1],
    [[{ id: 'no floor' }], 'USD', 0.1],
    [[{ bidfloor: 900, bidfloorcur: 'JPY' }], 'USD', 0.1],
  ];
  for (const [deals, bidfloorcur, expected] of cases) {
    const [answer] = (
      await select(request({ imp: [imp({ pmp: { deals }, bidfloor: 0.1, bidfloorcur })] }), 'capacity=1')
    ).imp;
    t.strictSame([answer.bidders.length, answer.bidfloor], [1, expected]);
    if (bidfloorcur === 'USD')
      t.ok(Math.abs(answer.expectedRevenue / expected - 1) < 1e-9, 'earns that floor');
  }
});

t.test('an imp with a deal drops no bidder that the capacity has room for', async (t) => {
  const dealsOnly = { id: 'a', samples: [], requests: 100, cost: 0.01 };
  const { select } = await startOpenRtb(t, { '*': { bidders: [dealsOnly, ...sure({ c: 4 }).bidders] } });
  const called = async (pmp) =>
    (await select(request({ imp: [imp({ pmp, ext: { a: {}, c: {} } })] }), 'capacity=2')).imp[0].bidders;
  t.strictSame(await called(undefined), ['c']);
  t.strictSame((await called({ deals: [{ bidfloor: 9 }] })).sort(), ['a', 'c']);
});

t.test('a held-out imp keeps every bidder and its floor, unless exploring is off', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS, { holdoutRate: 1 });
  const floored = request({ imp: [imp({ bidfloor: 0.1 })] });
  t.strictSame(brief(await select(floored, 'capacity=1')), [['a', 'b', 'c'], 0.1, 'USD']);
  t.strictSame(brief(await select(floored, 'capacity=1&explore=false')), [['c'], 4, 'USD']);
});

t.test('rewrite answers the request itself, with reasons and warnings in headers', async (t) => {
  const { post } = await startOpenRtb(t, MARKETS);
  const around = (floor, bidders) =>
    `{"id":"r", "at":2, "n":12345678901234567890, "ext":{"prebid":{"floors":{"data":{}}}}, "imp":[
      {"id":"1","bidfloor":${floor},"bidfloorcur":"USD","ext":{${bidders}}}, {"id":"2","pmp":{"private_auction":1},"ext":{"a":{},"b":{}}}]}`;
  const url = '/openrtb2/select?capacity=1&rewrite=true';
  const { text, headers } = await post(url, `\uFEFF${around('0.10', '"c":{"é":1.0},"a":{}')}`);
  t.equal(text, around(4, '"c":{"é":1.0}'));
  t.match(headers, {
    'content-type': 'application/json',
    'bidsieve-reasons': 'optimized,deal',
    'bidsieve-warnings': 'floor_rules',
  });
  t.match((await post(url, request({ imp: [{ id: '1' }] }))).body, { statusCode: 400, code: 'no_bidders' });
});

t.test('150 imps are each answered, in order', async (t) => {
  const { select } = await startOpenRtb(t, MARKETS);
  const names = Array.from({ length: 150 }, (_, index) => 'abc'[index % 3]);
  const many = request({
    imp: names.map((name, index) =>
      imp({ id: `${index}`, ext: { prebid: { bidder: { new: {}, [name]: {} } } } }),
    ),
  });
  const floors = names.map((name) => ({ a: 1, b: 2, c: 4 })[name]);
  t.strictSame(
    (await select(many, 'capacity=1')).imp.map(({ id, bidders, bidfloor }) => [id, bidders, bidfloor]),
    names.map((name, index) => [`${index}`, [name], floors[index]]),
  );
  t.strictSame(
    (await select(many, 'capacity=1&rewrite=true')).imp,
    names.map((name, index) =>
      imp({
        id: `${index}`,
        ext: { prebid: { bidder: { [name]: {} } } },
        bidfloor: floors[index],
        bidfloorcur: 'USD',
      }),
    ),
  );
});

t.test('a domain of a megabyte is not worked through for each of 1,000 imps', async (t) => {
  const { select } = await startOpenRtb(t, {});
  const imps = Array.from({ length: 1_000 }, (_, index) => ({ id: `${index}` }));
  const segmentFor = async (length) =>
    (await select(request({ site: { domain: '%'.repeat(length) }, imp: imps }))).imp.at(-1).impSegment;
  t.equal(await segmentFor(1_000_000), await segmentFor(2_000));
});

t.test('an invalid request gets a 400 that names its field', async (t) => {
  const { post } = await startOpenRtb(t, MARKETS);
  const one = (more) => request({ imp: [imp(more)] });
  const cases = [
    ['id', request({ id: 7 })],
    ['at', request({ at: '1' })],
    ['imp', request({ imp: [] })],
    ['imp', request({ imp: Array.from({ length: 1001 }, () => ({})) })],
    ['imp[0]', request({ imp: [null] })],
    ['imp[1].id', request({ imp: [imp(), imp()] })],
    ['site.domain', request({ site: { domain: 7 } })],
    ['imp[0].bidfloor', one({ bidfloor: '0.5' })],
    ['imp[0].bidfloor', one({ bidfloor: -1 })],
    ['imp[0].bidfloor', '{"id":"r","imp":[{"id":"1","bidfloor":1e999}]}'],
    ['imp[0].banner.format[0].w', one({ banner: { format: [{ w: '300', h: 250 }] } })],
    ['imp[0].ext.prebid.bidder', one({ ext: { prebid: { bidder: ['a'] } } })],
    ['imp[0].ext.prebid.bidder', one({ ext: { prebid: { bidder: { ['x'.repeat(257)]: {} } } } })],
    ['imp[0].video.durfloors[0].bidfloor', one({ video: { durfloors: [{ bidfloor: '5' }] } })],
    ['imp[0].pmp.deals[0].guar', one({ pmp: { deals: [{ guar: true }] } })],
    ['capacity', request(), 'capacity=0'],
    ['capacity', request(), 'capacity=two'],
    ['eligible[1]', request(), 'eligible=a,,b'],
    ['capcity', request(), 'capcity=2'],
    ['required', request(), 'capacity=1&required=a,b'],
  ];
  for (const [field, body, query = ''] of cases) {
    const { statusCode, message } = (await post(`/openrtb2/select?${query}`, body)).body;
    t.ok(statusCode === 400 && message.includes(`${field}: `), message);
  }
});
