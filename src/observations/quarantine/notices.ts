// What screening writes in the log.
import { quote } from '../../errors.js';
import type { PriceChange } from './rule/changes.js';
import type { Cause } from './held.js';
import { ALL_TRAFFIC } from './rule/sources.js';

const WHAT: Record<Cause, string> = {
  'high-prices': 'bids are far above',
  'low-prices': 'bids are far below',
  'high-floors': 'floors are far above',
};

/** It has no figures, so that a lasting fault gives the same line in every round. The quarantine lists them. */
export function heldNotice(cause: Cause): string {
  return (
    `Auctions whose ${WHAT[cause]} the known scale of prices were put in quarantine, and not learned. ` +
    'See them with "bidsieve quarantine list" or GET /quarantine, then release or discard them.'
  );
}

export function fullNotice(cause: Cause, maxBytes: number): string {
  return (
    `Auctions whose ${WHAT[cause]} the known scale of prices were dropped, since the quarantine has reached its ` +
    `${maxBytes} bytes. Make room with "bidsieve quarantine discard" or "release".`
  );
}

export function changeNotice({ source, shift }: PriceChange): string {
  const [kind, name] = [source.slice(0, source.indexOf(' ')), source.slice(source.indexOf(' ') + 1)];
  const whose =
    source === ALL_TRAFFIC
      ? 'all traffic'
      : `the new ${kind === 'bidder' ? kind : 'segment level'} ${quote(name)}`;
  const ratio = Number(Math.exp(shift).toPrecision(2));
  return `The prices of ${whose} have stayed at about ${ratio} times the known scale, so they are now learned.`;
}
