// A learner whose evidence is a plain count, so that tests of storage can see exactly what was counted.
import { segmentsOf } from '#dist/learning/estimator.js';
import { auctionsOf } from '#dist/learning/input/observed-log.js';
import { keyOf, lineage } from '#dist/market/ids.js';

/** A segment without tables. */
export function thin(id, auctions) {
  return { id, traffic: { auctions, recent: auctions, at: 0 } };
}

export function learned(id, auctions) {
  const market = { bidders: [{ id: 'a', samples: [auctions] }] };
  const evidence = new Uint8Array(Float64Array.of(auctions).buffer);
  return { ...thin(id, auctions), tables: { market, knowledge: { auctions }, evidence, use: 'base' } };
}

export function countIn(past) {
  return past ? new Float64Array(past.evidence.buffer)[0] : 0;
}

/** Throws on an auction that invites "throw", and ends its thread on one that invites "crash". */
export function* countingLearner(log, _model, past) {
  const counts = new Map();
  for (const { segment, invited } of auctionsOf(log)) {
    if (invited.includes('throw')) throw new Error('the learner choked');
    if (invited.includes('crash')) process.exit(1);
    for (const key of lineage(segment).map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  for (const [key, count] of counts) yield learned(key, count + countIn(past.get(key)));
}

/** A fitter's learner that does all of `learn(log, model, past)` under the lease, with every segment's evidence. */
export function learnerOf(learn) {
  return {
    *weights(log) {
      yield;
      return log;
    },
    plan: (log, model, past) => ({
      due: segmentsOf(log),
      segments: () => learn(log, model, past),
      committed() {},
    }),
  };
}

export function auctionsIn(segment, count, bidder = 'a') {
  return Array.from({ length: count }, () => ({ segment, invited: [bidder], bids: [{ bidder, price: 1 }] }));
}

/** How many auctions the store has learned for a segment. */
export async function auctionsLearned(store, id) {
  return (await store.segments.head(id))?.traffic.auctions;
}
