import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { BidsieveError } from '#dist/errors.js';
import { readLogs } from '#dist/logs/read.js';
import { summarize } from '#dist/logs/report/summary.js';
import { keyOf } from '#dist/market/ids.js';
import { jsonLines, lines, logFiles } from '../support/logs.js';
import { auctionEnd, serverEntry } from '../support/prebid-logs.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 150);
t.setTimeout(300_000);

const RECORDS = {
  'flat rows': {
    auction: 'a',
    size: '1x1',
    bidder: 'x',
    cpm: 1.5,
    floor: 1,
    currency: 'USD',
    date: '01/02/2024',
  },
  observations: { size: 's', invited: ['x'], bids: [{ bidder: 'x', price: 1 }], floor: 1, timestamp: 5 },
  'Prebid.js events': auctionEnd(),
  'Prebid Server entries': serverEntry(),
};
const TABLE = lines(
  'auction;size;bidder;cpm;floor;date',
  'a;s;x;1,234;0,5;01/02/2024',
  'a;;"y";2 €;;',
  'b;t;x;;;5',
);
const TEXTS = {
  tables: Buffer.from(TABLE),
  'UTF-16': Buffer.from(TABLE, 'utf16le'),
  gzip: gzipSync(TABLE),
  'JSON Lines': Buffer.from(jsonLines(...Object.values(RECORDS))),
  'JSON documents': Buffer.from(JSON.stringify({ auctions: Object.values(RECORDS) }, null, 1)),
};

const AWKWARD = [
  ...'"\\\n\r\0;,{}[]|*-.\ud800',
  '',
  '__proto__',
  'constructor',
  'NaN',
  '1e999',
  'x'.repeat(300),
];

/** Whatever the input, the reader refuses it by name or gives a log that keeps all its promises. */
async function readOrRefuse(path, content) {
  writeFileSync(path, content);
  let reading;
  try {
    reading = await readLogs([path], { segmentBy: ['size'] });
  } catch (error) {
    if (error instanceof BidsieveError) return 'refused';
    throw error;
  }
  const { bidders, segments, segmentOf, floorOf, rowStart, bidderOf, priceOf } = reading.log;
  for (const ids of [bidders, segments]) {
    assert.equal(new Set(ids.map(keyOf)).size, ids.length);
    assert(ids.every((id) => id !== '' && [...id].length <= 256));
  }
  assert([...priceOf, ...floorOf].every((amount) => amount >= 0 && amount <= 1e15));
  assert.equal(rowStart.at(-1), bidderOf.length);
  segmentOf.forEach((segment, auction) => {
    const invited = bidderOf.subarray(rowStart[auction], rowStart[auction + 1]);
    assert(segment < segments.length && invited.every((bidder) => bidder < bidders.length));
    assert.equal(new Set(invited).size, invited.length);
  });
  assert.doesNotMatch(summarize(reading, {}), /(?!\n)\p{Cc}/u);
  return 'read';
}

async function holdsFor(t, contents) {
  const [path] = logFiles(t, '');
  const outcomes = new Set();
  const property = fc.asyncProperty(
    contents,
    async (content) => void outcomes.add(await readOrRefuse(path, content)),
  );
  await fc.assert(property, { seed: 6, numRuns: RUNS });
  t.strictSame([...outcomes].sort(), ['read', 'refused'], 'the damage is sometimes fatal, and sometimes not');
}

for (const [name, bytes] of Object.entries(TEXTS)) {
  t.test(`damaged bytes in ${name} are read or refused`, (t) => {
    const insert = fc.oneof(fc.constantFrom(...AWKWARD), fc.uint8Array({ maxLength: 4 }));
    const cut = fc.oneof(fc.nat(2), fc.nat(bytes.length));
    const edits = fc.array(fc.tuple(fc.nat(bytes.length), cut, insert), { maxLength: 4 });
    const edit = (text, [at, length, added]) =>
      Buffer.concat([text.subarray(0, at), Buffer.from(added), text.subarray(at + length)]);
    return holdsFor(
      t,
      edits.map((list) => list.reduce(edit, bytes)),
    );
  });
}

function pathsIn(value) {
  if (typeof value !== 'object') return [];
  return Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])]);
}

for (const [name, record] of Object.entries(RECORDS)) {
  t.test(`any value in any field of ${name} is read or refused`, (t) => {
    const values = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom(undefined, { toString: 1 }, ...AWKWARD),
    );
    const changed = ([path, value]) => {
      const copy = structuredClone(record);
      path.slice(0, -1).reduce((holder, key) => holder[key], copy)[path.at(-1)] = value;
      return jsonLines(copy);
    };
    return holdsFor(t, fc.tuple(fc.constantFrom(...pathsIn(record)), values).map(changed));
  });
}
