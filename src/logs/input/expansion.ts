import type { BidsieveError } from '../../errors.js';
import { FREE_UNPACKED_BYTES, mebibytes } from '../limits.js';
import type { FileReport } from '../report/file-report.js';

/** A decompression under way. */
export interface Unpacking {
  readonly chunks: AsyncIterable<Buffer>;
  /** How many compressed bytes it has taken so far. */
  readonly consumed: () => number;
}

/** The compressions around some bytes. Layers share one limit, and do not multiply it. */
export interface Packing {
  readonly layers: number;
  readonly stored: () => number;
  readonly expansion: number;
}

/**
 * Ends the run once the bytes pass both limits on unpacking. While they are over the ratio they are held
 * back, so a bomb fails at the speed of decompression, and not after minutes of being parsed.
 */
export function withinLimit(
  { chunks, consumed }: Unpacking,
  expansion: number,
  report: FileReport,
  outer?: Packing,
): { chunks: AsyncIterable<Buffer>; packing: Packing } {
  const packing = {
    layers: (outer?.layers ?? 0) + 1,
    stored: outer?.stored ?? consumed,
    expansion: Math.max(expansion, outer?.expansion ?? 0),
  };
  async function* limited(): AsyncGenerator<Buffer> {
    let [unpacked, heldBytes] = [0, 0];
    const held: Buffer[] = [];
    for await (const chunk of chunks) {
      held.push(chunk);
      unpacked += chunk.length;
      heldBytes += chunk.length;
      if (unpacked <= packing.expansion * packing.stored()) {
        yield* held.splice(0);
        heldBytes = 0;
      } else if (heldBytes > FREE_UNPACKED_BYTES) {
        throw overExpanded(packing.expansion, report);
      }
    }
    yield* held;
  }
  return { chunks: limited(), packing };
}

/** For a format that says beforehand how large it is unpacked. */
export function checkExpansion(
  unpacked: number,
  stored: number,
  expansion: number,
  report: FileReport,
): void {
  if (unpacked > FREE_UNPACKED_BYTES + expansion * stored) throw overExpanded(expansion, report);
}

function overExpanded(expansion: number, report: FileReport): BidsieveError {
  const limit = `${mebibytes(FREE_UNPACKED_BYTES)} and ${expansion} times its size`;
  return report.error(
    `it unpacks to more than the limit of ${limit}. If it really is a log, pipe it in as text and name the file "-"`,
  );
}
