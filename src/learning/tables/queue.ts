// The auctions that wait for their segment's next fit. They are in one learner's memory alone: the weights and the
// segment's traffic have counted them, so to lose them only makes the sample behind the tables smaller.
import type { BidLog } from '../input/bid-log.js';
import { bytesOf, type NamedSample } from '../input/sample.js';
import type { SegmentNode } from '../input/segment-tree.js';
import type { PastSegment, SegmentTraffic } from '../segment-state.js';
import { hasTables, SegmentAuctions } from '../traffic.js';
import type { Model } from '../weights/model.js';
import { dueTables, type Candidate } from './schedule.js';

/** A segment is fitted once its waiting auctions take this much. */
const SEGMENT_BYTES = 512 * 1024;
/** Past this, the segments that have been quiet longest lose theirs. */
const QUEUE_BYTES = 64 * 2 ** 20;

interface Waiting {
  /** One for each round, oldest first. */
  readonly samples: readonly NamedSample[];
  readonly auctions: number;
  readonly bytes: number;
  /** The segment's count of auctions with the last of them. */
  readonly total: number;
}

/** The model as it was when auctions last joined the queue. */
interface ModelMark {
  readonly auctions: number;
  /** The log price that its weights are relative to. */
  readonly scale: number | undefined;
}

const NOTHING: Waiting = { samples: [], auctions: 0, bytes: 0, total: 0 };

export class TableQueue {
  /** By `keyOf` the segment, from the longest quiet. */
  readonly #waiting = new Map<string, Waiting>();
  readonly #budget: number;
  #bytes = 0;
  #model: ModelMark = { auctions: 0, scale: undefined };

  constructor(budget = QUEUE_BYTES) {
    this.#budget = budget;
  }

  /** About how much memory the waiting auctions take. */
  get bytes(): number {
    return this.#bytes;
  }

  /**
   * Decides which tables are fitted with this log, and changes nothing. `past` needs no `evidence` but that of
   * format 1. The segments with a key in `mustFit` are fitted in any case.
   */
  plan(
    log: BidLog,
    model: Model,
    past: ReadonlyMap<string, PastSegment>,
    mustFit?: ReadonlySet<string>,
  ): TablePlan {
    const added = new SegmentAuctions(log);
    const span = { start: model.auctions, end: model.auctions + log.segmentOf.length };
    const mark = { auctions: model.auctions, scale: model.core.origin?.[1] };
    // What waits is void once the model has been set back, or moved to another scale of prices.
    const isVoid = mark.auctions < this.#model.auctions || mark.scale !== (this.#model.scale ?? mark.scale);
    const candidates: Candidate[] = [];
    const waiting = new Map<string, Waiting>();
    let rootTraffic: SegmentTraffic | undefined;
    for (const node of added.nodes) {
      const before = past.get(node.key);
      if (added.count(node) === 0) continue;
      const traffic = added.trafficOf(node, before, span);
      rootTraffic ??= traffic;
      if (node.parent && !hasTables(traffic, before, rootTraffic)) continue;

      const own = isVoid ? NOTHING : this.#waitingFor(node, before);
      waiting.set(node.key, own);
      const unfitted = own.auctions + added.count(node);
      const isFirst = !before?.use && (!node.parent || before?.evidence !== undefined);
      candidates.push({
        node,
        use: before?.use,
        fitted: before?.use ? traffic.auctions - unfitted : 0,
        unfitted,
        auctions: added.list(node),
        cannotWait: isFirst || own.bytes >= SEGMENT_BYTES || (mustFit?.has(node.key) ?? false),
      });
    }
    return new TablePlan([...dueTables(log, candidates)], waiting, (changes) => {
      if (isVoid) this.#keepWithin(0);
      this.#model = mark;
      for (const [key, changed] of changes) this.#replace(key, changed);
      this.#keepWithin(this.#budget);
    });
  }

  /** A segment that has been deleted, or set back, has fewer auctions than it had. */
  #waitingFor({ key }: SegmentNode, past: PastSegment | undefined): Waiting {
    const waiting = this.#waiting.get(key) ?? NOTHING;
    return waiting.total <= (past?.traffic?.auctions ?? 0) ? waiting : NOTHING;
  }

  #keepWithin(bytes: number): void {
    for (const key of this.#waiting.keys()) {
      if (this.#bytes <= bytes) break;
      this.#replace(key, NOTHING);
    }
  }

  #replace(key: string, waiting: Waiting): void {
    this.#bytes += waiting.bytes - (this.#waiting.get(key)?.bytes ?? 0);
    this.#waiting.delete(key);
    if (waiting !== NOTHING) this.#waiting.set(key, waiting);
  }
}

/** One round's use of the queue. Segments go by `keyOf`. */
export class TablePlan {
  /** The ids of the segments whose tables are fitted. Only their `evidence` is needed. */
  readonly due: readonly string[];
  readonly #dueKeys: ReadonlySet<string>;
  readonly #waiting: ReadonlyMap<string, Waiting>;
  readonly #changes = new Map<string, Waiting>();
  readonly #apply: (changes: ReadonlyMap<string, Waiting>) => void;

  constructor(
    due: readonly SegmentNode[],
    waiting: ReadonlyMap<string, Waiting>,
    apply: (changes: ReadonlyMap<string, Waiting>) => void,
  ) {
    this.due = due.map(({ id }) => id);
    this.#dueKeys = new Set(due.map(({ key }) => key));
    this.#waiting = waiting;
    this.#apply = apply;
  }

  isDue(key: string): boolean {
    return this.#dueKeys.has(key);
  }

  /** The auctions that have waited for this fit. */
  take(key: string): readonly NamedSample[] {
    this.#changes.set(key, NOTHING);
    return this.#waiting.get(key)?.samples ?? [];
  }

  /** Lets new auctions wait. `total` is the segment's count with them. */
  defer(key: string, sample: NamedSample, total: number): void {
    const { samples, auctions, bytes } = this.#waiting.get(key) ?? NOTHING;
    this.#changes.set(key, {
      samples: [...samples, sample],
      auctions: auctions + sample.auctions,
      bytes: bytes + bytesOf(sample),
      total,
    });
  }

  /** Call once what was learned has been kept. Until then the queue is as it was, so a round can be tried again. */
  commit(): void {
    this.#apply(this.#changes);
  }
}
