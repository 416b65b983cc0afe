import t from 'tap';
import { lines, notesOf, read, table } from '../../support/logs.js';

const timed = (...times) =>
  lines('auction;bidder;cpm;timestamp', ...times.map((time, i) => `a${i};x;${i + 1};${time}`));
/** The place in the file of each auction, from 1, in the order of the log. */
const orderOf = async (t, content, options) => [...(await read(t, content, options)).log.priceOf];

t.test('auctions are put in time order, however the times are written', async (t) => {
  const spellings = [
    ['2024-03-05T10:00:00.5Z', '2024-03-05T11:30:00+02:00', '2024-03-05 10:00:00'],
    ['1709632801', '1709632700000', '1709632800000000'],
    ['20240401', '20231231', '20240305'],
    ['01.04.2024', '31.12.2023', '05.03.2024 10:00'],
    ['3/13/2024 1:00 PM', '3/2/2024', '3/13/24 12:30 AM'],
    ['02/04/2024', '04/02/2024', '13/03/2024'],
    ['1 Apr 2024', 'March 4, 2024', '05/Mar/2024:10:00:00 +0000'],
    ['45383,5', '45291', '45356.25'],
    ['10', '0', '9'],
  ];
  for (const times of spellings) t.strictSame(await orderOf(t, timed(...times)), [2, 3, 1], times.join(' '));
});

t.test('ties keep their order, and an auction without a time keeps its place', async (t) => {
  const reading = await read(t, timed('2024-02-01', 'soon', '2024-01-01', '2024-02-01'));
  t.strictSame([...reading.log.priceOf], [3, 1, 2, 4]);
  t.match(notesOf(reading), [/^3: the time is blank or not a date/]);
});

t.test('files are merged by time, unless there is said to be none', async (t) => {
  const files = [
    timed('2024-02-01'),
    lines('auction,bidder,cpm,date,time', 'b,x,2,2024-02-01,9:00', 'c,x,3,2024-02-01,8:00'),
  ];
  t.strictSame(await orderOf(t, files), [1, 3, 2]);
  t.strictSame(await orderOf(t, files, { timeColumn: 'none' }), [1, 2, 3]);
});

t.test('how long a bidder took is not taken for the time', async (t) => {
  const content = lines('auction,bidder,cpm,time', 'a,x,1,300', 'b,x,2,120');
  t.strictSame(await orderOf(t, content), [1, 2]);
  t.strictSame(await orderOf(t, content, { timeColumn: 'time' }), [2, 1]);
});

t.test('01/02/2024 needs --date-order only when the order depends on it', async (t) => {
  t.strictSame(await orderOf(t, timed('03/02/2024', '01/02/2024 10:00', '01/02/2024 09:00')), [3, 2, 1]);
  const open = timed('01/02/2024', '02/01/2024');
  await t.rejects(
    read(t, open),
    /line 2: "01\/02\/2024" could start with the day or the month.*--date-order/,
  );
  t.strictSame(await orderOf(t, open, { dateOrder: 'dmy' }), [2, 1]);
  t.strictSame(await orderOf(t, open, { dateOrder: 'mdy' }), [1, 2]);
});

/** 300 auctions in which x bids only in every third, as rows in time order. */
const rowsWith = (idOf) =>
  Array.from({ length: 300 }, (_, i) =>
    (i % 3 ? 'yz' : 'xyz').split('').map((bidder) => `${idOf(i)},${bidder},${i + 1}`),
  ).flat();
const byBidder = (rows) => rows.toSorted((a, b) => a.split(',')[1].localeCompare(b.split(',')[1]));

t.test('a log sorted by bidder goes by the numbers in its ids', async (t) => {
  const rows = rowsWith((i) => `sim-${i}`);
  const [clean, sorted] = [await read(t, table(...rows)), await read(t, table(...byBidder(rows)))];
  t.strictSame([clean.order, sorted.order], ['file', 'serial']);
  t.strictSame(sorted.auctions, clean.auctions);
});

t.test('with no clue to its order, no bidder’s auctions come first', async (t) => {
  const { auctions, order } = await read(t, table(...byBidder(rowsWith((i) => `${i}f`))));
  const early = auctions.slice(0, 150).filter((auction) => auction.includes('x=')).length;
  t.equal(order, 'unknown');
  t.ok(early > 35 && early < 65, `${early} of the 100 auctions with x are in the first half`);
});

t.test('a log is sorted the same way, whether it is a little or wholly out of order', async (t) => {
  const disorders = { little: (i) => i - (i % 7) * 3, wholly: (i) => (i * 7919) % 500 };
  for (const [name, offsetOf] of Object.entries(disorders)) {
    const times = Array.from({ length: 1000 }, (_, i) => 1_767_225_600_000 + offsetOf(i));
    const expected = times.map((_, i) => i + 1).sort((a, b) => times[a - 1] - times[b - 1]);
    t.strictSame(await orderOf(t, timed(...times)), expected, name);
  }
});
