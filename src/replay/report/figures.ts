import type { PolicyName, PolicyResult, ReplaySummary } from '../types.js';

/** Stands for a figure that does not exist, such as a share of nothing. */
const NO_FIGURE = 'n/a';
const SIGNIFICANT_DIGITS = 4;
/** Amounts outside this range are written with an exponent, to keep a column narrow. */
const PLAIN_AMOUNTS = { min: 1e-5, max: 1e9 };

export type AmountWriter = (value: number) => string;

/** Writes amounts with one number of decimals, enough for the largest revenue, so that columns line up. */
export function amountsOf({ results }: ReplaySummary): AmountWriter {
  const scale = results.reduce((max, { revenue }) => Math.max(max, revenue), 0) || 1;
  const decimals = Math.max(0, SIGNIFICANT_DIGITS - 1 - Math.floor(Math.log10(scale)));
  return (value) => {
    if (value === 0 && scale < PLAIN_AMOUNTS.min) return '0';
    const plain = scale >= PLAIN_AMOUNTS.min && Math.abs(value) < PLAIN_AMOUNTS.max;
    return plain ? value.toFixed(decimals) : value.toExponential(SIGNIFICANT_DIGITS - 1);
  };
}

export function percent(share: number | null): string {
  if (share === null) return NO_FIGURE;
  return `${Math.abs(share) < 1000 ? (share * 100).toFixed(1) : (share * 100).toExponential(0)}%`;
}

export function signed(value: number, write: AmountWriter): string {
  return value > 0 ? `+${write(value)}` : write(value);
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
}

export function resultsByCapacity({ results }: ReplaySummary): Record<PolicyName, PolicyResult>[] {
  return [...new Set(results.map(({ capacity }) => capacity))].map(
    (capacity) =>
      Object.fromEntries(
        results.filter((result) => result.capacity === capacity).map((result) => [result.policy, result]),
      ) as Record<PolicyName, PolicyResult>,
  );
}

/** How far the prediction lay above what was earned, as a share of that. */
export function predictionError({ predictedRevenue, revenue }: PolicyResult): number | null {
  return predictedRevenue === undefined || revenue === 0 ? null : predictedRevenue / revenue - 1;
}

/** The table of policies, which the terminal and the page share. */
export const COLUMNS: readonly {
  title: string;
  cell: (result: PolicyResult, amount: AmountWriter) => string;
}[] = [
  { title: 'Revenue', cell: ({ revenue }, amount) => amount(revenue) },
  { title: 'Of all', cell: ({ shareOfAll }) => percent(shareOfAll) },
  { title: 'Calls', cell: ({ calls }) => calls.toFixed(1) },
  { title: 'Saved', cell: ({ callsSaved }) => percent(callsSaved) },
  { title: 'Fill', cell: ({ fillRate }) => percent(fillRate) },
  { title: 'Reserve', cell: ({ meanReserve }, amount) => amount(meanReserve) },
  {
    title: 'Predicted',
    cell: (result, amount) => {
      if (result.predictedRevenue === undefined) return '';
      const error = predictionError(result);
      return amount(result.predictedRevenue) + (error === null ? '' : ` (${signed(error, percent)})`);
    },
  },
];
