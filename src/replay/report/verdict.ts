import type { Difference, PolicyName, PolicyResult, ReplaySummary } from '../types.js';
import { amountsOf, count, percent, resultsByCapacity, signed } from './figures.js';
import { shortName } from './markup.js';

const MAX_NAMES = 32;
const NAME_LENGTH = 40;

/** `gain` and `loss` only when the whole interval is on that side of zero. */
export type Finding = 'gain' | 'loss' | 'unclear' | 'same';

/** bidsieve against the best baseline at one capacity, in words. */
export interface Comparison {
  readonly capacity: number;
  readonly results: Record<PolicyName, PolicyResult>;
  readonly baseline: PolicyName;
  readonly outcome: Finding;
  /** Relative to the baseline's revenue, or in the unit of the bids where that is 0. */
  readonly change: string;
  readonly interval: string;
}

function outcomeOf({ low, high }: Difference): Finding {
  if (low > 0) return 'gain';
  if (high < 0) return 'loss';
  return low === high ? 'same' : 'unclear';
}

export function comparisons(summary: ReplaySummary): Comparison[] {
  const amount = amountsOf(summary);
  return resultsByCapacity(summary).flatMap((results) => {
    const { capacity, difference } = results.bidsieve;
    if (!difference) return [];
    const { baseline, mean, low, high } = difference;
    const base = results[baseline].revenue;
    const write = (value: number): string =>
      base > 0 ? signed(value / base, percent) : signed(value, amount);
    const outcome = outcomeOf(difference);
    return {
      capacity,
      results,
      baseline,
      outcome,
      change: write(mean),
      interval: `${write(low)} to ${write(high)}`,
    };
  });
}

export function atCapacities(capacities: readonly number[]): string {
  const list = new Intl.ListFormat('en-GB').format(capacities.map(String));
  return `at ${capacities.length === 1 ? 'capacity' : 'capacities'} ${list}`;
}

const FINDINGS: Record<Finding, string> = {
  gain: 'bidsieve earned more than the best baseline',
  loss: 'bidsieve earned less than the best baseline',
  unclear: 'This log cannot tell bidsieve from the best baseline',
  same: 'bidsieve earned exactly what the best baseline did',
};

/** The result in a sentence or a few. */
export function headline(all: readonly Comparison[]): string[] {
  return Object.entries(FINDINGS).flatMap(([outcome, finding]) => {
    const capacities = all.filter((each) => each.outcome === outcome).map(({ capacity }) => capacity);
    if (capacities.length === 0) return [];
    const everywhere = capacities.length === all.length && all.length > 1;
    return `${finding} ${everywhere ? 'at every capacity tried' : atCapacities(capacities)}.`;
  });
}

/** What was replayed. */
export function scope(summary: ReplaySummary): string[] {
  const format = summary.auction[0].toUpperCase() + summary.auction.slice(1);
  return [
    `${format} auctions, ${count(summary.bidders, 'bidder')}, ${count(summary.segments, 'segment')}.`,
    `Learned on the first ${count(summary.trainingAuctions, 'auction')}, ` +
      `replayed the last ${summary.replayedAuctions.toLocaleString('en')}.`,
    summary.rolling &&
      `Rolling: every policy went on learning, from earlier auctions only, in ${count(summary.blocks, 'block')}.`,
    named('Features', summary.features),
    named('Signals', summary.signals),
  ].filter((text) => text !== false);
}

function named(kind: string, names: readonly string[]): string | false {
  const shown = names.slice(0, MAX_NAMES).map((name) => shortName(name, NAME_LENGTH));
  const rest = names.length > MAX_NAMES ? `, and ${names.length - MAX_NAMES} more` : '';
  return names.length > 0 && `${kind}: ${shown.join(', ')}${rest}.`;
}
