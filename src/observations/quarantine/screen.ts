// Keeps auctions whose prices are far off the known scale from being learned. docs/quarantine.md has the rule.
import type { BidLog } from '../../learning/input/bid-log.js';
import type { Model } from '../../learning/weights/model.js';
import { counterValue, joinCommits, type Commit, type KeyValue } from '../../store/kv/key-value.js';
import { HELD_BYTES, PRICE_CHANGES, PRICE_WATCHES } from '../../store/records/layout.js';
import { backlogCommit } from '../../store/records/pending.js';
import { encodeRecord, headerIfSound } from '../../store/records/record.js';
import type { Occasion } from '../../store/versions/catalog.js';
import { encodeChunk, type Chunk } from '../ingest/chunk.js';
import { holdCommit, newId, secondScreening } from './held.js';
import { changeNotice, fullNotice, heldNotice } from './notices.js';
import { factorOf, rescaling } from './rescale.js';
import { mergedChanges, type PriceChange } from './rule/changes.js';
import { judge, type Watches } from './rule/judge.js';
import type { HeldLog } from './rule/verdict.js';

export const MAX_QUARANTINE_BYTES = 128 * 2 ** 20;

export interface Screening {
  /** In order. A batch of which nothing is held is the very same log, and one held whole is left out. */
  readonly admitted: BidLog[];
  /** It must be part of the commit that learns `admitted`. */
  readonly commit: Commit;
  /** For `keepVersion`: whether the round does something that an operator may want to take back. */
  readonly occasion: Occasion;
  /** Auctions put in quarantine, and those dropped because it is full. */
  readonly held: number;
  readonly dropped: number;
  /** Lines for the log. */
  readonly warnings: readonly string[];
}

type Disposal = Omit<Screening, 'admitted' | 'occasion'>;

/** Changes neither the model nor the store. A round in which all is well has nothing to commit. */
export async function screen(
  store: KeyValue,
  model: Model,
  batches: readonly Chunk[],
  maxBytes = MAX_QUARANTINE_BYTES,
): Promise<Screening> {
  const [watchRecord, changeRecord, heldBytes] = await store.get([PRICE_WATCHES, PRICE_CHANGES, HELD_BYTES]);
  const changes = headerIfSound<PriceChange[]>(changeRecord) ?? [];
  const conversion = await convert(store, model, batches, changes);
  if (conversion) return conversion;

  const now = await store.now();
  const logs = batches.filter(({ isReleased }) => !isReleased).map(({ log }) => log);
  const before = headerIfSound<Watches>(watchRecord);
  const { passed, held, watches, lasting } = await judge(store, model, logs, {
    watches: before,
    changes,
    now,
  });
  const disposal =
    lasting.length > 0
      ? await accept(store, held, lasting, {
          expect: [[PRICE_CHANGES, changeRecord]],
          write: [[PRICE_CHANGES, encodeRecord(mergedChanges(lasting, changes, model.auctions))]],
        })
      : hold(held, { now, maxBytes, bytes: counterValue(heldBytes) });
  // One learner may overwrite another's counts, which only puts off a decision. So nothing is expected of them.
  const isSame = JSON.stringify(watches) === JSON.stringify(before);
  const remembering: Commit = { write: isSame ? [] : [[PRICE_WATCHES, watches && encodeRecord(watches)]] };
  let next = 0;
  return {
    ...disposal,
    commit: joinCommits(disposal.commit, remembering),
    admitted: batches
      .map(({ log, isReleased }) => (isReleased ? log : passed[next++]))
      .filter(({ segmentOf }) => segmentOf.length > 0),
    occasion: logs.length < batches.length ? 'release' : lasting.length > 0 ? 'price-change' : 'schedule',
  };
}

function hold(held: readonly HeldLog[], room: { now: number; maxBytes: number; bytes: number }): Disposal {
  const commits: Commit[] = [];
  const disposal = { held: 0, dropped: 0, warnings: [] as string[] };
  let { bytes } = room;
  for (const { log, finding } of held) {
    const chunk = encodeChunk({ log, isReleased: false });
    const auctions = log.segmentOf.length;
    if (bytes + chunk.length > room.maxBytes) {
      disposal.dropped += auctions;
      disposal.warnings.push(fullNotice(finding.cause, room.maxBytes));
      continue;
    }
    bytes += chunk.length;
    disposal.held += auctions;
    disposal.warnings.push(heldNotice(finding.cause));
    commits.push(holdCommit({ ...finding, id: newId(room.now, auctions, chunk.length) }, chunk));
  }
  return { ...disposal, commit: joinCommits(...commits) };
}

/** What has been held since the changes began goes back to the backlog, to be screened on the new scale. */
async function accept(
  store: KeyValue,
  held: readonly HeldLog[],
  lasting: readonly PriceChange[],
  record: Commit,
): Promise<Disposal> {
  const earlier = await secondScreening(store, Math.min(...lasting.map(({ since }) => since)));
  const latest = backlogCommit(held.map(({ log }) => encodeChunk({ log, isReleased: false })));
  const commit = joinCommits(record, earlier, latest);
  return { commit, held: 0, dropped: 0, warnings: lasting.map(changeNotice) };
}

/** The round after a change of all prices converts the model, and leaves its own batches to the next. */
async function convert(
  store: KeyValue,
  model: Model,
  batches: readonly Chunk[],
  changes: readonly PriceChange[],
): Promise<Screening | undefined> {
  const origin = model.core.origin?.[1];
  const due = changes.find((change) => change.origin === origin);
  if (!due || origin === undefined) return undefined;
  const converted = await rescaling(store, origin, factorOf(due.shift));
  if (!converted) return undefined;
  const done = changes.map((one) => (one === due ? { ...one, origin: undefined, isConverted: true } : one));
  const record: Commit = { write: [[PRICE_CHANGES, encodeRecord(done)]] };
  const commit = joinCommits(converted, record, backlogCommit(batches.map(encodeChunk)));
  return { admitted: [], commit, occasion: 'price-change', held: 0, dropped: 0, warnings: [] };
}
