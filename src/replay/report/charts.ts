import {
  POLICIES,
  type Contribution,
  type PolicyName,
  type PolicyResult,
  type ReserveCurve,
} from '../types.js';
import { shortName } from './markup.js';

/** A Chart.js configuration that is plain JSON. */
export interface ChartSpec {
  readonly type: 'line' | 'bar' | 'scatter';
  readonly data: { readonly labels?: readonly string[]; readonly datasets: readonly object[] };
  readonly options: object;
}

const MAX_BARS = 15;
const BAR_LABEL_LENGTH = 18;

/** From the Okabe-Ito palette, which colour-blind readers can tell apart. */
const COLOURS: Record<PolicyName, string> = {
  bidsieve: '#0072b2',
  fast: '#56b4e9',
  all: '#8b95a1',
  random: '#cc79a7',
  'top-bid-rate': '#009e73',
  'top-mean': '#e69f00',
  'top-mean-floor': '#d55e00',
  'top-context': '#000000',
};

/** The closest rivals have larger points, which show from behind bidsieve's. */
const LINE_STYLES: Partial<Record<PolicyName, object>> = {
  bidsieve: { borderWidth: 3 },
  fast: { pointStyle: 'triangle', pointRadius: 6 },
  all: { borderDash: [6, 4] },
  'top-mean-floor': { pointStyle: 'rectRot', pointRadius: 7 },
  'top-context': { pointStyle: 'rect', pointRadius: 6 },
};
const INK = '#1b232c';

const NUMBERS = { maximumSignificantDigits: 4, minimumFractionDigits: 0 };
const axis = (text: string): object => ({
  beginAtZero: true,
  title: { display: true, text },
  ticks: { format: NUMBERS },
});
const REVENUE_AXIS = { ...axis('Revenue per auction'), grace: '3%' };

function series(policy: PolicyName, data: readonly unknown[], label: string = policy): object {
  const colour = COLOURS[policy];
  return { label, data, borderColor: colour, backgroundColor: colour };
}

function line(policy: PolicyName, data: readonly unknown[], label?: string): object {
  return { ...series(policy, data, label), borderWidth: 1.75, ...LINE_STYLES[policy] };
}

export function capacityChart(byCapacity: readonly Record<PolicyName, PolicyResult>[]): ChartSpec {
  const labels = byCapacity.map(({ all }) => String(all.capacity));
  const revenues = (policy: PolicyName): number[] => byCapacity.map((results) => results[policy].revenue);
  // One capacity makes no line.
  const single = byCapacity.length === 1;
  return {
    type: single ? 'bar' : 'line',
    data: { labels, datasets: POLICIES.map((policy) => (single ? series : line)(policy, revenues(policy))) },
    options: {
      interaction: { mode: 'index', intersect: false },
      scales: { x: { title: { display: true, text: 'Capacity: bidders called at most' } }, y: REVENUE_AXIS },
    },
  };
}

export function reserveChart({ reserves, revenue, chosen }: ReserveCurve): ChartSpec {
  const curve = (policy: 'bidsieve' | 'all', label: string): object => ({
    ...line(
      policy,
      reserves.map((x, k) => ({ x, y: revenue[policy][k] })),
      label,
    ),
    showLine: true,
    pointRadius: 0,
  });
  const marker = {
    label: 'bidsieve’s own reserve',
    data: [{ x: chosen.reserve, y: chosen.revenue }],
    backgroundColor: INK,
    borderColor: INK,
    pointRadius: 6,
    pointHoverRadius: 8,
  };
  return {
    type: 'scatter',
    data: { datasets: [marker, curve('bidsieve', 'bidsieve’s bidders'), curve('all', 'all bidders')] },
    options: {
      interaction: { mode: 'nearest', intersect: false },
      scales: { x: axis('Reserve'), y: REVENUE_AXIS },
    },
  };
}

/** The bidders that get a bar, and the rest. A big payer whom bidsieve left out gets one too. */
export function largestPayers(contributions: readonly Contribution[]): [Contribution[], Contribution[]] {
  const size = ({ revenue }: Contribution): number => Math.max(revenue.bidsieve, revenue.all);
  const largest = new Set(contributions.toSorted((a, b) => size(b) - size(a)).slice(0, MAX_BARS));
  return [
    contributions.filter((each) => largest.has(each)),
    contributions.filter((each) => !largest.has(each)),
  ];
}

export function contributionChart(bars: readonly Contribution[]): ChartSpec {
  const paid = (policy: 'bidsieve' | 'all'): number[] => bars.map(({ revenue }) => revenue[policy]);
  return {
    type: 'bar',
    data: {
      labels: bars.map(({ bidder }) => shortName(bidder, BAR_LABEL_LENGTH)),
      datasets: [
        series('bidsieve', paid('bidsieve'), 'under bidsieve'),
        series('all', paid('all'), 'calling all'),
      ],
    },
    options: {
      indexAxis: 'y',
      interaction: { mode: 'index', axis: 'y', intersect: false },
      scales: { x: axis('Paid per auction'), y: { grid: { display: false }, ticks: { autoSkip: false } } },
    },
  };
}
