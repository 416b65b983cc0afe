import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { readLogs } from '#dist/logs/read.js';
import { SkippedFile } from '#dist/logs/report/skipped-file.js';
import { summarize } from '#dist/logs/report/summary.js';
import { auctionsOf, CLEAN, fixtureBytes, folderOf } from '../../support/log-formats.js';
import { jsonLines, lines, spell, table } from '../../support/logs.js';

async function readFolder(t, files, options) {
  const reading = await readLogs([folderOf(t, files)], options);
  return { ...reading, auctions: spell(reading.log), summary: summarize(reading, {}) };
}

t.test('parts are read at any depth, in natural order, and empty ones do no harm', async (t) => {
  const { auctions } = await readFolder(t, {
    'b/part-10.csv': table('d,x,4'),
    'b/part-2.csv.gz': gzipSync(table('c,x,3')),
    'b/part-3.csv': '',
    'b/part-4.csv': table(),
    'a/deep/000': jsonLines({ auction: 'a', bidder: 'x', cpm: 1 }),
  });
  t.strictSame(auctions, ['* x=1', '* x=3', '* x=4']);
});

t.test('markers, hidden files and manifests are passed over, and the summary says so', async (t) => {
  const others = [
    '_SUCCESS',
    '.part-0.crc',
    '_temporary/0/part-1',
    '0000_manifest',
    'q-manifest.csv',
    'README.md',
    'q.csv.metadata',
    'day_$folder$',
  ];
  const files = Object.fromEntries(others.map((name) => [name, table('z,z,9')]));
  const { auctions, summary } = await readFolder(t, { ...files, 'part-0': table('a,x,1') }, { strict: true });
  t.strictSame(auctions, ['* x=1']);
  t.match(summary, /passed over in the folder .*"_SUCCESS".* and 3 more/);
  await t.rejects(readFolder(t, { _SUCCESS: '' }), /the folder holds no log, only "_SUCCESS"/);
  await t.rejects(
    readFolder(t, { 'a.csv': table('a,x,1'), 'notes.txt': 'Hello' }),
    /notes.txt: found no header/,
  );
});

t.test('a link back into the folder is not followed twice', async (t) => {
  const folder = folderOf(t, { 'a/part-0': table('a,x,1') });
  symlinkSync(folder, join(folder, 'a/loop'));
  t.equal((await readLogs([folder])).files.length, 1);
  symlinkSync(join(folder, 'gone'), join(folder, 'a/part-1'));
  await t.rejects(readLogs([folder]), /cannot read .*part-1: no such file/);
});

t.test('partition folders are columns, of every format', async (t) => {
  const { auctions } = await readFolder(
    t,
    {
      'site=a%2Fb/date=2024-01-02/bidder=x/0.csv': lines('auction,cpm,note', 'a,1,', '', ',,', 'b,2'),
      'site=a%2Fb/date=2024-01-02/bidder=y/0.json': jsonLines({ auction: 'a', cpm: 3 }),
      'site=__HIVE_DEFAULT_PARTITION__/date=2024-01-01/bidder=z/0.csv': table('c,own,4'),
    },
    { segmentBy: ['site'], strict: true },
  );
  t.strictSame(auctions, ['unknown own=4', 'a/b x=1 y=3', 'a/b x=2']);
  for (const name of ['clean.parquet', 'clean.xlsx']) {
    const folder = folderOf(t, { 'site=s/0': fixtureBytes(`tables/${name}`) });
    const reading = await readLogs([join(folder, 'site=s')], { segmentBy: ['site'] });
    t.strictSame(
      auctionsOf(reading),
      CLEAN.map((auction) => auction.slice(2).replace('south', 's south')),
    );
  }
});

t.test('the day of a partition does not replace the times of its rows', async (t) => {
  for (const [name, late, early] of [
    ['event_ts', '2024-01-01 10:00', '2024-01-01 09:00'],
    ['time', '2024-01-01T10:00:00Z', '2024-01-01T09:00:00Z'],
    ['time', 1704103200, 1704099600],
  ]) {
    const part = lines(`auction,bidder,cpm,${name}`, `a,x,1,${late}`, `b,x,2,${early}`);
    t.strictSame(
      (await readFolder(t, { 'date=2024-01-01/0': part })).auctions,
      ['* x=2', '* x=1'],
      String(late),
    );
  }
  const clocks = { 'date=2024-01-01/0': lines('auction,bidder,cpm,time', 'a,x,1,10:00', 'b,x,2,09:00') };
  await t.rejects(readFolder(t, clocks, { strict: true }), /--time-column/);
  t.strictSame((await readFolder(t, clocks, { timeColumn: 'date' })).auctions, ['* x=2', '* x=1']);
});

t.test('the same content in two partitions is two logs, and the first has its own digest', async (t) => {
  const part = lines('auction,cpm', 'a,1');
  const { auctions } = await readFolder(t, { 'bidder=x/0': part, 'bidder=x/copy': part, 'bidder=y/0': part });
  t.strictSame(auctions, ['* x=1 y=1']);
  const folder = folderOf(t, { 'day=1/0': table('a,x,1') });
  t.ok((await readLogs([folder, join(folder, 'day=1/0')])).files[1].sameAs);
});

t.test('a part without a header takes the one before it, as a guess, if its first row fits', async (t) => {
  const files = { xaa: table('a,x,1'), xab: lines('b,x,', 'b,y,2') };
  const { auctions, summary } = await readFolder(t, files);
  t.strictSame(auctions, ['* x=1', '* x=0 y=2']);
  t.match(summary, /xab, line 1: the part has no header/);
  await t.rejects(readFolder(t, files, { strict: true }), /no header.*--strict/);
  for (const xab of ['x,2\nc,x,3\n', 'b,2,x\n', 'id,who,amount\nb,x,1\n']) {
    await t.rejects(readFolder(t, { ...files, xab }), /xab, line \d: found no auction column/);
  }
  await t.rejects(readFolder(t, { xab: files.xab }), /found no auction column/);
});

t.test('the parts that a Delta table has replaced are passed over, and any doubt is a guess', async (t) => {
  const commit = (version) => `_delta_log/${String(version).padStart(20, '0')}.json`;
  const parts = { 'old 1.csv': table('a,x,1'), 'new.csv': table('b,x,2') };
  const rewrite = {
    [commit(1)]: jsonLines({ remove: { path: 'old%201.csv' } }, { add: { path: 'new.csv' } }),
  };
  const whole = { ...parts, [commit(0)]: jsonLines({ add: { path: 'old%201.csv' } }), ...rewrite };
  t.strictSame((await readFolder(t, whole, { strict: true })).auctions, ['* x=2']);
  t.match(
    (await readFolder(t, { ...parts, ...rewrite })).summary,
    /a Delta table, whose parts may hold rows/,
  );
  t.match((await readFolder(t, { ...parts, 'metadata/v1.metadata.json': '{}' })).summary, /an Iceberg table/);
});

t.test('the list of skipped rows is not written among the logs', async (t) => {
  const folder = folderOf(t, { 'a/0': table('a,x,1') });
  t.throws(() => new SkippedFile(join(folder, 'a/0'), [folder]), /--skipped would write into/);
  t.strictSame(spell((await readLogs([folder])).log), ['* x=1']);
});

t.test('a line break in the name of a part starts no line of the error', async (t) => {
  await t.rejects(readLogs([folderOf(t, { 'a\nb.csv': 'x,y\n1,2\n' })]), /a\\u000ab\.csv, line 1/);
});
