import { gzipSync } from 'node:zlib';
import t from 'tap';
import {
  auctionsOf,
  CLEAN,
  cutsOf,
  fixtureBytes,
  flipsOf,
  outcomesOf,
  skippableFrame,
  zip,
  zstdFrame,
} from '../../support/log-formats.js';
import { notesOf, read, table } from '../../support/logs.js';

const CSV = fixtureBytes('tables/clean.csv');
const ZSTD = fixtureBytes('tables/clean.csv.zst');
const BLOCK = 128 * 1024;

t.test('zstd may have several frames, and skippable ones', async (t) => {
  const frames = [
    skippableFrame(4),
    zstdFrame([CSV.subarray(0, 50)]),
    skippableFrame(100_000),
    zstdFrame(['']),
  ];
  const content = Buffer.concat([...frames, zstdFrame([CSV.subarray(50)]), skippableFrame(0)]);
  t.strictSame(auctionsOf(await read(t, content)), CLEAN);
});

t.test('zstd that ends just as a buffer fills is read to its end', async (t) => {
  const [start, end] = ['auction,bidder,cpm,pad\na,x,1,', '\nb,y,2,\n'];
  const content = zstdFrame([start, ['p', BLOCK - start.length], ['p', BLOCK - end.length], end]);
  t.strictSame((await read(t, content)).auctions, ['* x=1', '* y=2']);
});

t.test('cut or damaged zstd never gives other auctions', async (t) => {
  t.strictSame(await outcomesOf(t, cutsOf(ZSTD)), ['refused']);
  t.notMatch(String(await outcomesOf(t, flipsOf(ZSTD))), /other/);
  await t.rejects(read(t, ZSTD.subarray(0, -1)), /zstd data ends too soon/);
  await t.rejects(read(t, Buffer.concat([ZSTD, ZSTD.subarray(0, 3)])), /zstd data ends too soon/);
  await t.rejects(
    read(t, Buffer.concat([ZSTD.subarray(0, -4), Buffer.alloc(4)])),
    /damaged \(the checksum is wrong/,
  );
  await t.rejects(read(t, Buffer.concat([ZSTD, CSV])), /zstd data is damaged/);
});

t.test('a zstd window may be as large as the zstd command allows', async (t) => {
  t.strictSame(auctionsOf(await read(t, zstdFrame([CSV], 27))), CLEAN);
  await t.rejects(read(t, zstdFrame([CSV], 28)), /window is larger than the limit of 128 MiB.*--long=31/);
});

t.test(
  'a bomb is refused before its rows are read, and a small file may be as repetitive as it likes',
  async (t) => {
    const padded = (count) =>
      zstdFrame([
        'auction,bidder,cpm,pad\n',
        ...Array(count)
          .fill(['a,x,1,', ['p', BLOCK], '\n'])
          .flat(),
      ]);
    t.strictSame((await read(t, padded(3))).auctions, ['* x=1']);
    const bomb = zstdFrame([table('a,x,1'), ...Array(20_000).fill(['\n', BLOCK])]);
    await t.rejects(read(t, bomb), /unpacks to more than the limit of 128 MiB and 5000 times its size/);
    await t.rejects(
      read(t, gzipSync(gzipSync(gzipSync(gzipSync(CSV))))),
      /more than the limit of 3 times over/,
    );
  },
);

t.test('a zip archive may hold one log', async (t) => {
  const reading = await read(t, zip({ 'out/bids.csv': CSV, '__MACOSX/out/._bids.csv': 'x' }));
  t.strictSame(auctionsOf(reading), CLEAN);
  t.match(notesOf(reading), [/passed over in the archive: "__MACOSX/]);
  await t.rejects(read(t, zip({ 'a.csv': CSV, 'b.csv': CSV })), /several files: "a.csv", "b.csv". Unpack it/);
  await t.rejects(read(t, zip({})), /holds no log/);
  await t.rejects(read(t, zip({ mimetype: 'x', 'content.xml': 'x' })), /OpenDocument/);
});

t.test('a zip archive is held to its sizes and checksums', async (t) => {
  const archive = zip({ a: CSV });
  t.strictSame(await outcomesOf(t, cutsOf(archive, 5)), ['refused']);
  t.strictSame(await outcomesOf(t, flipsOf(archive, 3)), ['clean', 'refused']);
  await t.rejects(read(t, zip({ a: CSV }, { a: 100 })), /"a" is not of its stated size/);
  await t.rejects(read(t, zip({ a: CSV }, { a: 4e9 })), /unpacks to more than the limit/);
});
