import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { lines, read, summaryOf, table } from '../../support/logs.js';

const [MINUTE, DAY] = [60_000, 86_400_000];
const START = Date.UTC(2024, 2, 1);
const STRICT = { strict: true };
const timed = (rows) => lines('auction,bidder,cpm,floor,timestamp', ...rows);
const random = seededRandom(5);
const shuffled = (rows) =>
  rows
    .map((row) => [random(), row])
    .sort((a, b) => a[0] - b[0])
    .map(([, row]) => row);

/** Three rounds of 40 auctions, each row as [round, id, bidder, price, floor, time]. */
function rounds(period) {
  return [0, 1, 2].flatMap((round) =>
    Array.from({ length: 40 }, (_, id) =>
      ['x', 'y', 'z', 'w']
        .filter((bidder) => bidder === 'x' || random() < 0.7)
        .map((bidder, i) => [
          round,
          id,
          bidder,
          random().toFixed(4),
          round,
          START + round * period + 1000 * id + i,
        ]),
    ).flat(),
  );
}
const restarting = (rows) => rows.map((row) => row.slice(1).join());
const unique = (rows) => rows.map(([round, ...row]) => `${round}-${row.join()}`);

t.test('ids that restart are told apart by time, in any order and in any files', async (t) => {
  for (const period of [5 * MINUTE, 60 * MINUTE, DAY]) {
    const rows = rounds(period);
    const { auctions } = await read(t, timed(unique(rows)));
    const mixed = shuffled(restarting(rows));
    for (const content of [timed(restarting(rows)), timed(mixed)]) {
      const reading = await read(t, content);
      t.strictSame(reading.auctions, auctions);
      t.match(summaryOf(reading), /80 auction ids came again/);
    }
    const shards = [0, 1].map((shard) => timed(mixed.filter((_, i) => i % 2 === shard)));
    t.strictSame((await read(t, shards, { idRestarts: 'time', strict: true })).auctions, auctions);
    if (period > 5 * MINUTE) t.strictSame((await read(t, shards)).auctions, auctions);
    else await t.rejects(read(t, timed(mixed), STRICT), /taken for separate auctions.*--id-restarts/);
    t.equal((await read(t, timed(mixed), { idRestarts: 'none' })).auctions.length, 40);
  }
});

t.test('a win that is logged minutes later stays in its auction', async (t) => {
  const rows = [1, 2].flatMap((id) => [
    `${id},x,${id + 2},,${START}`,
    `${id},y,1,,${START}`,
    `${id},x,2,,${START + 3 * MINUTE}`,
  ]);
  const reading = await read(t, timed(rows));
  t.strictSame(reading.auctions, ['* x=3 y=1', '* x=4 y=1']);
  t.match(summaryOf(reading), /2 auction ids came again minutes later/);
});

t.test('a counter in place of a time splits no auction', async (t) => {
  t.strictSame((await read(t, timed(['1,x,1,,120', '1,y,2,,90000']), STRICT)).auctions, ['* x=1 y=2']);
});

t.test('without times, ids that restart need the flag', async (t) => {
  const rows = rounds(0).map((row) => row.slice(0, 4));
  const content = table(...restarting(rows));
  await t.rejects(read(t, content), /rows of a bidder.*--id-restarts position/);
  const { auctions } = await read(t, content, { idRestarts: 'position', strict: true });
  t.strictSame(auctions, (await read(t, table(...unique(rows)))).auctions);
  t.equal((await read(t, content, { idRestarts: 'none', strict: true })).auctions.length, 40);
  const units = lines('auction,slot,bidder,cpm', '1,a,x,1', '1,b,x,2', '1,a,y,3', '2,a,x,4', '1,a,x,5');
  t.strictSame((await read(t, units, { idRestarts: 'position' })).auctions, [
    '* x=1 y=3',
    '* x=2',
    '* x=4',
    '* x=5',
  ]);
});

t.test('several bids of a bidder are counted, and are a guess if apart or everywhere', async (t) => {
  const others = ['2,x,1', '3,x,1', '4,x,1'];
  t.match(summaryOf(await read(t, table('1,x,1', '1,x,2', ...others), STRICT)), /Merged +1 row of a bidder/);
  for (const content of [table('1,x,1', ...others, '1,x,2'), table('1,x,1', '1,x,2', '2,x,3', '2,x,4')]) {
    t.equal((await read(t, content)).auctions[0], '* x=2');
    await t.rejects(read(t, content, STRICT), /the highest counts.*--auction-column.*--strict/);
  }
});

