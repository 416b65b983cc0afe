// The simulated long-tail exchange as the benchmarks use it: a store learned from its log, and fresh requests.
import { cpSync, createWriteStream, existsSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { seededRandom } from '#dist/random.js';
import { jsonLines } from '#dist/simulation/log-text.js';
import { SIZES, trialOf, withoutContext } from '../../checks/support/informed-choice.js';
import { CLI, outputOf, tempFolder } from '../../test/support/processes.js';

export const { auctions: AUCTIONS, capacity: CAPACITY } = SIZES['long-tail'];
export const REQUESTS = 20_000;
const ELIGIBLE_SHARE = 0.7;
/** Not the seed of the log, so that the requests are new to the store. */
const REQUEST_SEED = 3_000_001;
const DEVICE_TYPES = { desktop: 2, tv: 3, phone: 4, tablet: 5 };

const trial = trialOf('long-tail', { requests: 0 });

/** This build, or the one in `folder`. A release from before features is sent the segment alone. */
export async function buildIn(t, folder) {
  const cli = folder ? resolve(folder, 'dist/cli/main.js') : CLI;
  const help = await outputOf(t, process.execPath, [cli, 'learn', '--help']);
  return { cli, takesContext: help.includes('--features') };
}

/** A store that the build has learned. It is learned into `kept` if that does not exist, and copied from there. */
export async function learnedStore(t, { cli, takesContext }, kept) {
  const folder = tempFolder(t);
  const store = join(folder, 'store');
  if (kept && existsSync(kept)) {
    cpSync(kept, store, { recursive: true });
    return store;
  }

  function* auctions() {
    for (const auction of trial.observed()) yield takesContext ? auction : withoutContext(auction);
  }
  const log = join(folder, 'log.jsonl');
  await pipeline(jsonLines(auctions()), createWriteStream(log));
  await outputOf(t, process.execPath, [cli, 'learn', log, '--segment-by', 'segment', '--data', store]);
  rmSync(log);
  if (kept) {
    // Renamed when whole, so that an interrupted copy is never taken for a store.
    cpSync(store, `${kept}.partial`, { recursive: true });
    renameSync(`${kept}.partial`, kept);
  }
  return store;
}

/** Requests from all times of day, each with its own 70% of the bidders eligible. */
export function freshRequests(count = REQUESTS) {
  const random = seededRandom(REQUEST_SEED);
  return Array.from({ length: count }, () => {
    const { segment, context } = trial.exchange.next(random, random());
    return { segment, context, eligible: trial.exchange.bidders.filter(() => random() < ELIGIBLE_SHARE) };
  });
}

export function selectRequest({ segment, context, eligible }, auction, takesContext = true) {
  const body = { segment, ...(takesContext && context), auction, capacity: CAPACITY, eligible };
  return { path: '/select', body: JSON.stringify(body) };
}

/** The same request as Prebid Server would send it, in first price. A native imp has no size, so its site answers. */
export function openRtbRequest({ segment, context, eligible }, i) {
  const [media, domain, size] = segment.split('|');
  const [w, h] = size.split('x').map(Number);
  const byBidder = (ids, valueOf) => Object.fromEntries(ids.map((id) => [id, valueOf(id)]));
  const bidder = byBidder(eligible, () => ({ placementId: i }));
  const buyeruids = byBidder(context.bidderSignals.userId, (id) => `${id}-user-${i}`);
  const body = {
    id: `auction-${i}`,
    at: 1,
    site: { domain },
    device: { devicetype: DEVICE_TYPES[context.features.device], geo: { country: context.features.country } },
    user: { ext: { prebid: { buyeruids } } },
    imp: [
      { id: '1', [media]: media === 'native' ? { request: '{}' } : { w, h }, ext: { prebid: { bidder } } },
    ],
  };
  return { path: `/openrtb2/select?capacity=${CAPACITY}`, body: JSON.stringify(body) };
}
