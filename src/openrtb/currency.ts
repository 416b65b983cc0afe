import { MAX_AMOUNT } from '../market/limits.js';

/** What OpenRTB assumes where a floor or a response names no currency. */
export const OPENRTB_CURRENCY = 'USD';

export interface Floor {
  readonly bidfloor: number;
  readonly bidfloorcur: string;
}

export interface Currencies {
  /** The currency of every stored price, as an upper-case code. */
  readonly currency: string;
  /** By upper-case code: what one unit of that currency is worth in `currency`. */
  readonly rates: ReadonlyMap<string, number>;
}

/** Enough to keep any real price, and few enough to drop the noise of binary arithmetic. */
const SIGNIFICANT_DIGITS = 12;
const MICROS = 1e6;

function rateOf(code: string, { currency, rates }: Currencies): number | undefined {
  const upper = code.toUpperCase();
  return upper === currency ? 1 : rates.get(upper);
}

export const tidy = (amount: number): number => Number(amount.toPrecision(SIGNIFICANT_DIGITS));

/** An amount in the service's currency, or undefined when no rate covers it. Zero needs no rate. */
export function toServiceCurrency(amount: number, code: string, currencies: Currencies): number | undefined {
  if (amount === 0) return 0;
  const rate = rateOf(code, currencies);
  if (rate === undefined) return undefined;
  const converted = rate === 1 ? amount : tidy(amount * rate);
  return converted <= MAX_AMOUNT ? converted : undefined;
}

/**
 * A reserve in another currency, or undefined when no rate covers it. It rounds down, to millionths:
 * a reserve often sits exactly on a popular bid, which rounding up would turn away.
 */
export function fromServiceCurrency(
  reserve: number,
  code: string,
  currencies: Currencies,
): number | undefined {
  const rate = rateOf(code, currencies);
  if (rate === undefined) return undefined;
  const converted = rate === 1 ? reserve : Math.floor(tidy((reserve / rate) * MICROS)) / MICROS;
  return converted <= MAX_AMOUNT ? converted : undefined;
}
