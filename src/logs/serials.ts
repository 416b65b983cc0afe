import { Column } from './column.js';

const MAX_DIGITS = 15;

/** The numbers that end auction ids such as `17` and `sim-17`: a clue to their order where a log has no times. */
export class Serials {
  readonly numberOf = new Column(Float64Array);
  /** Whether every id so far is the same prefix and a number. */
  countUp = true;
  #prefix: string | undefined;

  add(auction: number, id: string): void {
    if (!this.countUp) return;
    let start = id.length;
    while (start > 0 && id[start - 1] >= '0' && id[start - 1] <= '9') start--;
    this.#prefix ??= id.slice(0, start);
    const digits = id.length - start;
    this.countUp = digits > 0 && digits <= MAX_DIGITS && id.slice(0, start) === this.#prefix;
    this.numberOf.set(auction, Number(id.slice(start)));
  }
}
