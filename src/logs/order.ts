import type { Collector } from './collector.js';

/** What the order of a log's auctions goes by. */
export type Order = 'file' | 'time' | 'sorted by time' | 'serial' | 'unknown';

/** Auctions that run at once mix their rows a little. Spread over this share of a file, they were sorted. */
const SCATTERED_SHARE = 0.1;
const MIN_SCATTERED_ROWS = 20;

/** The auctions that have rows, oldest first. `acrossFiles` says that some have rows in several files. */
export function arrange(collector: Collector, acrossFiles: boolean): { sequence: Uint32Array; order: Order } {
  const { timeOf, lastRowOf, auctions, serials } = collector;
  const all = new Uint32Array(auctions.count);
  let count = 0;
  let previous = 0;
  let inOrder = true;
  for (let auction = 0; auction < auctions.count; auction++) {
    if (lastRowOf.get(auction) === 0) continue;
    all[count++] = auction;
    // An auction without a time stays after the one before it.
    const time = timeOf.get(auction) || previous;
    timeOf.set(auction, time);
    inOrder &&= time >= previous;
    previous = time;
  }
  const sequence = all.subarray(0, count);
  if (!inOrder) {
    const times = timeOf.view(auctions.count);
    sequence.sort((a, b) => times[a] - times[b] || a - b);
    return { sequence, order: 'sorted by time' };
  }
  if (previous > 0) return { sequence, order: 'time' };
  if (!isScattered(collector, sequence)) return { sequence, order: 'file' };

  // In a log sorted by bidder or price, the auctions seen first are no fair sample of the oldest.
  const keyOf = (auction: number): number =>
    serials.countUp ? serials.numberOf.get(auction) : auctions.hashOf(auction);
  const partOf = (auction: number): number =>
    acrossFiles ? 0 : collector.partOf(lastRowOf.get(auction)).firstRow;
  sequence.sort((a, b) => partOf(a) - partOf(b) || keyOf(a) - keyOf(b) || a - b);
  return { sequence, order: serials.countUp ? 'serial' : 'unknown' };
}

function isScattered(collector: Collector, sequence: Uint32Array): boolean {
  const { lastRowOf, rows, parts } = collector;
  const previousOf = collector.previousOf.view(rows + 1);
  const far = Math.max(MIN_SCATTERED_ROWS, (SCATTERED_SHARE * rows) / parts.length);
  let [withSeveralRows, scattered] = [0, 0];
  for (const auction of sequence) {
    // The rows of others that lie between this auction's first row and its last.
    let between = 0;
    for (let row = lastRowOf.get(auction); previousOf[row] > 0; row = previousOf[row]) {
      between += row - previousOf[row] - 1;
    }
    withSeveralRows += Number(previousOf[lastRowOf.get(auction)] > 0);
    scattered += Number(between > far);
  }
  return 2 * scattered > withSeveralRows;
}
