// The list of the versions that are kept, and which of them make room for a new one.
import type { KeyValue } from '../kv/key-value.js';
import { VERSION_CATALOG } from '../records/layout.js';
import { headerIfSound, refuseNewer } from '../records/record.js';

export const MAX_VERSIONS = 12;
export const MAX_VERSION_BYTES = 256 * 2 ** 20;
/** However large they are, this many stay: the newest, the oldest, and one to take the oldest's place. */
const LEAST_VERSIONS = 3;
/** The oldest version goes once the next is this old. */
const REACH_MS = 24 * 3_600_000;
/** Versions within this time of now count as about equally old. */
const RECENT_MS = 60_000;
/** The latest versions from before an event are the last to go. */
const SPARED_EVENTS = 3;

/** A version is the model just before this. `schedule` is an ordinary round of learning. */
export const OCCASIONS = ['schedule', 'learn', 'import', 'release', 'price-change', 'rollback'] as const;
export type Occasion = (typeof OCCASIONS)[number];

export interface Version {
  readonly id: number;
  /** Milliseconds since the epoch. */
  readonly keptAt: number;
  readonly before: Occasion;
  /** How many auctions it had learned, and into how many segments. */
  readonly auctions: number;
  readonly segments: number;
  readonly bytes: number;
  readonly parts: number;
}

export interface Catalog {
  /** Oldest first. */
  readonly versions: readonly Version[];
  /** The store's count of changes when the newest was made, and how long that took. */
  readonly changes: number;
  readonly copyMs: number;
}

/** A damaged catalog reads as an empty one, so that the next version starts it afresh. */
export async function readCatalog(store: KeyValue): Promise<Catalog> {
  const [record] = await store.get([VERSION_CATALOG]);
  refuseNewer(record, 'The list of model versions');
  return headerIfSound<Catalog>(record) ?? { versions: [], changes: -1, copyMs: 0 };
}

/** Thins versions out so that the gaps between them grow with their age. The newest always stays. */
export function retained(all: readonly Version[], now: number): Version[] {
  const versions = [...all];
  const ageOf = (index: number): number => Math.max(0, now - versions[index].keptAt) + RECENT_MS;
  while (versions.length > LEAST_VERSIONS && ageOf(1) > REACH_MS && isTooMuch(versions)) versions.shift();
  while (versions.length > LEAST_VERSIONS && isTooMuch(versions)) {
    const spared = versions.filter(({ before }) => before !== 'schedule').slice(-SPARED_EVENTS);
    // The ratio of the ages on either side of the gap that each would leave.
    const ranked = versions
      .slice(1, -1)
      .map((version, i) => ({
        index: i + 1,
        isSpared: spared.includes(version),
        gap: ageOf(i) / ageOf(i + 2),
      }))
      .sort((one, other) => +one.isSpared - +other.isSpared || one.gap - other.gap);
    versions.splice(ranked[0].index, 1);
  }
  return versions;
}

function isTooMuch(versions: readonly Version[]): boolean {
  return (
    versions.length > MAX_VERSIONS || versions.reduce((sum, { bytes }) => sum + bytes, 0) > MAX_VERSION_BYTES
  );
}
