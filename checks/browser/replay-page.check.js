/* global Chart, document, OffscreenCanvas, window */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { replay } from '#dist/replay/replay.js';
import { htmlReport } from '#dist/replay/report/page.js';
import { bidsOnly, byPolicy, close, simulated } from '../../test/replay/logs.js';
import { MARKUP, ODD_NAMES, oddReplay } from '../../test/replay/odd-names.js';
import { needs } from '../../test/support/tools.js';
import { launchChromium } from '../support/browser.js';

/** Opens a report from disk. `errors` gathers every console message, error and request. */
async function open(t, report, width = 1100) {
  const url = pathToFileURL(join(t.testdir({ 'report.html': report }), 'report.html')).href;
  const page = await (await launchChromium(t)).newPage({ viewport: { width, height: 800 } });
  const errors = [];
  page.on('console', (message) => errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('request', (request) => request.url() !== url && errors.push(`fetched ${request.url()}`));
  await page.goto(url);
  return { page, errors };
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

t.test(
  'a browser draws the three charts, with no console message or request',
  needs('chromium'),
  async (t) => {
    const result = replay(bidsOnly(simulated({ segments: ['banner', 'video'] })), { capacities: [2, 4] });
    const { page, errors } = await open(t, htmlReport(result, 'bids.csv'));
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
    t.strictSame(errors, []);
  },
);

t.test('odd names show as text, and keep to a phone’s width', needs('chromium'), async (t) => {
  const { page, errors } = await open(t, htmlReport(oddReplay(), MARKUP[1]), 360);
  await page.click('summary');
  const shown = [...ODD_NAMES.slice(0, -1), 'a\\u001b[2J\\u202e\\ud800'];
  t.strictSame((await page.locator('.names tbody th').allTextContents()).sort(), shown.sort());
  t.equal(await page.title(), `bidsieve replay of ${MARKUP[1]}`);
  t.equal(await page.evaluate(() => window.ran), undefined);
  t.equal((await shownCharts(page)).filter(({ inked }) => inked > 200).length, 3);
  t.equal(await overflow(page), 0);
  t.strictSame(errors, []);
});

t.test('hundreds of bidders make a few bars that still add up', needs('chromium'), async (t) => {
  const result = replay(bidsOnly(simulated({ bidders: 269, auctions: 400 })), { capacities: [20] });
  const { page, errors } = await open(t, htmlReport(result, 'bids.csv'), 360);
  const [, , { labels, series }] = await shownCharts(page);
  t.equal(labels.length, 15);
  const [, rest] = /254 more bidders, who paid ([\d.]+) under bidsieve/.exec(await page.innerText('main'));
  const total = series[0].reduce((sum, paid) => sum + paid, Number(rest));
  close(t, total, byPolicy(result).bidsieve.revenue, 'the bars and the rest', 1e-3);
  t.equal(await page.locator('.names tbody tr').count(), 269);
  t.equal(await overflow(page), 0);
  t.strictSame(errors, []);
});
