import type { Collector } from './collector.js';

/** What the order of a log's auctions goes by. */
export type Order = 'file' | 'time' | 'sorted by time' | 'serial' | 'unknown';

/** Auctions that run at once mix their rows a little. Spread over this share of a file, they were sorted. */
const SCATTERED_SHARE = 0.1;
const MIN_SCATTERED_ROWS = 20;
/** Sorting by insertion gives up after this many moves an auction. */
const MOVES_AN_AUCTION = 16;

/** The auctions that have rows, oldest first. `acrossFiles` says that some have rows in several files. */
export function arrange(collector: Collector, acrossFiles: boolean): { sequence: Uint32Array; order: Order } {
  const { timeOf, lastRowOf, auctions, serials } = collector;
  const lastRows = lastRowOf.view(auctions.count);
  const times = timeOf.view(auctions.count);
  const all = new Uint32Array(auctions.count);
  let count = 0;
  let previous = 0;
  let inOrder = true;
  for (let auction = 0; auction < auctions.count; auction++) {
    if (lastRows[auction] === 0) continue;
    all[count++] = auction;
    // An auction without a time stays after the one before it.
    if (times[auction] === 0 && previous !== 0) times[auction] = previous;
    const time = times[auction];
    inOrder &&= time >= previous;
    previous = time;
  }
  const sequence = all.subarray(0, count);
  if (!inOrder) {
    sortByTime(sequence, times);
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

/** Most logs are only a little out of order, and then insertion is several times faster than a full sort. */
function sortByTime(sequence: Uint32Array, times: ArrayLike<number>): void {
  let movesLeft = MOVES_AN_AUCTION * sequence.length;
  for (let next = 1; next < sequence.length && movesLeft >= 0; next++) {
    const auction = sequence[next];
    let at = next;
    for (; at > 0 && times[sequence[at - 1]] > times[auction]; at--) sequence[at] = sequence[at - 1];
    sequence[at] = auction;
    movesLeft -= next - at;
  }
  if (movesLeft < 0) sequence.sort((a, b) => times[a] - times[b] || a - b);
}

function isScattered(collector: Collector, sequence: Uint32Array): boolean {
  const { lastRowOf, previousOf, rows, parts } = collector;
  const far = Math.max(MIN_SCATTERED_ROWS, (SCATTERED_SHARE * rows) / parts.length);
  let [withSeveralRows, scattered] = [0, 0];
  for (let i = 0; i < sequence.length; i++) {
    const last = lastRowOf.get(sequence[i]);
    // The rows of others that lie between this auction's first row and its last.
    let between = 0;
    for (let row = last; previousOf[row] > 0; row = previousOf[row]) {
      between += row - previousOf[row] - 1;
    }
    withSeveralRows += Number(previousOf[last] > 0);
    scattered += Number(between > far);
  }
  return 2 * scattered > withSeveralRows;
}
