import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { contextAt } from '#dist/learning/context/log-context.js';
import { readLogs } from '#dist/logs/read.js';
import { seededRandom } from '#dist/random.js';
import { observedAuctions } from '#dist/simulation/exchanges/exchange.js';
import { longTailExchange } from '#dist/simulation/exchanges/long-tail.js';
import { invitationsCsv, jsonLines } from '#dist/simulation/log-text.js';

const auctions = [...observedAuctions(longTailExchange({ bidders: 20 }), 200, seededRandom(1))];

function auctionsIn(log, signal) {
  return Array.from(log.segmentOf, (segment, auction) => {
    const { features, bidderSignals } = contextAt(log, auction);
    const start = log.rowStart[auction];
    const rows = Array.from(log.bidderOf.subarray(start, log.rowStart[auction + 1]), (bidder, i) => ({
      bidder: log.bidders[bidder],
      price: log.priceOf[start + i],
    }));
    return {
      segment: log.segments[segment],
      features,
      bidderSignals: { userId: bidderSignals[signal] },
      invited: rows.map(({ bidder }) => bidder),
      bids: rows.filter(({ price }) => price > 0),
    };
  });
}

const COLUMNS = {
  segmentBy: ['media', 'site', 'size'],
  features: ['country', 'device'],
  signals: ['user_id'],
};

for (const [name, write, options, signal] of [
  ['auctions.jsonl', jsonLines, { segmentBy: ['segment'] }, 'userId'],
  ['bids.csv', invitationsCsv, COLUMNS, 'user_id'],
]) {
  t.test(`${name} reads back as the auctions that were written, with no guess`, async (t) => {
    const file = join(t.testdir(), name);
    writeFileSync(file, [...write(auctions)].join(''));
    const { log } = await readLogs([file], { ...options, strict: true });
    t.equal(log.asked, 'listed');
    t.strictSame(auctionsIn(log, signal), auctions);
  });
}
