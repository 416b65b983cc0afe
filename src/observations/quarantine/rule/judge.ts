// The steps of screening a round: find the known scale, measure each price against it, and watch the far ones.
import type { BidLog } from '../../../learning/input/bid-log.js';
import type { Model } from '../../../learning/weights/model.js';
import type { KeyValue } from '../../../store/kv/key-value.js';
import { excuseChanges, lastingChanges, type PriceChange } from './changes.js';
import { knownScale } from './known-scale.js';
import { Lookout } from './lookout.js';
import { MarketScales } from './market-scales.js';
import { excuseByMarkets, missesOf } from './misses.js';
import { Verdict, type HeldLog } from './verdict.js';
import type { Watch } from './watch.js';

/** The sources that have had far prices of late. Plain JSON. */
export interface Watches {
  /** The model's origin of log prices. Counts against another say nothing. */
  readonly origin: number | undefined;
  readonly high: readonly [string, Watch][];
  readonly low: readonly [string, Watch][];
}

interface Past {
  readonly watches: Watches | undefined;
  readonly changes: readonly PriceChange[];
  readonly now: number;
}

export interface Judgement {
  /** For each log, what may be learned of it. */
  readonly passed: readonly BidLog[];
  readonly held: readonly HeldLog[];
  readonly lasting: readonly PriceChange[];
  /** What the next round starts from. Undefined when there is nothing to watch. */
  readonly watches: Watches | undefined;
}

export async function judge(
  store: KeyValue,
  model: Model,
  logs: readonly BidLog[],
  { watches, changes, now }: Past,
): Promise<Judgement> {
  const markets = new MarketScales(store);
  const scale = await knownScale(model, markets, logs);
  if (!scale) return { passed: logs, held: [], lasting: [], watches };
  const batches = logs.map((log) => missesOf(log, scale));
  const withMarket = await excuseByMarkets(batches, markets);
  for (const misses of batches) excuseChanges(misses, changes, model.auctions);

  const { origin } = scale;
  const before = watches?.origin === origin ? watches : undefined;
  const lookouts = [new Lookout(1, before?.high ?? [], now), new Lookout(-1, before?.low ?? [], now)];
  // A source's ordinary batches count too, though they came before its first far price.
  for (const lookout of lookouts) for (const misses of batches) lookout.open(misses, model, withMarket);
  const verdict = new Verdict(lookouts);
  const passed = batches.map((misses) => verdict.admit(misses));

  const round = { learned: model.auctions, known: scale.auctions, origin, now };
  const lasting = lastingChanges(lookouts, changes, round);
  const [high, low] = lookouts.map((lookout) => lookout.remembered());
  const isCalm = lasting.length > 0 || high.length + low.length === 0;
  return { passed, held: verdict.held(), lasting, watches: isCalm ? undefined : { origin, high, low } };
}
