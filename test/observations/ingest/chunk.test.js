import t from 'tap';
import { joinLogs } from '#dist/learning/input/joined-log.js';
import { auctionsOf, bidLogOf } from '#dist/learning/input/observed-log.js';
import { encodeBatch } from '#dist/observations/ingest/batch.js';
import { decodeChunk, encodeChunk } from '#dist/observations/ingest/chunk.js';

const bid = (bidder, price) => ({ bidder, price });
const AUCTIONS = [
  { invited: [], bids: [] },
  { segment: 'a|\ud800', invited: ['x', 'y'], bids: [bid('y', 1e-9), bid('Z', 2), bid('z', 1)], floor: 0.1 },
  { segment: 'b', features: { country: 'DEU', os: '' }, invited: ['y'], bids: [], timedOut: ['w'] },
  { segment: 'B', bidderSignals: { userId: ['X', 'other'], seen: [] }, invited: ['y', 'x'], bids: [] },
  {
    features: { Os: 'b', os: 'a', country: 'deu' },
    bidderSignals: { SEEN: ['y'] },
    invited: ['y'],
    bids: [],
  },
  { segment: 'c', invited: ['x'], bids: [bid('x', 3)], timedOut: ['x'] },
];

t.test('a log holds all that learning reads of each auction', async (t) => {
  const none = { features: {}, bidderSignals: {} };
  t.strictSame(auctionsOf(bidLogOf(AUCTIONS)), [
    { segment: '*', ...none, invited: [], bids: [] },
    {
      segment: 'a|\ud800',
      ...none,
      invited: ['x', 'y', 'Z'],
      bids: [bid('y', 1e-9), bid('Z', 2)],
      floor: 0.1,
    },
    { segment: 'b', ...none, features: { country: 'DEU' }, invited: ['y', 'w'], bids: [], timedOut: ['w'] },
    { segment: 'b', ...none, bidderSignals: { userId: ['x'], seen: [] }, invited: ['y', 'x'], bids: [] },
    {
      segment: '*',
      features: { os: 'a', country: 'DEU' },
      bidderSignals: { seen: ['y'] },
      invited: ['y'],
      bids: [],
    },
    { segment: 'c', ...none, invited: ['x'], bids: [bid('x', 3)] },
  ]);
});

t.test('wherever auctions are cut into chunks, those give the same log again', async (t) => {
  for (let cut = 0; cut <= AUCTIONS.length; cut++) {
    const chunks = [AUCTIONS.slice(0, cut), AUCTIONS.slice(cut)].map((part, index) => ({
      log: bidLogOf(part),
      isReleased: index === 1,
    }));
    const decoded = chunks.map((chunk) => decodeChunk(encodeChunk(chunk)));
    t.strictSame(decoded, chunks);
    t.strictSame(joinLogs(decoded.map(({ log }) => log)), bidLogOf(AUCTIONS));
  }
});

t.test('a huge batch is cut into several chunks, in order', async (t) => {
  const auctions = Array.from({ length: 30_000 }, (_, i) => ({ invited: ['x'], bids: [bid('x', i + 1)] }));
  const { chunks } = encodeBatch(auctions);
  t.equal(chunks.length, 3);
  const { priceOf } = joinLogs(chunks.map((chunk) => decodeChunk(chunk).log));
  t.equal(priceOf.filter((price, i) => price === i + 1).length, auctions.length);
});
