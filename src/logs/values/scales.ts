import { limitText } from '../../errors.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import { SCALES } from '../options.js';
import type { FileRun } from '../run.js';

const UNIT_IN_NAME = /^(?:micros?|cents)|(?:in)?(?:micros?|cents?)$/;
/** The unit as a word of its own, or run together with one for an amount: not `microsoft`, nor `percent`. */
const UNIT_IN_HEADER =
  /(?:^|[^a-z]|price|cpm|bid|floor|amount|value|reserve|usd|eur|gbp|in)(?:(micros?)|cents?)(?:$|[^a-z]|price|cpm|bid|floor|usd|eur|gbp)/;
/** A typical CPM of this size may be a cent in micros. From ten times this, it is hardly anything else. */
const LARGE_CPM = 10_000;
/** In these currencies an ordinary CPM runs to hundreds or far more. */
const SMALL_UNITS = new Set(
  'ARS CLP COP CRC HUF IDR IQD IRR ISK JPY KHR KRW KZT LAK LBP LKR MMK MNT NGN PKR PYG TZS UGX UZS VND'.split(
    ' ',
  ),
);
/** Floors this many times above or below the bids are in another unit, if one is at hand. */
const FAR_FROM_BIDS = 30;
const SAMPLE_SIZE = 1024;

/** A plain name without the unit that starts or ends it. */
export function withoutUnit(name: string): string {
  return name.replace(UNIT_IN_NAME, '');
}

/** What a header such as `bid_price_micros` or "CPM (cents)" says to multiply by. */
export function scaleOfHeader(header = ''): number | undefined {
  const found = UNIT_IN_HEADER.exec(header.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase());
  return found ? (found[1] ? SCALES.micros : SCALES.cents) : undefined;
}

/** Dividing by a million is exact where multiplying by a millionth is not. */
function scaled(amount: number, scale: number): number {
  const divisor = Math.round(1 / scale);
  return 1 / divisor === scale ? amount / divisor : amount * scale;
}

/** An evenly spaced sample of a file's amounts, which stays small. */
class AmountSample {
  values: number[] = [];
  #seen = 0;
  #stride = 1;

  isDue(): boolean {
    return (this.#seen++ & (this.#stride - 1)) === 0;
  }

  add(value: number): void {
    if (this.values.push(value) < SAMPLE_SIZE) return;
    this.values = this.values.filter((_, i) => i % 2 === 0);
    this.#stride *= 2;
  }

  /** NaN if there are none. */
  median(): number {
    return Float64Array.from(this.values).sort()[(this.values.length - 1) >> 1] ?? NaN;
  }
}

/** Scales a file's amounts, and checks that those in no stated unit are of a likely size. */
export class Scales {
  readonly #run: FileRun;
  /** As scaled. Prices in a currency of small units are sampled in thousands, and so are floors. */
  readonly #prices = new AmountSample();
  readonly #floors = new AmountSample();
  #hasBarePrices = false;
  #hasFractions = false;
  #priceScale = 1;
  /** What floors in no stated unit were multiplied by, if there are any. */
  #bareFloorScale: number | undefined;

  constructor(run: FileRun) {
    this.#run = run;
  }

  price(amount: number, code: string, scale: number | undefined): number {
    const price = scale === undefined ? amount : this.#scale('price', amount, (this.#priceScale = scale));
    if (this.#prices.isDue()) {
      this.#prices.add(this.#comparable(price, code));
      this.#hasBarePrices ||= scale === undefined;
      this.#hasFractions ||= !Number.isInteger(amount);
    }
    return price;
  }

  /** A floor in no stated unit follows `--price-scale`. */
  floor(amount: number, code: string, stated: number | undefined): number {
    const scale = stated ?? (this.#bareFloorScale = this.#run.options.priceScale ?? 1);
    const floor = this.#scale('floor', amount, scale);
    if (this.#floors.isDue()) this.#floors.add(this.#comparable(floor, code));
    return floor;
  }

  /** Call at the end of the file, with the line of its first row. */
  settle(line: number): void {
    const { report } = this.#run;
    const price = this.#prices.median();
    if (this.#hasBarePrices && price >= LARGE_CPM) {
      const doubt =
        'the prices are so large that they may be micros, or else in a currency with a small unit. ' +
        'Say which with --price-scale micros or --price-scale none';
      if (price >= 10 * LARGE_CPM && !this.#hasFractions) throw report.error(doubt, line);
      report.guess(line, `read as written, ${doubt}`);
    }
    if (this.#bareFloorScale !== undefined) this.#settleFloors(this.#bareFloorScale, price, line);
  }

  #settleFloors(scale: number, price: number, line: number): void {
    const { report } = this.#run;
    const floor = this.#floors.median();
    const distance = (other: number): number => Math.abs(Math.log((floor / scale) * (other / price)));
    const others = [1, this.#priceScale, ...(floor >= LARGE_CPM ? [SCALES.micros] : [])];
    const fix = 'Give their unit with --floor-scale micros, cents or none';
    if (
      distance(scale) > Math.log(FAR_FROM_BIDS) &&
      others.some((other) => distance(other) < distance(scale))
    ) {
      throw report.error(
        `the floors are far from the bids in size, so they may have another unit. ${fix}`,
        line,
      );
    }
    if (scale !== this.#priceScale) {
      report.guess(
        line,
        `the prices name a unit and the floors do not, so those are read as written. ${fix}`,
      );
    }
  }

  #scale(what: 'price' | 'floor', amount: number, scale: number): number {
    if (scale === 1) return amount;
    const { report } = this.#run;
    report.countScaled(what, scale);
    if (amount * scale <= MAX_AMOUNT) return scaled(amount, scale);
    throw report.error(
      `scaled, a ${what} is over the limit of ${limitText(MAX_AMOUNT)}. Check --${what}-scale`,
    );
  }

  #comparable(amount: number, code: string): number {
    return SMALL_UNITS.has(code || (this.#run.currencies.code ?? '')) ? amount / 1000 : amount;
  }
}
