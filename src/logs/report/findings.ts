// What was merged or kept apart once all files had been read, in words. No line of a file is the cause.
import type { Joining } from '../assemble/join-parts.js';
import type { Restarts } from '../assemble/pauses.js';
import type { Repeats } from '../assemble/repeats.js';
import type { LogOptions } from '../options.js';
import { counted } from './counted.js';

export interface Finding {
  readonly label: string;
  readonly text: string;
  /** `--strict` fails on a guess, and every run fails on an ambiguity. */
  readonly doubt?: 'guess' | 'ambiguity';
}

const ONE_AUCTION = '--id-restarts none';

export function idFindings(
  { repeated, joined }: Joining,
  restarts: Restarts,
  options: LogOptions,
): Finding[] {
  const findings: Finding[] = [];
  const add = (count: number, what: string, doubt?: 'guess'): void => {
    if (count > 0)
      findings.push({ label: 'Ids', text: `${counted(count, 'auction id')} came again ${what}`, doubt });
  };
  const newPart = 'after a new file or header';
  if (joined) add(repeated, `${newPart}; each is one auction (--auction-ids per-file keeps them apart)`);
  else {
    const flags = '--auction-ids shared joins them, and per-file confirms this';
    add(repeated, `${newPart}; their bids differ, so they are separate auctions (${flags})`, 'guess');
  }
  const when = options.idRestarts === 'position' ? 'after other ids' : 'at a later time';
  add(restarts.certain, `${when}, as separate auctions (${ONE_AUCTION} joins them)`);
  const either = `${ONE_AUCTION} joins them, and --id-restarts time keeps them apart`;
  add(restarts.likely, `over a minute later, and are taken for separate auctions (${either})`, 'guess');
  add(
    restarts.resumed,
    `minutes later, and are taken for late rows of the same auction (${either})`,
    'guess',
  );
  return findings;
}

export function repeatFindings({ exact, merged, sign }: Repeats, options: LogOptions): Finding[] {
  if (exact + merged === 0) return [];
  const rows = counted(exact + merged, 'row');
  if (merged === 0) {
    return [
      { label: 'Merged', text: `${rows} with the auction, bidder and price of another; each counts once` },
    ];
  }
  const same = exact > 0 ? ` (${exact.toLocaleString('en-US')} at the same price)` : '';
  const found = `${rows} of a bidder that already has one under the auction id${same}`;
  const isSettled = options.idRestarts !== undefined || options.auctionIds === 'shared';
  if (sign === undefined || isSettled) return [{ label: 'Merged', text: `${found}; the highest counts` }];

  const fixes = [
    ...(sign === 'doubled' ? [] : ['If the ids restart, give --id-restarts position']),
    'If another column tells the auctions apart, give --auction-column ID,OTHER',
    `If bidders bid more than once, give ${ONE_AUCTION}`,
  ].join('. ');
  return sign === 'restart'
    ? [
        {
          label: 'Merged',
          text: `found ${found}, and most ids come again with other bids. ${fixes}`,
          doubt: 'ambiguity',
        },
      ]
    : [{ label: 'Merged', text: `${found}; the highest counts. ${fixes}`, doubt: 'guess' }];
}

export function floorFindings(mixedFloors: number): Finding[] {
  const text = `${counted(mixedFloors, 'row')} with another floor than the auction had; the highest counts`;
  return mixedFloors > 0 ? [{ label: 'Floors', text }] : [];
}

export function tooLargeToLeaveOut(rows: number): Finding {
  const text =
    `${counted(rows, 'row')} of deals or of bidders that were not invited count as no-bids, since a log of bids ` +
    'alone is too large to leave them out. Learn it in several runs, or give --asked listed';
  return { label: 'Note', text, doubt: 'guess' };
}
