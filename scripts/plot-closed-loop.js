// Runs the closed-loop simulation through the real routes, draws docs/images/closed-loop.svg, and prints
// the table of docs/exploration.md.
import { writeFile } from 'node:fs/promises';
import {
  AUCTIONS,
  runClosedLoop,
  SCENARIOS,
  shareOfBest,
  STEP,
  TRADE_AT,
} from '../checks/support/closed-loop.js';
import { startApp } from '../test/support/app.js';

const SMOOTHING = 2_000;
const PLOT = { left: 56, right: 780, top: 44, bottom: 304, highest: 1.1, lowest: 0.2 };
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#a05195'];

const x = (auction) => (PLOT.left + ((PLOT.right - PLOT.left) * auction) / AUCTIONS).toFixed(1);
const y = (share) => {
  const height = (Math.max(share, PLOT.lowest) - PLOT.lowest) / (PLOT.highest - PLOT.lowest);
  return (PLOT.bottom - (PLOT.bottom - PLOT.top) * height).toFixed(1);
};
const text = (left, top, words, anchor = 'start') =>
  `<text x="${left}" y="${top}" text-anchor="${anchor}">${words}</text>`;
const line = (path, style) => `<path d="${path}" fill="none" ${style}/>`;
const DASHED = 'stroke="#333" stroke-dasharray="5 4"';

async function run(options) {
  const closers = [];
  const service = await startApp({ teardown: (close) => closers.push(close) }, { seed: options.seed });
  try {
    return await runClosedLoop(service, options);
  } finally {
    for (const close of closers) await close();
  }
}

const marks = [
  text(
    PLOT.left,
    24,
    'Revenue as a share of the best fixed choice, over the last 2,000 auctions (simulated)',
  ),
  ...[0.2, 0.4, 0.6, 0.8, 1].flatMap((share) => [
    line(`M${PLOT.left} ${y(share)}H${PLOT.right}`, 'stroke="#ddd"'),
    text(PLOT.left - 8, Number(y(share)) + 4, share.toFixed(1), 'end'),
  ]),
  ...[0, 1, 2, 3, 4, 5].map((tick) =>
    text(x(tick * 10_000), 322, (tick * 10_000).toLocaleString('en'), 'middle'),
  ),
  text(PLOT.right, 322, 'auctions', 'end'),
  line(`M${x(TRADE_AT)} ${PLOT.top}V${PLOT.bottom}`, DASHED),
  text(Number(x(TRADE_AT)) + 6, PLOT.top + 6, 'the two best and two worst bidders trade behaviour'),
];

console.log('| Simulated exchange | Seed | Auctions 15,001-20,000 | Auctions 55,001-60,000 | All 60,000 |');
for (const [index, { name, seeds, ...population }] of SCENARIOS.entries()) {
  const stroke = `stroke="${COLOURS[index]}" stroke-width="1.5"`;
  const legendTop = 216 + 20 * index;
  marks.push(line(`M440 ${legendTop - 4}h24`, stroke), text(472, legendTop, name));
  for (const seed of seeds) {
    const steps = await run({ seed, ...population });
    const points = steps.map(
      (_, step) => `${x((step + 1) * STEP)} ${y(shareOfBest(steps, (step + 1) * STEP, SMOOTHING))}`,
    );
    marks.push(line(`M${points.join('L')}`, stroke));
    const shares = [
      shareOfBest(steps, TRADE_AT),
      shareOfBest(steps, AUCTIONS),
      shareOfBest(steps, AUCTIONS, AUCTIONS),
    ];
    console.log(`| ${[name, seed, ...shares.map((share) => share.toFixed(3))].join(' | ')} |`);
  }
}

await writeFile(
  new URL('../docs/images/closed-loop.svg', import.meta.url),
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 340" font-family="sans-serif" font-size="13" fill="#222">
<rect width="800" height="340" fill="#fff"/>
${marks.join('\n')}
</svg>
`,
);
