// A small exchange that runs the whole loop on loopback: ask bidsieve, call the bidders it names, report back.
// bidsieve starts with no data, and the bidders are simulated.
//
//   npm run example
import { setTimeout as sleep } from 'node:timers/promises';
import { BidsieveClient } from 'bidsieve/client';
import { startMockBidders } from './mock-bidders.js';
import { startTemporaryService } from './temporary-service.js';

const BIDDERS = 24;
const CAPACITY = 4;
const PUBLISHER_FLOOR = 0.05;
/** A row is printed after each of these numbers of auctions. */
const CHECKPOINTS = [60, 200, 400, 700, 1_000, 1_500, 2_000, 2_500];
/** bidsieve fits in the background, and a fast machine would otherwise finish before it had. */
const MIN_ROUND_MS = 400;
const AT_ONCE = 20;

let interrupted = false;
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (interrupted = true));
process.stdout.on('error', () => (interrupted = true));

const service = await startTemporaryService();
const bidders = await startMockBidders(BIDDERS, 1);
// A generous deadline, because the exchange, its bidders and bidsieve share this machine.
const client = new BidsieveClient({ url: service.url, timeoutMs: 1_000 });

/** The whole integration is the two calls of `client` in here. */
async function runAuction(request) {
  const selection = await client.selectOpenRtb(request, { capacity: CAPACITY, eligible: bidders.ids });
  const [{ bidders: invited, bidfloor, bidfloorcur, reason }] = selection.imp;

  const forwarded = { ...request, imp: [{ ...request.imp[0], bidfloor, bidfloorcur }] };
  const responses = await Promise.all(
    invited.map(async (bidder) => ({ bidder, response: await bidders.call(bidder, forwarded) })),
  );
  const seatbid = responses.flatMap(({ response }) => response?.seatbid ?? []);

  // A real exchange serves the ad first, and does not wait for this.
  await client.observeOpenRtb({ request: forwarded, responses, selection });
  return {
    reason,
    bidfloor,
    revenue: secondPrice(
      seatbid.flatMap(({ bid }) => bid),
      bidfloor,
    ),
  };
}

function secondPrice(bids, floor) {
  const [first = 0, second = 0] = bids.map(({ price }) => price).sort((a, b) => b - a);
  return first >= floor ? Math.max(second, floor) : 0;
}

function bidRequest(number) {
  const imp = { id: '1', banner: { w: 300, h: 250 }, bidfloor: PUBLISHER_FLOOR };
  return { id: String(number), at: 2, site: { domain: 'news.example' }, imp: [imp] };
}

/** What the same auction would have earned without bidsieve, at the publisher's floor. */
function baselines(number) {
  const bids = bidders.bidsFor(number);
  const turn = Array.from({ length: CAPACITY }, (_, slot) => bidders.ids[(number + slot) % BIDDERS]);
  const bidsInTurn = bids.filter(({ bidder }) => turn.includes(bidder));
  return { inTurn: secondPrice(bidsInTurn, PUBLISHER_FLOOR), everyone: secondPrice(bids, PUBLISHER_FLOOR) };
}

async function runRound(first, end) {
  const results = [];
  let next = first;
  async function work() {
    while (next < end && !interrupted) {
      const number = next++;
      results.push({ ...(await runAuction(bidRequest(number))), ...baselines(number) });
    }
  }
  await Promise.all([sleep(MIN_ROUND_MS), ...Array.from({ length: AT_ONCE }, work)]);
  return results;
}

const printRow = (cells, end = '') =>
  console.log(`${cells.map((cell) => cell.padStart(11)).join('')}  ${end}`.trimEnd());

function printRound(auctions, results) {
  const mean = (read) => results.reduce((sum, result) => sum + read(result), 0) / results.length;
  const optimized = mean(({ reason }) => reason === 'optimized');
  const figures = ['bidfloor', 'inTurn', 'everyone', 'revenue'].map((name) => mean((result) => result[name]));
  const cells = [
    String(auctions),
    `${Math.round(100 * optimized)}%`,
    ...figures.map((figure) => figure.toFixed(2)),
  ];
  printRow(cells, '█'.repeat(Math.round(10 * figures.at(-1))));
}

try {
  console.log(`A simulated exchange: ${BIDDERS} mock bidders, second price, ${CAPACITY} calls an auction.`);
  console.log(
    `bidsieve starts empty at ${service.url}. The last three columns are revenue an auction (CPM).\n`,
  );
  printRow(['auctions', 'optimized', 'floor', `${CAPACITY} in turn`, `all ${BIDDERS}`, 'bidsieve']);
  for (const [round, end] of CHECKPOINTS.entries()) {
    const results = await runRound(CHECKPOINTS[round - 1] ?? 0, end);
    if (interrupted) break;
    printRound(end, results);
  }
} catch (error) {
  // Ctrl-C stops bidsieve too, under the auctions that are running.
  if (!interrupted) throw error;
} finally {
  await client.close();
  bidders.stop();
  await service.stop();
}
