// This release is the older replica during an upgrade.
import t from 'tap';
import { learn } from '#dist/learning/estimator.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { Fitter } from '#dist/observations/fitter/fitter.js';
import { Backlog } from '#dist/observations/ingest/backlog.js';
import { encodeBatch } from '#dist/observations/ingest/batch.js';
import { Observations } from '#dist/observations/observations.js';
import { Lease } from '#dist/store/records/lease.js';
import { auctionsIn, auctionsLearned, learnerOf } from '../../support/counting-learner.js';
import { newerEvidence, newerRecord, rewrite } from '../../support/newer-release.js';
import { tempFolder, until } from '../../support/processes.js';
import { openForTest } from '../../support/redis.js';

const TOO_NEW = { message: /Upgrade bidsieve/ };

function learner(log, model, past) {
  if (log.bidders.includes('throw')) throw new Error('the learner choked');
  return learn(log, model, past, { live: true });
}

/** A store that has learned enough auctions in the segment "s" to give it tables. */
async function start(t) {
  const store = await openForTest(t, { data: tempFolder(t) });
  const { keyValue } = store;
  const backlog = new Backlog(keyValue, Infinity);
  const add = (auctions) => backlog.add(encodeBatch(auctions));
  // A new one each time, as after a restart: a running fitter reads only those of the model's records that change.
  const fit = () => new Fitter(keyValue, learnerOf(learner)).round({ maxChunks: 100, maxSegments: 100 });
  const contents = async () => {
    const keys = (await keyValue.keys({ prefix: '', limit: 1000 })).filter(
      (key) => !/^(lease-2|queue\/claim)/.test(key),
    );
    return [keys, (await keyValue.get(keys)).map((value) => value.toString('hex'))];
  };
  await add(auctionsIn('s', 200));
  await fit();
  await keyValue.commit({ write: [['lease-2', undefined]] });
  return { store, keyValue, add, fit, contents };
}

const CASES = [
  ['the evidence of the root', 'evidence/*', newerEvidence],
  ['the evidence of a segment', 'evidence/s', newerEvidence],
  ['the model', 'model/core', newerRecord],
  ['the record of the evidence', 'evidence/*', newerRecord],
  ['a learned market', 'learned/s', newerRecord],
  ['a summary', 'summary/s\0learned', newerRecord],
];
for (const [name, key, change] of CASES) {
  t.test(`changes nothing, and lets go of the lease, when ${name} is newer`, async (t) => {
    const { store, keyValue, add, fit, contents } = await start(t);
    const restore = await rewrite(keyValue, key, change);
    await add(auctionsIn('s', 10));
    const before = await contents();
    await t.rejects(fit(), TOO_NEW);
    const addOne = ({ model, past }) => learner(bidLogOf(auctionsIn('s', 1)), model, past);
    t.strictSame(await keyValue.get(['lease-2']), [undefined]);
    await t.rejects(
      store.segments.learn(['*', 's'], addOne, () => ['a log']),
      TOO_NEW,
    );
    t.strictSame(await contents(), before);

    await restore();
    t.match(await fit(), { fitted: 10, droppedAuctions: 0 });
    t.equal(await auctionsLearned(store, '*'), 210);
  });
}

t.test('does not blame the auctions for newer evidence while it seeks one that is at fault', async (t) => {
  const { keyValue, add, fit, contents } = await start(t);
  await rewrite(keyValue, 'evidence/s', newerEvidence);
  await add([...auctionsIn('other', 1, 'throw'), ...auctionsIn('s', 3)]);
  const before = await contents();
  await t.rejects(fit(), TOO_NEW);
  t.strictSame(await contents(), before);
});

t.test('fits up to a newer batch, and keeps that one and the rest', async (t) => {
  const { keyValue, add, fit } = await start(t);
  for (const count of [2, 4, 8]) await add(auctionsIn('s', count));
  const pending = () => keyValue.keys({ prefix: 'backlog/', limit: 10 });
  const keys = await pending();
  await rewrite(keyValue, keys[1], newerRecord);
  t.match(await fit(), { fitted: 2, droppedChunks: 0 });
  await t.rejects(fit(), TOO_NEW);
  t.strictSame(await pending(), keys.slice(1));
});

t.test('leaves a newer lease to its holder for as long as that renews it', async (t) => {
  const { keyValue } = await start(t);
  let now = 1e12;
  keyValue.now = async () => now;
  const [older, upgraded] = [new Lease(keyValue, 'fitter'), new Lease(keyValue, 'fitter')];
  for (let renewal = 0; renewal < 2; renewal++, now += 60_000) {
    await keyValue.commit({ write: [['lease-2', undefined]] });
    await upgraded.acquire();
    await rewrite(keyValue, 'lease-2', newerRecord);
    t.equal(await older.tryAcquire(), false);
  }
  t.equal(await older.tryAcquire(), true);
});

t.test('warns that fitting is paused, and counts nothing as dropped or crashed', async (t) => {
  const { store, keyValue } = await start(t);
  const restore = await rewrite(keyValue, 'evidence/*', newerEvidence);
  const lines = [];
  const log = { warn: (line) => lines.push(line), error: (line) => lines.push(line) };
  const observations = new Observations(store, { log });
  t.teardown(() => observations.close());
  await observations.accept(encodeBatch(auctionsIn('s', 10)));
  t.match(await until(() => lines[0], 'a warning'), /paused, and its observations are kept.*format 2/);
  await restore();
  await observations.settled();
  t.match(observations.stats, { fittedAuctions: 10, droppedAuctions: 0, fitterRestarts: 0 });
});
