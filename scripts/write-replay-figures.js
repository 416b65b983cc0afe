// Measures afresh the tables of docs/replay.md, and retakes the report's screenshot where there is Chromium.
// Usage: node scripts/write-replay-figures.js [FOLDER]. Without the folder of real logs, their tables stay.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { format } from 'prettier';
import { percent, signed } from '#dist/replay/report/figures.js';
import {
  CONSTRUCTION,
  featureRows,
  HIGHWAY,
  realRows,
  simulatedRows,
} from '../checks/support/replay-rows.js';
import { launchChromium } from '../checks/support/browser.js';
import { findTool } from '../test/support/tools.js';

const pathOf = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const PAGE = pathOf('docs/replay.md');
/** Other seeds than those of the checks. */
const SEEDS = Array.from({ length: 10 }, (_, index) => 9001 + index);

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const table = (titles, rows) =>
  [titles, titles.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');

function summary(rows) {
  const ratios = rows.map(({ ratio }) => ratio);
  return {
    mean: mean(ratios).toFixed(3),
    worst: Math.min(...ratios).toFixed(3),
    missed: percent(mean(rows.map(({ predictionError }) => Math.abs(predictionError)))),
  };
}

function simulatedTable() {
  const rows = simulatedRows(SEEDS);
  const line = (labels, group) => [
    ...labels,
    ...['bidsieve', 'top-mean-floor', 'top-context'].map((name) =>
      percent(mean(group.map(({ policies }) => policies[name].shareOfAll))),
    ),
    ...Object.values(summary(group)),
  ];
  const lines = rows
    .filter(({ seed }) => seed === SEEDS[0])
    .toSorted((a, b) => b.auction.localeCompare(a.auction))
    .map(({ auction, shock, capacity }) =>
      line(
        [auction, shock, capacity],
        rows.filter((row) => row.auction === auction && row.shock === shock && row.capacity === capacity),
      ),
    );
  return table(
    [
      'Auction',
      'Shock',
      'Capacity',
      '`bidsieve` of `all`',
      '`top-mean-floor` of `all`',
      '`top-context` of `all`',
      'Mean ratio',
      'Worst ratio',
      'Prediction off by',
    ],
    [...lines, line([`**All ${rows.length} runs**`, '', ''], rows)],
  );
}

const shortName = (log) => log.replace(/^header-bids-|-discounts$/, '');

async function realTable(folder) {
  const rows = await realRows(folder);
  const rolled = await realRows(folder, { rolling: true });
  const lines = rows.map(({ log, auction, capacity, policies, ratio, predictionError }, place) => {
    const { baseline, mean, low, high } = policies.bidsieve.difference;
    const relative = (value) => signed(value / policies[baseline].revenue, percent);
    return [
      shortName(log),
      auction,
      capacity,
      percent(policies.bidsieve.shareOfAll),
      ratio.toFixed(3),
      `${relative(mean)} (${relative(low)} to ${relative(high)})${baseline === 'top-mean-floor' ? '' : `, \`${baseline}\``}`,
      signed(predictionError, percent),
      rolled[place].ratio.toFixed(3),
    ];
  });
  const all = summary(rows);
  const rowsWhere = (holds) => rows.filter(({ policies }) => holds(policies.bidsieve.difference)).length;
  return (
    `Over these ${rows.length} rows the ratio is **${all.mean}** on average and **${all.worst}** at worst. The interval shows a gain in ` +
    `${rowsWhere(({ low }) => low > 0)} and a loss in ${rowsWhere(({ high }) => high < 0)}. Predictions are off by ${all.missed} on average. ` +
    `With \`--rolling\` the ratio is ${summary(rolled).mean} on average and ${summary(rolled).worst} at worst, and predictions are off by ${summary(rolled).missed}.\n\n` +
    table(
      [
        'Log',
        'Auction',
        'Capacity',
        'Of `all`',
        'Ratio',
        'Against the best baseline (95%)',
        'Predicted',
        'Ratio, rolling',
      ],
      lines,
    )
  );
}

const overShaper = ({ policies }) => policies.bidsieve.revenue / policies['top-context'].revenue;

async function featureTable(folder) {
  const lines = [];
  for (const log of [HIGHWAY, CONSTRUCTION]) {
    const replays = [await featureRows(folder, log), await featureRows(folder, log, { rolling: true })];
    replays[0].forEach(({ auction, capacity }, place) => {
      const cells = replays.flatMap(({ [place]: row }) => [
        `${row.ratio.toFixed(3)} (${row.column ? `\`${row.column}\`` : 'none'})`,
        overShaper(row).toFixed(3),
      ]);
      lines.push([shortName(log.name), auction, capacity, ...cells]);
    });
    const means = replays.flatMap((rows) => [summary(rows).mean, mean(rows.map(overShaper)).toFixed(3)]);
    lines.push([`**${shortName(log.name)}**`, '**mean**', '', ...means.map((figure) => `**${figure}**`)]);
  }
  const titles = ['Ratio (column)', 'Over `top-context`'];
  return table(
    ['Log', 'Auction', 'Capacity', ...titles, ...titles.map((title) => `${title}, rolling`)],
    lines,
  );
}

/** Runs the example of the README. Gives what it prints, less the notes at its end. */
async function example() {
  const cwd = mkdtempSync(join(tmpdir(), 'bidsieve-'));
  const run = (line) =>
    execFileSync(process.execPath, [pathOf('dist/cli/main.js'), ...line.split(' ')], {
      cwd,
      encoding: 'utf8',
      stdio: 'pipe',
    });
  try {
    run('simulate --output simulated.csv');
    const printed = run('replay simulated.csv --capacity 2,4,8 --segment-by media --html report.html');
    if (findTool('chromium')) await screenshot(join(cwd, 'report.html'));
    return `\`\`\`text\n${printed.split('\n\n').find((block) => block.startsWith('Capacity 4'))}\n\`\`\``;
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

async function screenshot(report) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 960, height: 720 } });
    await page.goto(pathToFileURL(report).href);
    const { y } = await page.locator('section.switch').boundingBox();
    const clip = { x: 0, y: 0, width: 960, height: Math.floor(y) };
    await page.screenshot({ path: pathOf('docs/images/replay-report.png'), fullPage: true, clip });
  } finally {
    await browser.close();
  }
}

const [folder] = process.argv.slice(2);
const parts = {
  ...(folder && { real: await realTable(folder), features: await featureTable(folder) }),
  example: await example(),
  simulated: simulatedTable(),
};
const text = readFileSync(PAGE, 'utf8').replace(/<!-- (\w+) -->.*?<!-- end -->/gs, (old, name) =>
  name in parts ? `<!-- ${name} -->\n\n${parts[name]}\n\n<!-- end -->` : old,
);
writeFileSync(PAGE, await format(text, { filepath: PAGE }));
