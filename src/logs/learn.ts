import { learn, segmentsOf } from '../learning/estimator.js';
import { keyOf, lineage, ROOT_SEGMENT } from '../market/ids.js';
import type { DigestsOf } from '../store/segments/learning-transaction.js';
import type { Learn, SegmentStore } from '../store/segments/segment-store.js';
import type { LogReading } from './read.js';

/** Past this many files times segments, a segment is marked only with the files that it has auctions from. */
const MAX_MARKS = 200_000;

export interface LearnLogOptions {
  /** Count each log even in the segments that have counted it before. */
  readonly again?: boolean;
  readonly onProgress?: (learned: number, of: number) => void;
}

export interface LearnSummary {
  readonly learned: string[];
  /** It can be so with no segment learned, as when a log that was counted before brings new features. */
  readonly hasChangedModel: boolean;
  /** Why no version of the model was kept from before. */
  readonly warning?: string;
  /** The features whose values are too many to keep them all. */
  readonly endlessFeatures: string[];
  /** Of `learned`, those that `/select` does not use, because a market was stored under the same id. */
  readonly shadowed: string[];
  /** For each file that some segments had counted before, how many, and how many it is new to. */
  readonly repeats: { readonly name: string; readonly counted: number; readonly fresh: number }[];
}

type FilesBySegment = ReadonlyMap<string, ReadonlySet<number>>;

/** Learns a reading into a store, all or nothing, so that no segment counts a file twice. */
export async function learnLog(
  store: SegmentStore,
  reading: LogReading,
  { again, onProgress }: LearnLogOptions = {},
): Promise<LearnSummary> {
  const { files, fileOf, log } = reading;
  const filesOf = filesBySegment(reading);
  const digests = files.map(({ digest }) => digest);
  let learned: string[] = [];
  let endlessFeatures: string[] = [];
  let repeats: LearnSummary['repeats'] = [];

  const run: Learn = function* ({ model, past, counted }) {
    learned = [];
    repeats = again ? [] : repeatsOf(reading, filesOf, counted);
    for (const segment of learn(log, model, past, again ? {} : { sources: { fileOf, digests, counted } })) {
      if (segment) learned.push(segment.id);
      onProgress?.(learned.length, filesOf.size);
      yield segment;
    }
    endlessFeatures = model.endlessFeatures;
  };
  const segments = segmentsOf(log);
  // Asked first: a large commit blocks Redis for so long that the next read may fail.
  const stored = await store.storedAmong(segments);
  const outcome = await store.learn(segments, run, marksOf(reading, filesOf));
  const keys = new Set(learned.map(keyOf));
  const shadowed = stored.filter((id) => keys.has(keyOf(id)));
  return { ...outcome, learned, endlessFeatures, shadowed, repeats };
}

/** Where it can, each segment is marked with every file, since one may hold auctions that were read from another. */
function marksOf({ files }: LogReading, filesOf: FilesBySegment): DigestsOf {
  const all = files.filter((file) => file.rows > 0 && !file.sameAs).map(({ digest }) => digest);
  if (all.length === 1 || all.length * filesOf.size <= MAX_MARKS) return () => all;
  return (key) =>
    key === ROOT_SEGMENT ? all : [...(filesOf.get(key) ?? [])].map((file) => files[file].digest);
}

function repeatsOf(
  { files }: LogReading,
  filesOf: FilesBySegment,
  counted: ReadonlyMap<string, ReadonlySet<string>>,
): LearnSummary['repeats'] {
  const repeats = files.map(({ name }) => ({ name, counted: 0, fresh: 0 }));
  for (const [key, own] of filesOf) {
    for (const file of own) repeats[file][counted.get(key)?.has(files[file].digest) ? 'counted' : 'fresh']++;
  }
  return repeats.filter((repeat) => repeat.counted > 0);
}

function filesBySegment({ log, fileOf }: LogReading): FilesBySegment {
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