t.test('a dump loaded twice reads as one, in its order', async (t) => {
  const rows = Array.from({ length: 50 }, (_, i) => [
    `${i}f,x,${i + 2}`,
    `${i}f,x,1`,
    `${i}f,y,${i + 1}`,
  ]).flat();
  const { auctions } = await read(t, table(...rows));
  for (const content of [table(...rows, ...rows), table(...rows).repeat(2)]) {
    const reading = await read(t, content, { idRestarts: 'none', strict: true });
    t.strictSame([reading.auctions, reading.order], [auctions, 'file']);
    t.match(summaryOf(reading), /150 at the same price/);
  }
  t.match(
    summaryOf(await read(t, table('1,x,1', '1,x,1'), STRICT)),
    /1 row with the auction, bidder and price/,
  );
});

t.test('several columns may name an auction, and still have their own roles', async (t) => {
  const content = lines(
    'n,date,bidder,cpm',
    '1,2024-03-02,x,1',
    '1,2024-03-01,x,2',
    '1,2024-03-02,y,3',
    ',,x,1',
  );
  const { auctions, skipped } = await read(t, content, { auctionColumn: 'n, date', idRestarts: 'none' });
  t.strictSame([auctions, skipped], [['* x=2', '* x=1 y=3'], ['5: the auction id is blank']]);
  await t.rejects(read(t, content, { auctionColumn: 'n,host' }), /no column "host" for --auction-column/);
  const parts = lines('a,b,bidder,cpm', '1,23,x,1', '12,3,x,2');
  t.equal((await read(t, parts, { auctionColumn: 'a,b' })).auctions.length, 2);
});

t.test('what may have cut or merged auctions wrongly is a guess', async (t) => {
  const sizes = lines('auction,size,bidder,cpm', '1,a,x,1', '1,b,y,2');
  await t.rejects(read(t, sizes, { ...STRICT, segmentBy: ['size'] }), /describes the bid/);
  await t.resolves(read(t, sizes, { ...STRICT, segmentBy: ['size'], adUnitColumn: 'size' }));
  await t.rejects(read(t, sizes.replace('size', 'impression_id'), STRICT), /may name the bid/);
  await t.rejects(read(t, '{"auction":1.15e18,"bidder":"x","cpm":1}', STRICT), /too long to be exact/);
  await t.rejects(read(t, timed(['1,x,1,,soon']), STRICT), /not a date.*--time-column/);
  const days = [1, 2].map((price) => table(`1,x,${price}`, `2,x,${price}`));
  await t.rejects(read(t, days, STRICT), /separate auctions.*--auction-ids/);
});

t.test('floors that differ within an auction are counted', async (t) => {
  const reading = await read(t, lines('auction,bidder,cpm,floor', '1,x,3,1', '1,y,3,2'));
  t.match(summaryOf(reading), /Floors +1 row with another floor/);
});

t.test('a copy of a file adds nothing to what the summary counts', async (t) => {
  const log = lines('auction,bidder,cpm,floor', '1,x,3,1', '1,y,3,2', '2,x,1,1', '1,x,4,1');
  const options = { idRestarts: 'position' };
  const [once, twice] = [await read(t, log, options), await read(t, [log, log], options)];
  t.match(once.findings, [{ label: 'Ids' }, { label: 'Floors', text: /^1 row/ }]);
  t.same(twice.findings, once.findings);
});

t.test('wins with the price paid are no restart, among other auctions or hours later', async (t) => {
  const ids = [1, 2, 3];
  const bids = ids.flatMap((id) => ['x', 'y', 'z'].map((bidder, i) => `${id},${bidder},${id + i},,${START}`));
  const withWins = (delay, cut = 0.5) =>
    timed([...bids, ...ids.map((id) => `${id},z,${id + 2 - cut},,${START + delay}`)]);
  const { auctions } = await read(t, timed(bids));
  t.strictSame((await read(t, withWins(2000), STRICT)).auctions, auctions);
  t.strictSame((await read(t, withWins(120 * MINUTE))).auctions, auctions);
  await t.rejects(read(t, withWins(120 * MINUTE), STRICT), /late rows of the same auction/);
  t.equal((await read(t, withWins(120 * MINUTE, -1))).auctions.length, 6, 'nobody pays over its bid');
  t.equal((await read(t, withWins(DAY))).auctions.length, 6);
});

t.test('ids that restart by position keep an auction whole that a cut between files fell in', async (t) => {
  const parts = [table('1,x,1', '2,x,2'), table('2,y,3', '1,x,4'), table('2,y,5')];
  const options = { idRestarts: 'position', asked: 'listed' };
  t.strictSame((await read(t, parts, options)).auctions, ['* x=1', '* x=2 y=3', '* x=4', '* y=5']);
});

t.test('an impression id for each bid is a guess, also among no-bids that have none', async (t) => {
  const content = lines('auction,impression_id,bidder,cpm', '1,a,x,1', '1,b,y,2', '1,,z,');
  await t.rejects(read(t, content, STRICT), /may name the bid/);
});
