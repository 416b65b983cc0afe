import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { openStore } from '#dist/store/open.js';
import { learned } from '../support/counting-learner.js';
import { newerRecord, rewrite } from '../support/newer-release.js';
import { launch, tempFolder } from '../support/processes.js';
import { onBothStores, openForTest } from '../support/redis.js';
import { needs } from '../support/tools.js';

const flipLastBit = (record) => record.map((byte, i) => (i === record.length - 1 ? byte ^ 1 : byte));

onBothStores(t, 'refuses a store of a newer or unreadable format', async (t, { open }) => {
  const { keyValue } = await open();
  await keyValue.commit({ write: [['format', Buffer.from('{"format":3}')]] });
  await t.rejects(open(), { code: 'store_too_new', message: /format version 3.*reads version 2\. Upgrade/ });
  await keyValue.commit({ write: [['format', Buffer.from('garbage')]] });
  await t.rejects(open(), { code: 'store_damaged', message: /bidsieve import/ });
});

onBothStores(t, 'refuses a damaged or newer record, and lets it be replaced', async (t, { open }) => {
  const store = await open();
  const { segments } = store;
  await segments.put('a', '[1]');
  await rewrite(store.keyValue, 'stored/a', flipLastBit);
  await t.rejects(segments.get('a'), { code: 'store_damaged', message: /segment "a" is damaged/ });
  await segments.put('a', '[2]');
  t.equal((await segments.get('a')).market, '[2]');

  await rewrite(store.keyValue, 'stored/a', newerRecord);
  await t.rejects(segments.get('a'), { code: 'store_too_new' });

  const learn = () => segments.learn(['b'], () => [learned('b', 1)]);
  await learn();
  await rewrite(store.keyValue, 'evidence/b', flipLastBit);
  await t.rejects(learn(), { code: 'store_damaged', message: /segment "b".*Delete the segment/ });
  await segments.delete('b');
  await t.resolves(learn());
});

t.test('refuses a damaged file without crashing, and leaves it as it is', async (t) => {
  const data = tempFolder(t);
  const store = await openStore({ data });
  const sizeOf = (i) => (i % 10 === 9 ? 50_000 : 300);
  await Promise.all(
    Array.from({ length: 200 }, (_, i) => store.segments.put(`s${i}`, 'x'.repeat(sizeOf(i)))),
  );
  await store.close();
  const whole = readFileSync(join(data, 'data.mdb'));
  const random = seededRandom(1);
  const noise = (length) => Buffer.from(Array.from({ length }, () => random() * 256));
  const damages = {
    empty: Buffer.alloc(0),
    text: Buffer.from('not a database'),
    noise: noise(65_536),
    zeros: Buffer.alloc(whole.length),
    'cut to 100 bytes': whole.subarray(0, 100),
    'cut to one page': whole.subarray(0, 4096),
    'cut in half': whole.subarray(0, whole.length / 2),
    'noise after the first pages': Buffer.concat([whole.subarray(0, 8192), noise(whole.length - 8192)]),
    'zeros after the first pages': Buffer.concat([whole.subarray(0, 8192)], whole.length),
  };
  for (const [name, bytes] of Object.entries(damages)) {
    const file = join(tempFolder(t), 'data.mdb');
    writeFileSync(file, bytes);
    await t.rejects(
      openStore({ data: join(file, '..') }),
      { code: 'store_damaged', message: /data\.mdb/ },
      name,
    );
    t.ok(readFileSync(file).equals(bytes));
  }
});

t.test('names a folder that cannot hold a store', async (t) => {
  const file = join(tempFolder(t), 'file');
  writeFileSync(file, 'text');
  for (const data of [file, join(file, 'below')]) {
    await t.rejects(openStore({ data }), { code: 'store_unavailable', message: /Cannot open.*--data/ });
  }
});

t.test('acknowledges only what it wrote when the disk fills, and carries on', needs('sh'), async (t) => {
  const data = tempFolder(t);
  const script = `
    import { openStore } from ${JSON.stringify(import.meta.resolve('#dist/store/open.js'))};
    const { segments, close } = await openStore({ data: process.argv[1] });
    const put = (id, size) => segments.put(id, 'x'.repeat(size)).then(() => 'written', (error) => error.code);
    const outcomes = {};
    for (let i = 0; i < 40; i += 2) {
      [outcomes[i], outcomes[i + 1]] = await Promise.all([put(String(i), 100_000), put(String(i + 1), 10)]);
    }
    console.log(JSON.stringify({ outcomes, readable: Boolean(await segments.get('0')) }));
    await close();`;
  const node = [process.execPath, '--input-type=module', '-e', script, data];
  const { code, stdout } = await launch(t, 'sh', ['-c', 'ulimit -f 2048; exec "$@"', 'sh', ...node]).exited;
  t.equal(code, 0);
  const { outcomes, readable } = JSON.parse(stdout);
  t.strictSame(new Set(Object.values(outcomes)), new Set(['written', 'store_unavailable']));
  t.ok(readable);
  const { segments } = await openForTest(t, { data });
  for (const [id, outcome] of Object.entries(outcomes))
    t.equal(Boolean(await segments.get(id)), outcome === 'written');
});
