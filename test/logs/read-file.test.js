import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { readLogs } from '#dist/logs/read.js';
import { auctionsOf, CLEAN, fixture, fixtureBytes, zip, zstdFrame } from '../support/log-formats.js';
import { read, table } from '../support/logs.js';

const CASES = [
  ...[
    'nested.jsonl',
    'elasticsearch.jsonl',
    'kcat.jsonl',
    'clean.parquet',
    'clean.xlsx',
    'clean.csv.zst',
    'parts',
  ].map((name) => `tables/${name}`),
  ...readdirSync(fixture('warehouse'))
    .filter((name) => name !== 'README.md')
    .map((name) => `warehouse/${name}`),
];

for (const name of CASES) {
  t.test(`${name} is the same as clean.csv, with no guess`, async (t) => {
    const reading = await readLogs([fixture(name)], { strict: true });
    t.strictSame([auctionsOf(reading), reading.log.asked], [CLEAN, 'listed']);
  });
}

for (const name of ['clean.csv', 'clean.parquet', 'clean.xlsx', 'kcat.jsonl']) {
  t.test(`${name} counts once, however it is compressed`, async (t) => {
    const bytes = fixtureBytes(`tables/${name}`);
    const copies = [gzipSync(bytes), bytes, zstdFrame([bytes]), zip({ name: gzipSync(bytes) })];
    const reading = await read(t, copies);
    t.strictSame(auctionsOf(reading), CLEAN);
    t.equal(reading.files.filter(({ sameAs }) => sameAs).length, 3);
  });
}

t.test('a text log has the digest that stores already hold', async (t) => {
  t.equal((await read(t, table('a,x,1'))).files[0].digest, '17e62ee21a236daf');
});

t.test('two Parquet files are two logs, and the flags do not change that', async (t) => {
  const digestOf = async (name, options) => (await readLogs([fixture(name)], options)).files[0].digest;
  const digest = await digestOf('tables/clean.parquet');
  t.equal(await digestOf('tables/clean.parquet', { timeColumn: 'none' }), digest);
  t.not(await digestOf('warehouse/pages-v2.parquet'), digest);
});
