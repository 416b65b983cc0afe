import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { learnLog } from '#dist/logs/learn.js';
import { openStore } from '#dist/store/open.js';
import { lines, read } from '../support/logs.js';
import { bidsieve, tempFolder } from '../support/processes.js';

/** A log with this many auctions in each slot. */
const logOf = (name, counts) =>
  lines(
    'auction,slot,bidder,cpm',
    ...Object.entries(counts).flatMap(([slot, count]) =>
      Array.from({ length: count }, (_, i) => `${name}${slot}${i},${slot},x,${1 + (i % 3)}`),
    ),
  );
const MONDAY = logOf('mon', { wide: 10, box: 20 });
const TUESDAY = logOf('tue', { wide: 100, tall: 200 });

async function start(t) {
  const store = await openStore({ data: tempFolder(t) });
  t.teardown(() => store.close());
  const { segments } = store;
  const learn = async (logs, segmentBy = ['slot'], options) =>
    learnLog(segments, await read(t, logs, { segmentBy }), options);
  const counts = async () => {
    const ids = (await segments.list({ limit: 100 })).segments.map(({ id }) => id);
    const records = await Promise.all(ids.map((id) => segments.head(id)));
    return Object.fromEntries(records.map(({ id, traffic }) => [id, traffic.auctions]));
  };
  return { segments, learn, counts };
}

t.test('a log counts once, unless it is asked to count again', async (t) => {
  const { learn, counts } = await start(t);
  await learn([MONDAY, MONDAY]);
  t.match(await learn(MONDAY), { learned: { length: 0 }, repeats: [{ counted: 3, fresh: 0 }] });
  t.strictSame(await counts(), { '*': 30, wide: 10, box: 20 });
  await learn([MONDAY, TUESDAY]);
  t.strictSame(await counts(), { '*': 330, wide: 110, box: 20, tall: 200 });
  await learn(MONDAY, ['slot'], { again: true });
  t.strictSame(await counts(), { '*': 360, wide: 120, box: 40, tall: 200 });
});

t.test('with other segments, a log is learned into those and not into the root again', async (t) => {
  const { learn, counts } = await start(t);
  await learn(MONDAY, []);
  t.strictSame(await counts(), { '*': 30 });
  await learn([MONDAY, TUESDAY]);
  t.strictSame(await counts(), { '*': 330, wide: 110, box: 20, tall: 200 });
});

t.test('a deleted segment comes back, from one log after another', async (t) => {
  const { segments, learn, counts } = await start(t);
  await learn(MONDAY);
  await learn(TUESDAY);
  await segments.delete('wide');
  t.strictSame((await learn(MONDAY)).learned, ['wide']);
  t.strictSame(await counts(), { '*': 330, wide: 10, box: 20, tall: 200 });
  await learn(TUESDAY);
  t.strictSame(await counts(), { '*': 330, wide: 110, box: 20, tall: 200 });
});

t.test('two runs at once count a log once', async (t) => {
  const { learn, counts } = await start(t);
  await Promise.all([learn(MONDAY), learn(MONDAY)]);
  t.strictSame(await counts(), { '*': 30, wide: 10, box: 20 });
});

t.test('a stored market stays, and is said to shadow the learned one', async (t) => {
  const { segments, learn } = await start(t);
  await segments.put('Wide', '{"bidders":[]}');
  t.strictSame((await learn(MONDAY)).shadowed, ['Wide']);
  t.equal((await segments.get('wide')).market, '{"bidders":[]}');
});

t.test('the command says when only the model has changed', async (t) => {
  const folder = tempFolder(t);
  const file = join(folder, 'bids.csv');
  writeFileSync(file, MONDAY);
  const learn = async (...flags) =>
    (await bidsieve(t, ['learn', file, '--data', join(folder, 'store'), ...flags])).stdout;
  t.match(await learn(), /Learned 1 segment/);
  t.match(await learn('--features', 'slot'), /No segment has new auctions, but the model/);
  t.match(await learn('--features', 'slot'), /Nothing changed/);
});
