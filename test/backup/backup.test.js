import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { exportLines } from '#dist/backup/export.js';
import { Contents } from '#dist/backup/format.js';
import { readBackup } from '#dist/backup/read.js';
import { Fitter } from '#dist/observations/fitter/fitter.js';
import { Backlog } from '#dist/observations/ingest/backlog.js';
import { encodeBatch } from '#dist/observations/ingest/batch.js';
import {
  auctionsIn,
  auctionsLearned,
  countingLearner,
  learned,
  learnerOf,
} from '../support/counting-learner.js';
import { bidsieve, tempFolder } from '../support/processes.js';
import { onBothStores, openForTest } from '../support/redis.js';

const ODD_ID = 'Café\0\ud800\u2028|😀';
const MARKET = '{"bidders":[{"id":"é","samples":[1.5]}]}';
const fit = ({ keyValue }) =>
  new Fitter(keyValue, learnerOf(countingLearner)).round({ maxChunks: 9, maxSegments: 9 });

async function filledStore(t) {
  const store = await openForTest(t, { data: tempFolder(t) });
  await store.segments.put(ODD_ID, MARKET);
  await store.segments.put('both', MARKET);
  await store.segments.learn(
    ['*', 'both'],
    () => [learned('*', 10), learned('both', 3)],
    () => ['log'],
  );
  await new Backlog(store.keyValue, Infinity).add(encodeBatch(auctionsIn('new', 5)));
  return store;
}

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

const linesOf = (store) => collect(exportLines(store.keyValue, new Contents()));

function reader(t) {
  const file = join(tempFolder(t), 'backup');
  return (bytes) => {
    writeFileSync(file, bytes);
    return collect(readBackup(file, 'backup', new Contents()));
  };
}

onBothStores(
  t,
  'moves everything to another store, however often it is imported',
  async (t, { flags, open }) => {
    const source = await filledStore(t);
    const file = join(tempFolder(t), 'backup.jsonl.gz');
    const exported = await bidsieve(t, ['export', file, '--data', source.location.data]);
    t.match(exported, {
      code: 0,
      stderr: 'Exported 2 stored markets, 2 learned markets and 5 pending auctions',
    });
    t.equal((await bidsieve(t, ['import', file, ...flags])).code, 0);
    t.equal((await bidsieve(t, ['import', ...flags], { input: readFileSync(file) })).code, 0);

    const target = await open();
    t.strictSame((await linesOf(target)).slice(1), (await linesOf(source)).slice(1));
    t.strictSame(await target.segments.get(ODD_ID), await source.segments.get(ODD_ID));
    await fit(target);
    t.equal(
      await auctionsLearned(target, '*'),
      15,
      'learning goes on from the evidence and the pending auctions',
    );
    t.strictSame((await target.keyValue.get(['count/learned', 'count/pending-bytes'])).map(String), [
      '3',
      '0',
    ]);
    const check = ({ counted }) => {
      t.strictSame(counted.get('both'), new Set(['log']));
      return [];
    };
    await target.segments.learn(['both'], check, () => ['log']);
  },
);

t.test('reads a backup however it was saved', async (t) => {
  const text = (await linesOf(await filledStore(t))).join('');
  const read = reader(t);
  const items = await read(text);
  t.equal(items.length, 5);
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
  const forms = [
    `\ufeff${text}`,
    text.replaceAll('\n', '\r\n\r\n'),
    text.trimEnd(),
    text.replaceAll('":', '": '),
  ];
  for (const form of [...forms, utf16, Buffer.from(utf16).swap16(), gzipSync(text)]) {
    t.strictSame(await read(form), items);
  }
});

t.test('refuses a backup that is cut off, altered or not one', async (t) => {
  const lines = await linesOf(await filledStore(t));
  const text = lines.join('');
  const read = reader(t);
  const cases = [
    ['', /it is empty/],
    ['auction,bidder,price\n', /bidsieve learn/],
    ['x'.repeat(100_000), /bidsieve export/],
    [text.replace('"format":2', '"format":3'), /format version 3/],
    [lines.slice(0, -1).join(''), /cut off after line 6/],
    [lines.toSpliced(2, 1).join(''), /4 of its 5 items/],
    [text.replace('1.5', '2.5'), /checksum/],
    [text.replace('1.5', 'null'), /line 4: market\.bidders\[0\]\.samples\[0\]/],
    [text.replace('"stored"', '"__proto__"'), /unknown type/],
    [text.replace('"use":"base",', ''), /market: found an object, expected none without `use`/],
    [text + text, /line 8 comes after/],
    [gzipSync(text).subarray(0, -9), /gzip data is cut off/],
  ];
  for (const [bytes, message] of cases) await t.rejects(read(bytes), { name: 'BidsieveError', message });
  for (let length = 1; length < text.length - 1; length += 37) {
    await t.rejects(read(text.slice(0, length)), { code: 'invalid_backup' });
  }
});

t.test('says when its model replaces one that other segments were learned into', async (t) => {
  const [source, target] = [tempFolder(t), tempFolder(t)];
  for (const [data, site] of [
    [source, 'theirs'],
    [target, 'ours'],
  ]) {
    const input = `auction,site,bidder,cpm\n1,${site},a,2\n`;
    await bidsieve(t, ['learn', '-', '--segment-by', 'site', '--data', data], { input });
  }
  const input = (await bidsieve(t, ['export', '--data', source])).stdout;
  const importInto = async (data) => (await bidsieve(t, ['import', '--data', data], { input })).stderr;
  t.match(await importInto(target), /model has replaced .* of 1 other segment\./);
  t.match(await importInto(source), /^Imported [^\n]*\n$/);
});

t.test('a bad backup changes nothing', async (t) => {
  const input = (await linesOf(await filledStore(t))).slice(0, -1).join('');
  const data = join(tempFolder(t), 'target');
  t.match(await bidsieve(t, ['import', '--data', data], { input }), { code: 1, stderr: /^error: .*cut off/ });
  t.equal(existsSync(data), false);
});

t.test('a failed export keeps the earlier backup', async (t) => {
  const store = await filledStore(t);
  await store.keyValue.commit({ write: [['stored/both', Buffer.from('rubbish')]] });
  const folder = tempFolder(t);
  const file = join(folder, 'backup');
  writeFileSync(file, 'earlier');
  const exportFrom = (data) => bidsieve(t, ['export', file, '--data', data]);
  t.match(await exportFrom(store.location.data), { code: 1, stderr: /segment "both" is damaged/ });
  t.match(await exportFrom(join(folder, 'mistyped')), { code: 1, stderr: /no store in/ });
  t.strictSame([readdirSync(folder), readFileSync(file, 'utf8')], [['backup'], 'earlier']);
});

t.test('fitting waits for an export, which is refused if learning goes on regardless', async (t) => {
  const store = await filledStore(t);
  const lines = exportLines(store.keyValue, new Contents());
  await lines.next();
  t.equal(await fit(store), undefined);
  await store.keyValue.commit({ write: [['lease-2', undefined]] });
  await fit(store);
  await t.rejects(collect(lines), { message: /backup is incomplete/ });
});
