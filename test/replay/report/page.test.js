/* global Chart, document, OffscreenCanvas, window */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { replay } from '#dist/replay/replay.js';
import { htmlReport } from '#dist/replay/report/page.js';
import { launchChromium } from '../../support/browser.js';
import { needs } from '../../support/tools.js';
import { bidsOnly, byPolicy, close, simulated } from '../logs.js';

const MARKUP = [
  '</script><script>window.ran=1</script>',
  '<img src=x onerror="window.ran=1">',
  '<!--<script>',
  '"\'&amp;$&',
];
const ODD_NAMES = [...MARKUP, '__proto__', '長'.repeat(256), 'a\u001b[2J\u202e\ud800'];

function oddReplay() {
  const auctions = simulated({ bidders: ODD_NAMES.length, auctions: 300, segments: ODD_NAMES }).map(
    (each) => ({
      ...each,
      bids: each.bids.map(({ bidder, price }) => ({
        bidder: ODD_NAMES[Number(bidder.slice(-2)) - 1],
        price,
      })),
    }),
  );
  return replay(bidsOnly(auctions), { capacities: [2] });
}

/** Opens a report from disk. `faults` gathers every console message, error and request. */
async function open(t, report, width = 1100) {
  const url = pathToFileURL(join(t.testdir({ 'report.html': report }), 'report.html')).href;
  const page = await (await launchChromium(t)).newPage({ viewport: { width, height: 800 } });
  const faults = [];
  page.on('console', (message) => faults.push(message.text()));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('request', (request) => request.url() !== url && faults.push(`fetched ${request.url()}`));
  await page.goto(url);
  return { page, faults };
}

/** The charts on show, with how many pixels of each have bidsieve's colour inside the axes. */
const shownCharts = (page) =>
  page.$$eval('canvas', (canvases) =>
    canvases
      .filter((canvas) => canvas.checkVisibility())
      .map((canvas) => {
        const { data, chartArea: area } = Chart.getChart(canvas);
        // Read from a copy: Chromium warns in the console when one canvas is read twice.
        const ctx = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
        ctx.drawImage(canvas, 0, 0);
        const pixels = new Uint32Array(
          ctx.getImageData(area.left, area.top, area.width, area.height).data.buffer,
        );
        const inked = pixels.filter((pixel) => pixel === 0xffb27200).length;
        return { inked, labels: data.labels, series: data.datasets.map((dataset) => [...dataset.data]) };
      }),
  );

const overflow = (page) => page.evaluate(() => document.documentElement.scrollWidth - window.innerWidth);

t.test('names from the log add no markup to the page', async (t) => {
  const report = htmlReport(oddReplay(), MARKUP[0]);
  t.equal(report.match(/<\/script/g).length, 3);
  t.notMatch(report, /<img|<!--/);
  t.ok(report.isWellFormed() && !report.includes('\u001b') && !report.includes('\u202e'));
});

t.test(
  'a browser draws the three charts, with no console message or request',
  needs('chromium'),
  async (t) => {
    const result = replay(bidsOnly(simulated({ segments: ['banner', 'video'] })), { capacities: [2, 4] });
    const { page, faults } = await open(t, htmlReport(result, 'bids.csv'));
    t.match(await page.innerText('main'), 'Replay takes bids as given');

    const charts = await shownCharts(page);
    t.strictSame(
      charts.map(({ inked }) => inked > 200),
      [true, true, true],
    );
    t.strictSame(
      charts[0].series[0],
      [2, 4].map((capacity) => byPolicy(result, capacity).bidsieve.revenue),
    );

    await page.getByRole('combobox', { name: 'Capacity' }).selectOption('4');
    await page.getByRole('combobox', { name: 'Segment' }).selectOption({ index: 2 });
    const [, reserves, bidders] = await shownCharts(page);
    const [{ contributions, curves }] = result.breakdowns.slice(1);
    t.strictSame(
      reserves.series[1].map(({ y }) => y),
      curves[2].revenue.bidsieve,
      'the menus choose the curve',
    );
    t.strictSame(
      bidders.series[0],
      contributions.map(({ revenue }) => revenue.bidsieve),
    );
    t.ok(reserves.inked > 200 && bidders.inked > 200);
    t.strictSame(faults, []);
  },
);

t.test('odd names show as text, and keep to a phone’s width', needs('chromium'), async (t) => {
  const { page, faults } = await open(t, htmlReport(oddReplay(), MARKUP[1]), 360);
  await page.click('summary');
  const shown = [...ODD_NAMES.slice(0, -1), 'a\\u001b[2J\\u202e\\ud800'];
  t.strictSame((await page.locator('.names tbody th').allTextContents()).sort(), shown.sort());
  t.equal(await page.title(), `bidsieve replay of ${MARKUP[1]}`);
  t.equal(await page.evaluate(() => window.ran), undefined);
  t.equal((await shownCharts(page)).filter(({ inked }) => inked > 200).length, 3);
  t.equal(await overflow(page), 0);
  t.strictSame(faults, []);
});

t.test('hundreds of bidders make a few bars that still add up', needs('chromium'), async (t) => {
  const result = replay(bidsOnly(simulated({ bidders: 269, auctions: 400 })), { capacities: [20] });
  const { page, faults } = await open(t, htmlReport(result, 'bids.csv'), 360);
  const [, , { labels, series }] = await shownCharts(page);
  t.equal(labels.length, 15);
  const [, rest] = /254 more bidders, who paid ([\d.]+) under bidsieve/.exec(await page.innerText('main'));
  const total = series[0].reduce((sum, paid) => sum + paid, Number(rest));
  close(t, total, byPolicy(result).bidsieve.revenue, 'the bars and the rest', 1e-3);
  t.equal(await page.locator('.names tbody tr').count(), 269);
  t.equal(await overflow(page), 0);
  t.strictSame(faults, []);
});
