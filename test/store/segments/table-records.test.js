import { createHash } from 'node:crypto';
import { endianness } from 'node:os';
import t from 'tap';
import { compileMarket } from '#dist/market/compile.js';
import { seededRandom } from '#dist/random.js';
import { SegmentLoader } from '#dist/service/markets/segment-loader.js';
import { openStore } from '#dist/store/open.js';
import { marketKey, summaryKey } from '#dist/store/records/layout.js';
import { decodeRecord, encodeRecord } from '#dist/store/records/record.js';
import { learnedEntries, storedEntries } from '#dist/store/segments/segment-records.js';
import { decodeTable, encodeTable, tableKey } from '#dist/store/segments/table-records.js';
import { sureMarket } from '../../support/markets-over-http.js';
import { tempFolder } from '../../support/processes.js';
import { randomMarket } from '../../support/random-markets.js';

const contentsOf = (table) => ({ ...table, key: undefined });
const traffic = (auctions) => ({ auctions, recent: auctions, at: 0 });

/** A real store, and a loader that has no worker thread. */
async function setUp(t) {
  const store = await openStore({ data: tempFolder(t) });
  t.teardown(() => store.close());
  const loader = new SegmentLoader(store, { model: { auctions: 0 } }, undefined);
  return {
    store,
    write: (write) => store.keyValue.commit({ write }),
    read: async (key) => (await store.keyValue.get([key]))[0],
    load: async (id, cached) => loader.load(await store.segments.head(id), { inBackground: false, cached }),
  };
}

const stored = (market, table) => storedEntries('a', 0, JSON.stringify(market), table);

function learned(use, auctions) {
  const tables = { market: sureMarket({ x: 2 }), knowledge: { auctions }, evidence: Buffer.of(1), use };
  return learnedEntries({ id: 'a', updatedAt: 1, traffic: traffic(auctions), tables });
}

t.test('a table comes back as it was compiled', async (t) => {
  const random = seededRandom(1);
  for (let size = 1; size <= 20; size++) {
    const market = randomMarket(random, {
      family: 'smooth',
      bidders: size,
      prices: size,
      classes: 1 + (size % 3),
    });
    market.bidders[0].id = 'Su\u0308d \ud800';
    if (size % 2) market.bidders[0].cost = random();
    const table = compileMarket(market);
    const copy = decodeTable(encodeTable({ table }, 'v'), 'v').table;
    t.strictSame(contentsOf(copy), contentsOf(table));
    t.ok(Buffer.from(copy.image).equals(Buffer.from(table.image)) && copy.key !== table.key);
  }
});

t.test(
  'the layout has a new number whenever its bytes change',
  { skip: endianness() !== 'LE' },
  async (t) => {
    const byClass = (...values) => values.map((value) => ({ samples: [value, 2 * value], requests: 4 }));
    const bidders = [
      { id: 'x', byClass: byClass(1, 3) },
      { id: 'y', byClass: byClass(2, 1) },
    ];
    const table = compileMarket({ classes: [0.75, 0.25], bidders });
    const { header, body } = decodeRecord(encodeTable({ table }, 'v'));
    t.strictSame(
      [header.layout, createHash('sha256').update(body).digest('hex').slice(0, 16)],
      ['1 LE', 'f80ed0e79fa2c945'],
    );
  },
);

t.test('a load copies the table, and does not read the market', async (t) => {
  const { write, load } = await setUp(t);
  await write([...learned('own', 30), [marketKey('a', 'learned'), undefined]]);
  t.match(await load('a'), { table: { ids: ['x'] }, knowledge: { auctions: 30 }, traffic: { auctions: 30 } });
  const market = sureMarket({ y: 1 });
  await write([...stored(market, compileMarket(market)), [marketKey('a', 'stored'), undefined]]);
  t.strictSame(contentsOf((await load('a')).table), contentsOf(compileMarket(market)));
});

t.test('the market is compiled when its table cannot be trusted', async (t) => {
  const { write, read, load } = await setUp(t);
  const [market, other] = [sureMarket({ x: 1 }), sureMarket({ x: 5 })];
  const key = tableKey('a', 'stored');
  const flipped = (record) => record.map((byte, at) => (at === record.length - 200 ? byte ^ 1 : byte));
  const spoilers = {
    missing: () => undefined,
    'one bit flipped': flipped,
    'cut short': (record) => record.subarray(0, -8),
    'of an earlier market': () => encodeTable({ table: compileMarket(other) }, 'earlier'),
    'of another layout': (record) =>
      encodeRecord({ ...decodeRecord(record).header, layout: '0' }, Buffer.from(compileMarket(other).image)),
  };
  for (const [name, spoil] of Object.entries(spoilers)) {
    await write(stored(market, compileMarket(market)));
    await write([[key, spoil(await read(key))]]);
    t.strictSame(contentsOf((await load('a')).table), contentsOf(compileMarket(market)), name);
  }
  await write(stored(other).filter(([written]) => written !== key));
  t.strictSame([...(await load('a')).table.prices], [5], 'an earlier release replaced the market alone');
});

t.test('a round that keeps the tables changes only the counts', async (t) => {
  const { store, write, read, load } = await setUp(t);
  await write(learned('own', 30));
  const cached = await load('a');
  for (const auctions of [31, 32]) {
    const record = { id: 'a', updatedAt: 2, traffic: traffic(auctions), keptUse: 'own' };
    await write(learnedEntries(record, false, await read(summaryKey('a', 'learned'))));
  }
  const again = await load('a', cached);
  t.ok(again.table === cached.table && again.traffic.auctions === 32);
  t.match(await store.segments.getTable(await store.segments.head('a')), { table: { ids: ['x'] } });
  t.match(await store.segments.get('a'), { updatedAt: 2, traffic: { auctions: 32 } });
  await write(learned('own', 33));
  t.not((await load('a', again)).table, cached.table);
});

t.test('no table is kept that no server will load', async (t) => {
  const { store, write } = await setUp(t);
  const tables = () => store.keyValue.keys({ prefix: 'table/', limit: 9 });
  const removals = {
    'out of use': () => write(learned('none', 31)),
    'gone quiet': () => write(learnedEntries({ id: 'a', updatedAt: 2, traffic: traffic(31) })),
    deleted: () => store.segments.delete('a'),
  };
  for (const [name, remove] of Object.entries(removals)) {
    await write(learned('own', 30));
    t.equal((await tables()).length, 1);
    await remove();
    t.strictSame(await tables(), [], name);
  }
});
