import { parquetMetadata } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { auctionsOf, CLEAN, cutsOf, fixtureBytes, flipsOf, outcomesOf } from '../../support/log-formats.js';
import { lines, notesOf, read } from '../../support/logs.js';

/** A column is its values, or those with their type. */
function parquet(columns, options) {
  const columnData = Object.entries(columns).map(([name, data]) => ({
    name,
    ...(Array.isArray(data) ? { data } : data),
  }));
  return Buffer.from(parquetWriteBuffer({ columnData, ...options }));
}

async function sameAsText(t, columns, options) {
  const values = Object.values(columns);
  const text = lines(Object.keys(columns), ...values[0].map((_, row) => values.map((column) => column[row])));
  const [expected, found] = [
    await read(t, text, options),
    await read(t, parquet(columns, { rowGroupSize: 700, pageSize: 500 }), options),
  ];
  t.strictSame([found.auctions, found.skipped], [expected.auctions, []]);
}

t.test('many pages and row groups give what the same rows give as text', async (t) => {
  const random = seededRandom(4);
  const column = (valueOf) => Array.from({ length: 3000 }, (_, i) => valueOf(i));
  const columns = {
    auction: column((i) => `é-${Math.floor(i / 3)}`),
    site: column((i) => `s${Math.floor(i / 300)}`),
    bidder: column((i) => `b${3 * Math.floor(100 * random()) + (i % 3)}`),
    cpm: column((i) => (i % 1000 < 100 || random() < 0.3 ? null : Math.round(1e4 * random()) / 100)),
    floor: column((i) => (Math.floor(i / 3) % 5) / 4),
  };
  await sameAsText(t, columns, { segmentBy: ['site'] });
});

t.test('every column that a text table would use is read', async (t) => {
  const auction = ['a', 'a', 'a', 'a'];
  await sameAsText(t, {
    auction,
    imp_id: ['1', '1', '1', '2'],
    bidder: ['x', 'y', 'z', 'x'],
    cpm_micros: [1e6, 2e6, 3e6, 4e6],
    timed_out: [false, true, false, false],
    deal_id: [null, null, 'd', null],
  });
  await sameAsText(t, { auction: ['a', 'b'], x: [1, null], y: [2, 3] }, { bidderColumns: 'x,y' });
  await sameAsText(
    t,
    { auction, day: ['p', 'p', 'q', 'q'], bidder: ['x', 'y', 'x', 'y'], cpm: [1, 2, 3, 4] },
    { auctionColumn: 'auction,day' },
  );
});

t.test('a 32-bit price is the decimal that was written, and NaN is no bid', async (t) => {
  const prices = [0.1, 0.7, 2.35, 1234.56, 0.000123, NaN];
  const reading = await read(
    t,
    parquet({
      auction: prices.map((_, i) => `a${i}`),
      bidder: prices.map(() => 'x'),
      cpm: { data: prices, type: 'FLOAT' },
    }),
  );
  t.strictSame(
    reading.auctions,
    prices.map((price) => `* x=${price || 0}`),
  );
  t.match(notesOf(reading), [/^6: "NaN" in "cpm" counts as blank/]);
});

t.test('a bad row is skipped by its number, and a missing column is named', async (t) => {
  const columns = { auction: ['a', 'b'], bidder: ['x', 'x'] };
  t.match((await read(t, parquet({ ...columns, cpm: [1, -1] }))).skipped, [/^2: found the price -1/]);
  await t.rejects(read(t, parquet({ ...columns, net: [1, 2] })), /no price column.*"net"/);
  await t.rejects(read(t, parquet({ auction: { data: [], type: 'STRING' } })), /the log is empty/);
});

t.test('columns that are not needed are not read', async (t) => {
  for (const [name, unused] of [
    ['duckdb-uuid', 'i'],
    ['duckdb-list', 'adm'],
  ]) {
    const bytes = fixtureBytes(`warehouse/${name}.parquet`);
    const chunks = parquetMetadata(bytes).row_groups[0].columns.map((chunk) => chunk.meta_data);
    const start = Number(chunks.find((chunk) => chunk.path_in_schema.at(-1) === unused).data_page_offset);
    t.strictSame(auctionsOf(await read(t, bytes.fill(0xff, start, start + 8))), CLEAN);
  }
});

t.test('a cut file is refused, and so are files joined end to end', async (t) => {
  const bytes = fixtureBytes('tables/clean.parquet');
  t.strictSame(await outcomesOf(t, cutsOf(bytes, 13)), ['refused']);
  for (const length of [4, bytes.length - 1])
    await t.rejects(read(t, bytes.subarray(0, length)), /Parquet file ends too soon/);
  await t.rejects(read(t, Buffer.concat([bytes, bytes])), /several Parquet files joined end to end/);
});

t.test('damage never crashes the reader, and a page checksum shows it', async (t) => {
  for (const name of ['delta-nanos-lz4', 'duckdb-list']) {
    t.match(String(await outcomesOf(t, flipsOf(fixtureBytes(`warehouse/${name}.parquet`), 23))), /refused/);
  }
  const bytes = fixtureBytes('warehouse/int96-checksums-gzip.parquet');
  bytes[Number(parquetMetadata(bytes).row_groups[0].columns[0].meta_data.data_page_offset) - 1] ^= 1;
  await t.rejects(read(t, bytes), /Parquet file is damaged \(the checksum of a page is wrong/);
});

t.test('sizes that a file only claims are refused', async (t) => {
  const bytes = fixtureBytes('tables/clean.parquet');
  const hugeFooter = Buffer.from(bytes);
  hugeFooter.writeUInt32LE(2 ** 31, bytes.length - 8);
  await t.rejects(read(t, hugeFooter), /footer claims to be larger than the file/);
  // The first page's header: a data page that unpacks to 2^30 bytes, from 1.
  const hugePage = Buffer.from(bytes);
  hugePage.write('150015808080800815020000', 4, 'hex');
  await t.rejects(read(t, hugePage), /a page is larger than the limit of 256 MiB/);
});
