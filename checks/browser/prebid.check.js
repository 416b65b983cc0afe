// Real Prebid.js runs auctions in Chromium, and its own winners are the reference for `replay`.
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { build } from 'esbuild';
import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { CLI, outputOf, tempFolder } from '../../test/support/processes.js';
import { needs } from '../../test/support/tools.js';
import { launchChromium } from '../support/browser.js';

const AUCTIONS = 60;
const BIDDERS = ['north', 'south', 'east', 'west'];
const data = { currency: 'USD', schema: { fields: ['mediaType'] }, values: { banner: 1.5, video: 5 } };
const FLOORS = [
  { data },
  { data, floorMin: 2.5 },
  { data, enforcement: { enforceJS: false } },
  { data, enforcement: { enforceBidders: ['north', 'south'] } },
  { data: { ...data, skipRate: 100 } },
];

/** West never answers in these auctions, so they run to their time-out. */
const timesOut = (auction) => auction % 6 === 3;

function bidsOf(bidder, { requestId, auction, slot, mediaTypes }) {
  const random = seededRandom(1000 * auction + 10 * BIDDERS.indexOf(bidder) + slot.length);
  return mediaTypes
    .filter(() => random() < 0.6)
    .map((mediaType) => ({
      requestId,
      mediaType,
      cpm: Math.ceil(random() * (mediaType === 'video' ? 700 : 350)) / 100,
      ...(mediaType === 'video'
        ? { width: 640, height: 360, vastXml: '<VAST/>' }
        : { width: 300, height: 250, ad: 'ad' }),
      ...(bidder === 'east' && {
        bidderCode: ['east', 'north', 'reseller', 'forbidden'][Math.floor(4 * random())],
      }),
      ...{ currency: 'USD', ttl: 300, creativeId: 'c', netRevenue: true },
    }));
}

async function startPublisher(t) {
  const entryPoints = [join(import.meta.dirname, 'prebid/page.js')];
  const [script] = (await build({ entryPoints, bundle: true, write: false, logLevel: 'error' })).outputFiles;
  const server = createServer(async (request, response) => {
    const [, route, bidder] = request.url.split('/');
    if (route === 'page.js') return response.end(script.text);
    if (route !== 'bid')
      return response
        .setHeader('content-type', 'text/html')
        .end('<meta charset="utf-8"><script src="/page.js"></script>');
    const slots = await json(request);
    if (bidder === 'west' && timesOut(slots[0].auction)) return;
    response.end(JSON.stringify(slots.flatMap((slot) => bidsOf(bidder, slot))));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

t.test('replay of real Prebid.js events earns what Prebid.js let win', needs('chromium'), async (t) => {
  const page = await (await launchChromium(t)).newPage();
  await page.goto(await startPublisher(t));
  await page.evaluate((bidders) => globalThis.publisher.start(bidders), BIDDERS);

  const winners = [];
  const dumps = [];
  for (let auction = 0; auction < AUCTIONS; auction++) {
    const floors = FLOORS[auction % FLOORS.length];
    const settings = { auction, bidders: BIDDERS, floors, timeout: timesOut(auction) ? 500 : 20_000 };
    winners.push(...(await page.evaluate((settings) => globalThis.publisher.run(settings), settings)));
    if ((auction + 1) % 20 === 0) dumps.push(await page.evaluate(() => globalThis.publisher.dump()));
  }
  const events = JSON.parse(dumps.at(-1));
  const argsOf = (type) => events.filter(({ eventType }) => eventType === type).map(({ args }) => args);
  const rejected = argsOf('bidRejected');
  t.ok(argsOf('bidTimeout').length >= AUCTIONS / 6, 'bidders timed out');
  t.ok(
    rejected.some((bid) => bid.cpm > bid.floorData?.floorValue),
    'a bid lost to the floor by its adjustment',
  );
  t.ok(
    rejected.some((bid) => /not allowed/.test(bid.rejectionReason)),
    'a code was refused',
  );
  t.ok(
    winners.some(({ adapter, code }) => adapter === 'east' && code === 'north'),
    'an alternate code won',
  );
  t.ok(
    winners.some(({ cpm }) => cpm === 0),
    'a slot went unsold',
  );

  const logs = dumps.map((dump, index) => {
    const path = join(tempFolder(t), `dump-${index}.json`);
    writeFileSync(path, dump);
    return path;
  });
  const flags = ['--capacity', '4', '--train', '0.05', '--strict', '--json'];
  const report = JSON.parse(await outputOf(t, process.execPath, [CLI, 'replay', ...logs, ...flags]));
  t.strictSame(
    [report.auction, report.trainingAuctions + report.replayedAuctions, report.bidders],
    ['first-price', winners.length, 4],
  );

  const replayed = winners.slice(report.trainingAuctions);
  const mean = (valueOf) => replayed.reduce((sum, winner) => sum + valueOf(winner), 0) / replayed.length;
  const all = report.results.find(({ policy }) => policy === 'all');
  const expected = mean(({ cpm }) => cpm);
  t.ok(
    Math.abs(all.revenue - expected) < 1e-12,
    `replay earns ${all.revenue} a slot; Prebid.js, ${expected}`,
  );
  t.strictSame([all.fillRate, all.calls], [mean(({ cpm }) => Number(cpm > 0)), BIDDERS.length]);
});
