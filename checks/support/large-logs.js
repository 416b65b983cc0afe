// Logs past each limit.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { sheetRow, workbookParts, zip, zstdFrame } from '../../test/support/log-formats.js';
import { logFiles } from '../../test/support/logs.js';
import { CLI, launch, tempFolder } from '../../test/support/processes.js';
import { MIB } from './large-bodies.js';

export const HEADER = 'auction,bidder,cpm\n';
const filled = (head, unit, bytes = 64 * MIB) =>
  Buffer.concat([Buffer.from(head), Buffer.alloc(bytes, unit)]);
const numbered = (count, rowOf) => HEADER + Array.from({ length: count }, (_, i) => `${rowOf(i)}\n`).join('');

function repeatedParquet() {
  const rows = 5e6;
  const columnData = ['auction', 'bidder', 'cpm'].map((name) => ({
    name,
    type: 'STRING',
    data: Array(rows).fill('1'),
  }));
  return Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: rows }));
}

export const LOGS_PAST_A_LIMIT = [
  ['a file of one line', () => filled('', 'x'), /no header/],
  ['a header of commas', () => filled('auction', ','), /no header/],
  ['an endless cell', () => filled(`${HEADER}a,`, 'x'), /line 2: the row is longer than the limit/],
  ['an endless row of commas', () => filled(HEADER, ','), /line 2: the row is longer than the limit/],
  ['a quote never closed', () => filled(`${HEADER}"`, 'a,x,1\n'), /line 2: the row is longer than the limit/],
  [
    '4 GB of one line, gzipped',
    () => Buffer.concat([gzipSync(HEADER), ...Array(256).fill(gzipSync(filled('', 'x', 16 * MIB)))]),
    /unpacks to more than the limit/,
  ],
  [
    '4 GB of one row over and over, gzipped',
    () => Buffer.concat([gzipSync(HEADER), ...Array(256).fill(gzipSync(filled('', 'a,x,1.5\n', 16 * MIB)))]),
    /unpacks to more than the limit of 128 MiB and 500 times its size/,
  ],
  [
    '13 GB of empty lines, in zstd and then gzipped',
    () => gzipSync(zstdFrame([HEADER, ...Array(100_000).fill(['\n', MIB / 8])])),
    /unpacks to more than the limit of 128 MiB and 5000 times its size/,
  ],
  ['a zstd window of 2 GiB', () => zstdFrame([HEADER], 31), /window is larger than the limit/],
  [
    'a zip bomb',
    () => zip({ 'bids.csv': filled(HEADER, '\n', 320 * MIB) }),
    /unpacks to more than the limit/,
  ],
  [
    'an endless cell of a workbook',
    () => zip(workbookParts({ bids: sheetRow('x'.repeat(64 * MIB)) })),
    /a row is longer than the limit/,
  ],
  ['a Parquet file of one row, 5 million times', repeatedParquet, /unpacks to more than the limit/],
  [
    'a JSON record of a million bids, each with a thousand fields around it',
    () => {
      const fields = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`f${i}`, 1]));
      return JSON.stringify({ auction: 'a', ...fields, bids: Array(1e6).fill({}) });
    },
    /as rows, the record has more than the limit/,
  ],
  ['an endless JSON string', () => filled('{"bidder":"', 'x'), /line 1: the record is longer than the limit/],
  [
    'endless JSON nesting',
    () => filled('{"a":1}\n{"a":', '['),
    /line 2: the record is longer than the limit/,
  ],
  ['a bidder of 257 characters', () => `${HEADER}a,${'x'.repeat(257)},1\n`, /limit of 256 characters/],
  ['10,001 bidders', () => numbered(1e6, (i) => `a,b${i},1`), /limit of 10000 bidders/],
  [
    '500,001 segments',
    () => numbered(1e6, (i) => `${i},x,1`),
    /limit of 500000 segments/,
    ['--segment-by', 'auction'],
  ],
];

/** Runs `bidsieve learn` under a 512 MB heap. */
export async function learnWithSmallHeap(t, content, flags = []) {
  const data = join(tempFolder(t), 'store');
  const args = ['--max-old-space-size=512', CLI, 'learn', ...logFiles(t, content), '--data', data, ...flags];
  const start = performance.now();
  const { code, stderr } = await launch(t, process.execPath, args).exited;
  return { code, stderr, hasStore: existsSync(data), ms: performance.now() - start };
}
