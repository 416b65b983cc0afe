// Keeps auctions whose prices are far off the known scale from being learned. docs/quarantine.md has the rule.
import type { BidLog } from '../../learning/input/bid-log.js';
import type { Model } from '../../learning/weights/model.js';
import { counterValue, joinCommits, type Commit, type KeyValue } from '../../store/kv/key-value.js';
import { HELD_BYTES, SCREEN_STATE } from '../../store/records/layout.js';
import { encodeRecord, headerIfSound } from '../../store/records/record.js';
import type { Occasion } from '../../store/versions/catalog.js';
import { encodeChunk, type Chunk } from '../ingest/chunk.js';
import { excuseChanges, lastingChanges, mergedChanges, type PriceChange } from './changes.js';
import { holdCommit, newId, secondScreening } from './held.js';
import { knownScale } from './known-scale.js';
import { Lookout } from './lookout.js';
import { MarketScales } from './market-scales.js';
import { excuseByMarkets, missesOf } from './misses.js';
import { changeNotice, fullNotice, heldNotice } from './notices.js';
import { Verdict } from './verdict.js';
import type { Watch } from './watch.js';

export const MAX_QUARANTINE_BYTES = 128 * 2 ** 20;

/** What came of screening, once its commit has succeeded. Plain data. */
export interface ScreenReport {
  /** Auctions put in quarantine, and those dropped because it is full. */
  readonly held: number;
  readonly dropped: number;
  /** Lines for the log. */
  readonly warnings: readonly string[];
}

export interface Screening extends ScreenReport {
  /** In order. A batch of which nothing is held is the very same log, and one held whole is left out. */
  readonly admitted: BidLog[];
  /** It must be part of the commit that learns `admitted`. */
  readonly commit: Commit;
  /** For `keepVersion`: whether the round learns something that an operator may want to take back. */
  readonly occasion: Occasion;
}

/**
 * Learners write it without expecting it unchanged. One may overwrite another's counts, which only puts off a
 * decision to the next round.
 */
interface ScreenState {
  readonly high: readonly [string, Watch][];
  readonly low: readonly [string, Watch][];
  readonly changes: readonly PriceChange[];
}

const CALM: ScreenState = { high: [], low: [], changes: [] };

/** Changes neither the model nor the store. */
export async function screen(
  store: KeyValue,
  model: Model,
  batches: readonly Chunk[],
  maxBytes = MAX_QUARANTINE_BYTES,
): Promise<Screening> {
  const [record, heldBytes] = await store.get([SCREEN_STATE, HELD_BYTES]);
  const before = headerIfSound<ScreenState>(record) ?? CALM;
  const now = await store.now();
  const logs = batches.filter(({ isReleased }) => !isReleased).map(({ log }) => log);
  const { verdict, passed, state, lasting } = await judge(store, model, logs, before, now);

  const commits: Commit[] = [];
  const warnings = lasting.map(changeNotice);
  if (JSON.stringify(state) !== JSON.stringify(before))
    commits.push({ write: [[SCREEN_STATE, encodeRecord(state)]] });
  if (lasting.length > 0)
    commits.push(await secondScreening(store, Math.min(...lasting.map(({ since }) => since))));

  let [held, dropped, room] = [0, 0, maxBytes - counterValue(heldBytes)];
  for (const { log, finding } of verdict.held()) {
    const chunk = encodeChunk({ log, isReleased: false });
    if (chunk.length > room) {
      dropped += finding.auctions;
      warnings.push(fullNotice(finding.cause, maxBytes));
      continue;
    }
    room -= chunk.length;
    held += finding.auctions;
    warnings.push(heldNotice(finding.cause));
    commits.push(holdCommit({ ...finding, id: newId(now, finding.auctions, chunk.length) }, chunk));
  }
  let next = 0;
  const admitted = batches
    .map(({ log, isReleased }) => (isReleased ? log : passed[next++]))
    .filter(({ segmentOf }) => segmentOf.length > 0);
  const occasion =
    logs.length < batches.length ? 'release' : lasting.length > 0 ? 'price-change' : 'schedule';
  return { admitted, commit: joinCommits(...commits), occasion, held, dropped, warnings };
}

interface Judgement {
  readonly verdict: Verdict;
  /** For each log, what may be learned of it. */
  readonly passed: readonly BidLog[];
  readonly state: ScreenState;
  readonly lasting: readonly PriceChange[];
}

async function judge(
  store: KeyValue,
  model: Model,
  logs: readonly BidLog[],
  before: ScreenState,
  now: number,
): Promise<Judgement> {
  const markets = new MarketScales(store);
  const scale = await knownScale(model, markets, logs);
  if (!scale) return { verdict: new Verdict([]), passed: logs, state: before, lasting: [] };
  const batches = logs.map((log) => missesOf(log, scale));
  const withMarket = await excuseByMarkets(batches, markets);
  const learned = model.auctions;

  const pass = ({ high, low }: ScreenState, changes: readonly PriceChange[]) => {
    const lookouts = [new Lookout(1, high, now), new Lookout(-1, low, now)];
    for (const misses of batches) excuseChanges(misses, changes, learned);
    for (const lookout of lookouts) for (const misses of batches) lookout.open(misses, model, withMarket);
    const verdict = new Verdict(lookouts);
    return { lookouts, verdict, passed: batches.map((misses) => verdict.admit(misses)) };
  };
  const first = pass(before, before.changes);
  const lasting = lastingChanges(first.lookouts, before.changes, { learned, known: scale.auctions, now });
  // What was counted before a change says nothing of the prices after it.
  const { lookouts, verdict, passed } = lasting.length > 0 ? pass(CALM, lasting) : first;
  const [high, low] = lookouts.map((lookout) => lookout.remembered());
  return {
    verdict,
    passed,
    lasting,
    state: { high, low, changes: mergedChanges(lasting, before.changes, learned) },
  };
}
