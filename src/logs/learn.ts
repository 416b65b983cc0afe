import type { BidLog } from '../learning/input/bid-log.js';
import { learnSegments, segmentsOf } from '../learning/learn.js';
import type { LearnedSegment } from '../learning/learned-segment.js';
import { keyOf, lineage } from '../market/ids.js';
import type { Learn, SegmentStore } from '../store/segments/segment-store.js';
import type { LogReading } from './read.js';

const LOOKUPS_AT_ONCE = 256;

export interface LearnLogOptions {
  /** Count each log even in the segments that have counted it before. */
  readonly again?: boolean;
  readonly onProgress?: (learned: number, of: number) => void;
}

export interface LearnSummary {
  readonly learned: string[];
  /** Of `learned`, those that `/select` does not use, because a market was stored under the same id. */
  readonly shadowed: string[];
  /** For each file that some segments had counted before, how many, and how many it is new to. */
  readonly repeats: { readonly name: string; readonly counted: number; readonly fresh: number }[];
}

/** The files that a segment has auctions from, and those of them that it has yet to count. */
interface Sources {
  readonly all: ReadonlySet<number>;
  readonly fresh: ReadonlySet<number>;
}

/** Learns a reading into a store, all or nothing, so that no segment counts a file twice. */
export async function learnLog(
  store: SegmentStore,
  reading: LogReading,
  options: LearnLogOptions = {},
): Promise<LearnSummary> {
  const { files, log } = reading;
  const filesOf = filesBySegment(reading);
  let learned: string[] = [];
  let sources = new Map<string, Sources>();

  const learn: Learn = function* (evidence, counted) {
    learned = [];
    sources = new Map();
    for (const [key, all] of filesOf) {
      const isFresh = (file: number): boolean => options.again || !counted.get(key)?.has(files[file].digest);
      sources.set(key, { all, fresh: new Set([...all].filter(isFresh)) });
    }
    for (const segment of learnFresh(reading, sources, evidence)) {
      learned.push(segment.id);
      options.onProgress?.(learned.length, filesOf.size);
      yield segment;
    }
  };
  const digests = files.filter((file) => file.rows > 0 && !file.sameAs).map(({ digest }) => digest);
  await store.learn(segmentsOf(log), digests, learn);

  const repeats = files.map(({ name }) => ({ name, counted: 0, fresh: 0 }));
  for (const { all, fresh } of sources.values()) {
    for (const file of all) repeats[file][fresh.has(file) ? 'fresh' : 'counted']++;
  }
  return {
    learned,
    shadowed: await storedAmong(learned, store),
    repeats: repeats.filter(({ counted }) => counted > 0),
  };
}

function filesBySegment({ log, fileOf }: LogReading): Map<string, Set<number>> {
  const own = log.segments.map(() => new Set<number>());
  const latest = new Int32Array(own.length).fill(-1);
  for (let auction = 0; auction < fileOf.length; auction++) {
    const segment = log.segmentOf[auction];
    if (latest[segment] !== fileOf[auction]) own[segment].add((latest[segment] = fileOf[auction]));
  }
  const filesOf = new Map<string, Set<number>>();
  log.segments.forEach((id, segment) => {
    for (const key of lineage(id).map(keyOf)) {
      const files = filesOf.get(key) ?? new Set();
      for (const file of own[segment]) files.add(file);
      filesOf.set(key, files);
    }
  });
  return filesOf;
}

/** Learns each segment from just its fresh files, in as few passes as serve them all: usually one. */
function* learnFresh(
  reading: LogReading,
  sources: ReadonlyMap<string, Sources>,
  evidence: ReadonlyMap<string, Uint8Array>,
): Iterable<LearnedSegment> {
  let waiting = [...sources].filter(([, { fresh }]) => fresh.size > 0);
  const servedBy = (files: ReadonlySet<number>): Set<string> => {
    const served = waiting.filter(([, { all, fresh }]) =>
      [...all].every((file) => files.has(file) === fresh.has(file)),
    );
    return new Set(served.map(([key]) => key));
  };

  while (waiting.length > 0) {
    const every = new Set(waiting.flatMap(([, { fresh }]) => [...fresh]));
    const files = servedBy(every).size > 0 ? every : waiting[0][1].fresh;
    const served = servedBy(files);
    waiting = waiting.filter(([key]) => !served.has(key));
    // The others are fitted only as parents to borrow from, and their evidence may hold these files already.
    const known = new Map([...evidence].filter(([key]) => served.has(key)));
    for (const segment of learnSegments(fromFiles(reading, files), known)) {
      if (served.delete(keyOf(segment.id))) yield segment;
      if (served.size === 0) break;
    }
  }
}

/** The part of the log that came from these files. */
function fromFiles({ log, fileOf, files: reports }: LogReading, files: ReadonlySet<number>): BidLog {
  const hasAllFiles = reports.every((_, file) => files.has(file));
  if (hasAllFiles || fileOf.every((file) => files.has(file))) return log;
  const kept = fileOf.map((_, auction) => auction).filter((auction) => files.has(fileOf[auction]));
  const rowStart = new Uint32Array(kept.length + 1);
  kept.forEach((auction, i) => {
    rowStart[i + 1] = rowStart[i] + log.rowStart[auction + 1] - log.rowStart[auction];
  });
  const bidderOf = new Uint32Array(rowStart[kept.length]);
  const priceOf = new Float64Array(bidderOf.length);
  const floorOf = new Float64Array(kept.length);
  kept.forEach((auction, i) => {
    const [start, end] = [log.rowStart[auction], log.rowStart[auction + 1]];
    bidderOf.set(log.bidderOf.subarray(start, end), rowStart[i]);
    priceOf.set(log.priceOf.subarray(start, end), rowStart[i]);
    floorOf[i] = log.floorOf[auction];
  });
  return {
    bidders: log.bidders,
    segments: log.segments,
    asked: log.asked,
    segmentOf: kept.map((auction) => log.segmentOf[auction]),
    floorOf,
    rowStart,
    bidderOf,
    priceOf,
  };
}

async function storedAmong(ids: readonly string[], store: SegmentStore): Promise<string[]> {
  const stored: string[] = [];
  for (let start = 0; start < ids.length; start += LOOKUPS_AT_ONCE) {
    const records = await Promise.all(ids.slice(start, start + LOOKUPS_AT_ONCE).map((id) => store.head(id)));
    for (const record of records) if (record?.source === 'stored') stored.push(record.id);
  }
  return stored;
}
