// The selection engine in process, on simulated markets. Usage: node bench/selection.js
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { useKernel } from '#dist/kernel/index.js';
import { compileMarket } from '#dist/market/compile.js';
import { tableBytes } from '#dist/market/table.js';
import { revenue } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { mean } from '../test/support/numbers.js';
import { median, printTable, quantile, rounded, verdict } from './support/report.js';
import { selectBySorting } from './support/sorting-baseline.js';
import { workload } from './support/workload.js';

const WARM_UP_MS = 400;
const MEASURE_MS = 600;

/** The microseconds of each call, over the inputs in turn. */
function time(inputs, call, ms = MEASURE_MS) {
  const times = [];
  for (let i = 0, start = performance.now(), now = start; now - start < WARM_UP_MS + ms; i++) {
    const before = performance.now();
    call(inputs[i % inputs.length]);
    now = performance.now();
    if (before - start >= WARM_UP_MS) times.push(1_000 * (now - before));
  }
  return times;
}

function prepare(shape, fields = {}, options = {}) {
  const { market, requests } = workload(shape, options);
  const bodies = JSON.parse(JSON.stringify(requests.map((request) => ({ ...request, ...fields }))));
  return { market, table: compileMarket(market), requests: bodies };
}

function measure({ table, requests }) {
  const times = time(requests, (request) => select(table, request));
  const answers = requests.map((request) => select(table, request));
  const proven = mean(answers.map(({ expectedProfit, upperBound }) => expectedProfit / upperBound));
  const [middle, p99] = [median(times), quantile(times, 0.99)];
  const row = { 'median µs': rounded(middle), 'p99 µs': rounded(p99), 'profit / bound': proven.toFixed(4) };
  return { middle, p99, proven, row };
}

const SIZES = [
  ['standard, `fast`', {}, { method: 'fast' }],
  ['standard', {}, {}, 100],
  ['standard, names', { ids: 'names' }, {}, 100],
  ['standard, UUIDs', { ids: 'uuids' }],
  ['capacity 2', { capacity: 2 }],
  ['8 classes', { classes: 8 }],
  ['8 unrelated classes', { classes: 8, family: 'erratic' }],
  ['lumpy bids', { family: 'lumpy' }],
  ['640 prices', { prices: 640 }],
  ['1,000 bidders', { bidders: 1_000 }],
  ['1,000 bidders, capacity 200', { bidders: 1_000, capacity: 200 }],
  ['1,000 bidders, 128 prices', { bidders: 1_000, prices: 128 }],
  ['10,000 bidders, capacity 50', { bidders: 10_000, capacity: 50 }, {}, 1_000],
];
printTable(
  'Second price, `refined`. Standard: 100 bidders, 64 prices, capacity 20, a different 70% eligible each time.',
  SIZES.map(([name, shape, fields, mostP99]) => {
    const prepared = prepare(shape, fields, { requests: shape.bidders > 1_000 ? 32 : 256 });
    const { row, p99 } = measure(prepared);
    const target = mostP99 && verdict(p99 < mostP99, `p99 under ${rounded(mostP99)} µs`);
    return { workload: name, ...row, 'table kB': rounded(tableBytes(prepared.table) / 1_000), target };
  }),
);

printTable(
  'Each auction, `refined`, on the standard workload.',
  AUCTIONS.flatMap((auction) =>
    [false, true].map((withCosts) => {
      const { row, middle, proven } = measure(prepare({}, { auction }, { withCosts }));
      const isBounded = auction === 'second-price' && !withCosts;
      const target = verdict(
        middle < 250 && (!isBounded || proven >= 0.98),
        `under 250 µs${isBounded ? ', 0.98 of the bound' : ''}`,
      );
      return { auction, costs: withCosts ? 'yes' : 'no', ...row, target };
    }),
  ),
);

const { market, table, requests } = prepare({});
const sets = requests.map((request) => ({ bidders: select(table, request).bidders }));
const text = JSON.stringify(market);
printTable(
  'Other work on the standard market.',
  [
    ['revenue of 20 bidders, with contributions', time(sets, (set) => revenue(table, set))],
    [
      'parse and compile the market, then select',
      time(requests, (request) => select(compileMarket(JSON.parse(text)), request)),
    ],
  ].map(([work, times]) => ({ work, 'median µs': rounded(median(times)) })),
);

// Last, since calling both kernels leaves the calls to either a little slower.
const rivals = {
  SIMD: (request) => select(table, request),
  'scalar twin': (request) => select(table, request),
  'sorting at each price (ranking only)': (request) => selectBySorting(market, request),
};
const rounds = Array.from({ length: 5 }, () =>
  Object.entries(rivals).map(([name, call]) => {
    useKernel(name === 'SIMD' ? 'simd' : 'scalar');
    return median(time(requests, call, MEASURE_MS / 4));
  }),
);
printTable(
  'The whole `refined` selection by kernel, in five alternating rounds.',
  Object.keys(rivals).map((name, i) => {
    const slower = median(rounds.map((round) => round[i] / round[0]));
    const aim = [0, 3, 50][i];
    const row = { kernel: name, 'median µs': rounded(median(rounds.map((round) => round[i]))) };
    return {
      ...row,
      'times SIMD’s': rounded(slower),
      aim: aim ? `${slower >= aim ? 'met' : 'missed'}: ${aim}` : '',
    };
  }),
);
