// An outage is a passing state, not a habit to learn. Its failed calls are kept from the weights and the tables, and
// the bidder's `uptime` stands for them, so that nothing has to be unlearned when it ends.
import { ROOT_SEGMENT } from '../../market/ids.js';
import type { BidLog } from '../input/bid-log.js';
import type { BidderRecord } from '../weights/core.js';
import { forecast } from '../weights/forecast.js';
import { knownFacts } from '../weights/known-facts.js';
import type { Model } from '../weights/model.js';
import { follow, guessedHealth } from './detector.js';
import { newHealth, uptimeOf, urgencyOf, type Health } from './health.js';
import { Invitations } from './invitations.js';

/** Where nothing explores, a bidder that is down is tried again after this many auctions without an invitation. */
const RETRY_AUCTIONS = 1_000;

export interface OutageWatch {
  /** The same auctions, without the calls that failed in an outage. */
  readonly log: BidLog;
  /** Writes each bidder's health into the model. Call it once the model has learned `log`, and so has its bidders. */
  save(): void;
}

/** Follows each bidder through a log of the latest auctions. Only `save` changes the model. */
export function watchOutages(model: Model, log: BidLog): OutageWatch {
  const { bidders, rowStart, bidderOf } = log;
  const healths = new Array<Health | undefined>(bidders.length).fill(undefined);
  const healthOf = healthsIn(model);
  const invitations = new Invitations(model, log);
  const leftOut: number[] = [];
  // A log of bids only does not say who was called.
  const auctions = log.asked === 'listed' ? log.segmentOf.length : 0;
  for (let auction = 0; auction < auctions; auction++) {
    invitations.readAuction(auction);
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      const health = (healths[bidderOf[row]] ??= healthOf(bidders[bidderOf[row]]));
      invitations.readRow(row);
      if (!follow(health, invitations)) leftOut.push(row);
    }
  }

  const save = (): void => {
    healths.forEach((health, bidder) => {
      const number = model.numberOf(bidders[bidder]);
      if (!health || number < 0) return;
      if (health.outage) Object.assign(health.outage, { invitedAt: model.auctions, isOnTrial: false });
      setHealth(model.core.bidders[number], health);
    });
    for (const record of model.core.bidders) retryIfIdle(record, model.auctions);
  };
  return { log: leftOut.length > 0 ? withoutRows(log, leftOut) : log, save };
}

/** Gives a function from a bidder's id to its health, as a copy to change. */
function healthsIn(model: Model): (id: string) => Health {
  let logBids: readonly number[] | undefined;
  return (id) => {
    const number = model.numberOf(id);
    if (number < 0) return newHealth();
    const { health, invitations, bids } = model.core.bidders[number];
    if (health) return { ...health, outage: health.outage && { ...health.outage } };
    logBids ??= forecast(model, knownFacts(model, ROOT_SEGMENT)).logPrice;
    return guessedHealth(invitations, bids, logBids[number]);
  };
}

function setHealth(record: BidderRecord, health: Health): void {
  record.health = health;
  const uptime = uptimeOf(health);
  if (uptime !== undefined) record.uptime = uptime;
  else if (record.uptime !== undefined) delete record.uptime;
}

function retryIfIdle(record: BidderRecord, now: number): void {
  const { health } = record;
  if (!health?.outage || health.outage.isOnTrial) return;
  if (now - health.outage.invitedAt >= RETRY_AUCTIONS / urgencyOf(health.outage))
    setHealth(record, { ...health, outage: { ...health.outage, isOnTrial: true } });
}

/** `rows` are in rising order. */
function withoutRows(log: BidLog, rows: readonly number[]): BidLog {
  const isGone = new Uint8Array(log.bidderOf.length);
  for (const row of rows) isGone[row] = 1;
  const isKept = (_: number, row: number): boolean => isGone[row] === 0;
  let gone = 0;
  const { saleOf, timedOutOf, context } = log;
  return {
    ...log,
    rowStart: log.rowStart.map((start) => {
      while (gone < rows.length && rows[gone] < start) gone++;
      return start - gone;
    }),
    bidderOf: log.bidderOf.filter(isKept),
    priceOf: log.priceOf.filter(isKept),
    ...(saleOf && { saleOf: saleOf.filter(isKept) }),
    ...(timedOutOf && { timedOutOf: timedOutOf.filter(isKept) }),
    ...(context && { context: { ...context, trueSignalsOf: context.trueSignalsOf.filter(isKept) } }),
  };
}
