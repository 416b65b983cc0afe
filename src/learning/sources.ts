// No segment, feature or signal counts a file twice, while one that is new to the file still learns from it.
import type { BidLog } from './input/bid-log.js';
import type { SegmentNode, SegmentTree } from './input/segment-tree.js';
import type { Model } from './weights/model.js';
import { featureFact, isContext, signalFacts } from './weights/terms.js';
import type { IsCounted } from './training/log-terms.js';

/** The model remembers this many pairs of a file and a feature or signal, the latest. */
const REMEMBERED_PAIRS = 8_192;
const DIGEST_LENGTH = 16;

/** Which file each auction of a log came from. */
export interface LogSources {
  /** One entry an auction: an index into `digests`. */
  readonly fileOf: ArrayLike<number>;
  readonly digests: readonly string[];
  /** Of those digests, the ones that each segment has counted before, by `keyOf`. */
  readonly counted: ReadonlyMap<string, ReadonlySet<string>>;
}

const pairOf = (digest: string, key: string): string => `${digest.slice(-DIGEST_LENGTH)} ${key}`;

/** Whether a segment has counted an auction's file before. Undefined when none has counted any of the files. */
export function countedBySegment(
  { nodes }: SegmentTree,
  { fileOf, digests, counted }: LogSources,
): ((node: SegmentNode, auction: number) => boolean) | undefined {
  const filesOf = nodes.map(({ key }) => counted.get(key));
  if (!filesOf.some((files) => files?.size)) return undefined;
  return ({ index }, auction) => filesOf[index]?.has(digests[fileOf[auction]]) ?? false;
}

/** Undefined when no segment has counted any of the files. */
export function countedBefore(
  model: Model,
  log: BidLog,
  tree: SegmentTree,
  sources: LogSources,
): IsCounted | undefined {
  const { fileOf, digests, counted } = sources;
  if (![...counted.values()].some(({ size }) => size > 0)) return undefined;
  const pairs = new Set(model.learnerState().logs);
  const paths = tree.leaves.map((leaf) => {
    const path: (ReadonlySet<string> | undefined)[] = [];
    for (let node: SegmentNode | undefined = leaf; node; node = node.parent)
      path.unshift(counted.get(node.key));
    return path;
  });
  return (auction, fact) => {
    const digest = digests[fileOf[auction]];
    const hasCounted = paths[log.segmentOf[auction]][fact.depth]?.has(digest) ?? false;
    return hasCounted && (!isContext(fact) || pairs.has(pairOf(digest, fact.key)));
  };
}

/** Notes the features and signals that have been learned from each file. */
export function noteCounted(model: Model, { context }: BidLog, { digests }: LogSources): void {
  if (!context) return;
  const names = new Set(context.values.map(({ name }) => name));
  const facts = [
    ...[...names].map((name) => featureFact(name, '')),
    ...context.signals.map((name) => signalFacts(name)[0]),
  ];
  const state = model.learnerState();
  const pairs = digests.flatMap((digest) => facts.map(({ key }) => pairOf(digest, key)));
  state.logs = [...new Set([...state.logs, ...pairs])].slice(-Math.max(REMEMBERED_PAIRS, pairs.length));
}
