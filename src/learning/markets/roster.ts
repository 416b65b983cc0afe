// Who is in a learned market, and who of them is down.
import { foldCase, keyOf } from '../../market/ids.js';
import type { Roster } from '../../market/table.js';
import type { BidderRecord } from '../weights/core.js';
import type { Model } from '../weights/model.js';

export function rosterOf(ids: readonly string[]): Roster {
  const indexes = new Map<string, number>();
  ids.forEach((id, i) => indexes.set(id, i).set(foldCase(id), i).set(keyOf(id), i));
  return { ids, indexes, costs: undefined };
}

/** A model's list of bidders only ever grows, or else is replaced. */
const rosters = new WeakMap<readonly BidderRecord[], Roster>();

export function rosterOfModel({ core: { bidders } }: Model): Roster {
  let roster = rosters.get(bidders);
  if (roster?.ids.length !== bidders.length)
    rosters.set(bidders, (roster = rosterOf(bidders.map(({ id }) => id))));
  return roster;
}

/** For each of `ids`, or of the model's bidders, the chance that it answers. Undefined while none of them is down. */
export function uptimesOf(model: Model, ids?: readonly string[]): number[] | undefined {
  const { bidders } = model.core;
  if (!bidders.some(({ uptime }) => uptime !== undefined)) return undefined;
  const uptimes =
    ids?.map((id) => bidders[model.numberOf(id)]?.uptime ?? 1) ?? bidders.map(({ uptime = 1 }) => uptime);
  return uptimes.some((uptime) => uptime < 1) ? uptimes : undefined;
}

/** Each bidder's number in the model, or −1. */
export function numbersOf(model: Model, ids: readonly string[]): Int32Array {
  const numbers = new Int32Array(ids.length);
  for (let i = 0; i < ids.length; i++) numbers[i] = model.numberOf(ids[i]);
  return numbers;
}
