import { wholeNumberOf } from '../values/digits.js';
import { NumberColumn } from './number-column.js';

/** The numbers that end auction ids such as `17` and `sim-17`: a clue to their order where a log has no times. */
export class Serials {
  readonly numberOf = new NumberColumn(Float64Array);
  /** Whether every id so far is the same prefix and a number. */
  countUp = true;
  #prefix: string | undefined;

  add(auction: number, id: string): void {
    if (!this.countUp) return;
    const prefix = (this.#prefix ??= withoutLastDigits(id));
    const number = id.startsWith(prefix) ? wholeNumberOf(id, prefix.length) : undefined;
    if (number === undefined) this.countUp = false;
    else this.numberOf.set(auction, number);
  }
}

function withoutLastDigits(id: string): string {
  let end = id.length;
  while (end > 0 && id[end - 1] >= '0' && id[end - 1] <= '9') end--;
  return id.slice(0, end);
}
