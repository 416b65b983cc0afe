// A learner's memory stays flat under values, names and segments that never come again.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import t from 'tap';
import { learn } from '#dist/learning/estimator.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { TableQueue } from '#dist/learning/tables/queue.js';
import { Model } from '#dist/learning/weights/model.js';

const ROUND = 20_000;
const BIDDERS = Array.from({ length: 60 }, (_, i) => `dsp-${i}`);
const MEBIBYTE = 2 ** 20;
/** Rows are evicted a tenth at a time, so a full model swings by 6.4 MiB. */
const MOST_GROWTH = 10 * MEBIBYTE;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

function memoryInUse() {
  // The second collection waits for the first to free its buffers.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function auctionOf(index, fields) {
  const invited = Array.from({ length: 6 }, (_, i) => BIDDERS[(7 * index + 11 * i) % BIDDERS.length]);
  return {
    segment: 'banner',
    invited,
    bids: [{ bidder: invited[0], price: 1 + (index % 997) / 200 }],
    ...fields,
  };
}

const STREAMS = {
  'feature values': { auctions: 1_000_000, fieldsOf: (i) => ({ features: { url: `page-${i}` } }) },
  'feature values that each come four times': {
    auctions: 400_000,
    fieldsOf: (i) => ({ features: { user: `id-${i >> 2}` } }),
  },
  'feature names': { auctions: 200_000, fieldsOf: (i) => ({ features: { [`name-${i}`]: 'x' } }) },
  segments: { auctions: 200_000, fieldsOf: (i) => ({ segment: `banner|site-${i}` }) },
};

for (const [name, { auctions, fieldsOf }] of Object.entries(STREAMS)) {
  t.test(`endless ${name}`, async (t) => {
    const [model, queue] = [new Model(), new TableQueue()];
    // A store has the rest of the segments, and a round reads only its own.
    const past = new Map();
    const learnRounds = (from, to) => {
      for (let start = from; start < to; start += ROUND) {
        const log = bidLogOf(
          Array.from({ length: ROUND }, (_, i) => auctionOf(start + i, fieldsOf(start + i))),
        );
        const plan = queue.plan(log, model, past);
        for (const segment of [...learn(log, model, past, { live: true, plan })])
          if (segment?.tables) past.set(segment.id, { traffic: segment.traffic, ...segment.tables });
        plan.commit();
        model.takeChanges();
      }
      return memoryInUse();
    };
    const settled = 0.4 * auctions;
    const early = learnRounds(0, settled);
    const late = learnRounds(settled, auctions);
    t.equal(past.get('*').traffic.auctions, auctions);
    const [before, after] = [early, late].map((bytes) => (bytes / MEBIBYTE).toFixed(1));
    t.ok(
      late - early < MOST_GROWTH,
      `${before} MiB after ${settled} auctions, and ${after} after ${auctions}`,
    );
  });
}
