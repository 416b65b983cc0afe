// Several learners: they learn as well as one, share the work, and lose and repeat nothing when they are killed.
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { select } from '#dist/selection/select.js';
import { longTailExchange } from '#dist/simulation/exchanges/long-tail.js';
import { ModelCopy } from '#dist/store/model/model-copy.js';
import { oldestPending } from '#dist/store/records/pending.js';
import { auctionsLearned } from '../test/support/counting-learner.js';
import { batchesOf, Learners, tableFor } from '../test/support/learners.js';
import { serve, until } from '../test/support/processes.js';
import { openForTest, startRedis } from '../test/support/redis.js';
import { needs } from '../test/support/tools.js';
import { FORMATS, scoreAnswers, trialOf } from './support/informed-choice.js';
import { reportedAuctions } from './support/reported.js';

const KILLS = 50;
/** Large enough for a round that runs beside another. */
const BATCH = 5_000;
const MOST_WAITING_BYTES = 2 ** 21;

t.setTimeout(1_800_000);

for (const name of ['long-tail', 'awkward']) {
  t.test(`on the ${name} exchange, three learners earn what one does`, async (t) => {
    const trial = trialOf(name, { requests: 500 });
    const [first, ...batches] = batchesOf(reportedAuctions(trial.exchange, 130_000, seededRandom(2)), 10_000);
    const start = new Learners().learn([first]);
    // A young model makes large corrections in most rounds, and those are rightly learned again.
    const [young, grown] = [batches.slice(0, 6), batches.slice(6)];
    const fleets = [1, 3].map((count) => start.fork().learn(young, count).fork().learn(grown, count));
    t.ok(
      fleets[1].repeated <= 1,
      `${fleets[1].repeated} of the last ${grown.length} rounds were learned again`,
    );
    const [one, three] = fleets.map((fleet) => {
      const model = fleet.model();
      const tables = trial.fresh.map(({ segment, context }) => tableFor(model, segment, context));
      const answers = (auction) =>
        tables.map((table) => select(table, { auction, capacity: trial.capacity }));
      return FORMATS.map((auction) => scoreAnswers(trial, auction, answers(auction)).share);
    });
    FORMATS.forEach((auction, i) =>
      t.ok(
        three[i] > one[i] - 0.015,
        `${auction}: ${three[i].toFixed(3)} of the informed choice, and one has ${one[i].toFixed(3)}`,
      ),
    );
  });
}

t.test(
  `two learners on Redis lose and repeat nothing in ${KILLS} kills`,
  needs('redis-server'),
  async (t) => {
    const redis = await startRedis(t);
    const store = await openForTest(t, { redis: redis.url });
    const random = seededRandom(1);
    const auctions = reportedAuctions(longTailExchange({ seed: 1, sites: 20 }), BATCH, random);
    const start = () => serve(t, ['--redis', redis.url]);
    const servers = await Promise.all([start(), start()]);

    let [batches, isOver] = [0, false];
    const report = async () => {
      for (; !isOver; batches++) {
        await until(
          async () => Number(await store.keyValue.get(['count/pending-bytes'])) < MOST_WAITING_BYTES,
          'room',
        );
        // A batch in doubt is sent again with its key, to either server.
        const send = () =>
          servers[Math.floor(2 * random())].call(
            'POST',
            '/observations',
            { auctions },
            { 'idempotency-key': `${batches}` },
          );
        await until(async () => (await send()).status === 200, 'a batch to be acknowledged');
      }
    };
    const reporting = report();
    const learnersAtWork = async () => {
      const consumers = await redis.command('xinfo', 'consumers', 'bidsieve:queue', 'learners');
      return consumers.map((fields) => (Array.isArray(fields) ? fields[3] : fields.pending)).filter(Boolean)
        .length;
    };
    const hasFitted = async ({ call }) =>
      /fitted_auctions_total [1-9]/.test((await call('GET', '/metrics')).body);
    await until(async () => (await learnersAtWork()) === 2, 'both to have claimed work at once');
    await until(
      async () => (await Promise.all(servers.map(hasFitted))).every(Boolean),
      'both to have learned',
    );

    const learnedBefore = await auctionsLearned(store, '*');
    let kills = 0;
    const killRepeatedly = async (place) => {
      while (kills < KILLS) {
        // A new fitter is slow to start, so some kills wait for it to be at work, and some come after a stall.
        const kill = kills++;
        if (kill % 3 === 0) await until(() => hasFitted(servers[place]), 'a fit');
        if (kill % 12 === 0) {
          servers[place].child.kill('SIGSTOP');
          await sleep(2_500);
          servers[place].child.kill('SIGCONT');
        }
        await sleep(1_000 * random());
        await servers[place].stop('SIGKILL');
        servers[place] = await start();
      }
    };
    await Promise.all([0, 1].map(killRepeatedly));
    t.ok((await auctionsLearned(store, '*')) > learnedBefore, 'learning went on between the kills');
    isOver = true;
    await reporting;
    await until(async () => (await oldestPending(store.keyValue)) === undefined, 'the backlog to be fitted');

    const copy = new ModelCopy(store.keyValue, 'serving');
    await copy.catchUp();
    const { model } = copy;
    const counts = [model.auctions, model.row('root', '1').auctions, await auctionsLearned(store, '*')];
    t.strictSame(
      counts,
      Array(3).fill(batches * BATCH),
      `the model and the root counted ${batches * BATCH} auctions`,
    );
    const expected = new Map();
    for (const { segment } of auctions) expected.set(segment, (expected.get(segment) ?? 0) + batches);
    const found = await Promise.all(
      [...expected.keys()].map(async (id) => [id, await auctionsLearned(store, id)]),
    );
    t.strictSame(new Map(found), expected, 'and each segment its own');
    const left = [
      String(await store.keyValue.get(['count/pending-bytes'])),
      await redis.command('xlen', 'bidsieve:queue'),
    ];
    t.strictSame(left, ['0', 0], 'nothing is left in the backlog or the stream');
  },
);
