// Has a release write every kind of stored data, and asks any version what it makes of that data.
import { join } from 'node:path';
import { segmentUrl } from '../../test/support/app.js';
import { lognormalMarket } from '../../test/support/markets-over-http.js';
import { tempFolder, until } from '../../test/support/processes.js';

const STORED = 'Café|50%|😀';
const SEGMENTS = ['banner', 'video', 'native', 'live', STORED];
const AUCTIONS = ['second-price', 'first-price', 'anonymous-price', 'sequential-price', 'myerson'];
export const USED_KEY = { 'idempotency-key': 'first batch' };

/** A later version may add fields to an answer. */
export const asReleased = (answer, released) =>
  Object.fromEntries(Object.keys(released).map((field) => [field, answer[field]]));

export const learnedBy = ({ call }, segment) =>
  until(async () => (await call('GET', segmentUrl(segment))).status === 200, `"${segment}" to be learned`);

function batchIn(segment) {
  const auction = (_, i) => ({
    segment,
    invited: ['a', 'b', 'c'],
    bids: [
      { bidder: 'a', price: 1 + (i % 7) / 4 },
      { bidder: 'b', price: 0.5 + (i % 3) },
    ],
    floor: i % 2 ? 0.5 : 0,
  });
  return { auctions: Array.from({ length: 200 }, auction) };
}

/** The markets that a server holds, and its answers from them, by request. */
export async function answersOf({ call }) {
  const answers = new Map();
  const ask = async (...request) => {
    const { status, body } = await call(...request);
    if (status !== 200) throw new Error(`${JSON.stringify(request)}: ${body.message}`);
    answers.set(JSON.stringify(request), body);
    return body;
  };
  for (const id of SEGMENTS) {
    await ask('GET', segmentUrl(id));
    const segment = `${id}|a child with no market`;
    for (const auction of AUCTIONS) {
      const { bidders } = await ask('POST', '/select', { segment, auction, capacity: 3, explore: false });
      await ask('POST', '/revenue', { segment, auction, bidders, floor: 0.25, curve: true });
    }
  }
  return answers;
}

/**
 * Fills the store with markets that are stored, learned from a log and learned live, a used idempotency key,
 * and observations in the segment "pending" that are not fitted yet. Then it writes a backup.
 */
export async function writeStore(t, release, { location, flags }) {
  const folder = tempFolder(t);
  const [log, backup] = [join(folder, 'bids.csv'), join(folder, 'backup.jsonl')];
  await release.run(t, 'simulate', '--auctions', '3000', '--bidders', '12', '--output', log);
  const learn = ['learn', log, '--segment-by', 'media', ...flags];
  await release.run(t, ...learn);

  const server = await release.serve(t, flags);
  await server.call('PUT', segmentUrl(STORED), lognormalMarket(10, 16));
  await server.call('POST', '/observations', batchIn('live'), USED_KEY);
  await learnedBy(server, 'live');
  const answers = await answersOf(server);

  // Nothing is fitted while another process holds the lease.
  const store = await (await release.load('store/open.js')).openStore(location);
  const lease = new (await release.load('store/lease.js')).Lease(store.keyValue, 'command');
  await lease.acquire();
  await server.call('POST', '/observations', batchIn('pending'));
  await server.stop('SIGTERM');
  await lease.release();
  await store.close();

  await release.run(t, 'export', backup, ...flags);
  return { answers, backup, learn };
}
